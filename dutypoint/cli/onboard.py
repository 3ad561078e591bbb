"""`onboard` and `import`: nameplates and logs into the database."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from dutypoint.cli.reading import Reader, print_columns, print_ledgers, reads_files
from dutypoint.errors import InputError

app = typer.Typer()

DryRun = Annotated[bool, typer.Option("--dry-run", help="Show how every column is read, and store nothing.")]


@app.command()
@reads_files
def onboard(
    reader: Reader,
    file: Annotated[Path | None, typer.Argument(help="The nameplates: CSV, TSV, xlsx or xls.")] = None,
    curves: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Makers' curves of these drives.")
    ] = None,
    dry_run: DryRun = False,
    template: Annotated[bool, typer.Option("--template", help="Print a nameplate file to fill in.")] = False,
) -> None:
    """Add drives, or correct their nameplates. Good rows are onboarded even if others are bad."""
    from dutypoint.ingest.files import TEMPLATE
    from dutypoint.store.records import machines
    from dutypoint.store.server.database import open_database

    if template:
        print(TEMPLATE, end="")
        return
    if file is None:
        raise InputError("name a nameplate file, or print one to fill in with --template")

    with _showing_columns(reader, dry_run):
        nameplates = reader.read_nameplates(file)
        makers_curves = reader.read_curves(curves, nameplates) if curves else None
    with open_database() as db, db.transaction() as conn:
        done = machines.onboard(conn, list(nameplates.values()), makers_curves, dry_run=dry_run)
    counts = f"{len(done.added):,} added, {len(done.changed):,} changed, {len(done.unchanged):,} unchanged"
    print(f"Dry run, nothing stored. Drives would be: {counts}" if dry_run else f"Drives: {counts}")
    if rejected := sum(ledger.rejected for ledger in reader.ledgers):
        raise InputError(f"{rejected:,} of the rows cannot be used: correct them and onboard the file again")


@app.command("import")
@reads_files
def import_(
    reader: Reader,
    files: Annotated[list[Path], typer.Argument(help="Logs: CSV, TSV, xlsx, xls, Parquet or JSON Lines.")],
    dry_run: DryRun = False,
) -> None:
    """Store drives' logs. Importing a file again changes nothing."""
    from rich.console import Console

    from dutypoint.ingest.files import Ledger
    from dutypoint.store.records import machines, telemetry
    from dutypoint.store.server.database import open_database

    written, done = telemetry.Written(0, 0, 0, 0), 0
    with (
        open_database() as db,
        _showing_columns(reader, dry_run),
        Console(stderr=True).status("Reading") as status,
    ):
        with db.transaction() as conn:
            nameplates = {name: machine.nameplate for name, machine in machines.load_machines(conn).items()}
        for samples in reader.read_telemetry(files, nameplates):
            if not dry_run:
                written += telemetry.write_samples(db, samples)
            elif not done:
                first = samples.head(5).to_string(index=False)
            done += len(samples)
            status.update(f"{done:,} samples done")

    total = Ledger.total(reader.ledgers)
    total.count_known(written.merged, written.duplicate, written.conflict)
    print_ledgers(reader, "readable")
    if dry_run:
        print(f"{first}\n\nDry run, nothing stored. {total.summary('readable')}")
    else:
        print(total.summary("stored"))
    if written.conflict:
        print(
            f"note: timestamp collision: {written.conflict:,} samples differ from those stored for the same"
            " drive and time, which stay. Check the time zone and units of both imports.",
            file=sys.stderr,
        )


@contextmanager
def _showing_columns(reader: Reader, wanted: bool) -> Iterator[None]:
    """Show how the columns were understood, also when a file is refused."""
    try:
        yield
    finally:
        if wanted:
            print_columns(reader)
