"""`onboard` and `import`: nameplates and logs into the database."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from dutypoint.cli.reading import Reader, print_columns, print_reports, reads_files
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
    from dutypoint.store.server.database import open_database
    from dutypoint.workflows import onboarding

    if template:
        print(TEMPLATE, end="")
        return
    if file is None:
        raise InputError("name a nameplate file, or print one to fill in with --template")

    with open_database() as db, _showing_columns(reader, dry_run):
        done = onboarding.onboard(db, reader, [file], [curves] if curves else [], dry_run=dry_run)
    counts = done.drives.summary()
    print(f"Dry run, nothing stored. Drives would be: {counts}" if dry_run else f"Drives: {counts}")
    if rejected := sum(report.rejected for report in reader.reports):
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

    from dutypoint.store.server.database import open_database
    from dutypoint.workflows.importing import import_logs

    with (
        open_database() as db,
        _showing_columns(reader, dry_run),
        Console(stderr=True).status("Reading") as status,
    ):
        done = import_logs(
            db,
            reader,
            files,
            dry_run=dry_run,
            progress=lambda count: status.update(f"{count:,} samples done"),
        )
    print_reports(reader, "readable")
    if dry_run:
        print(done.first_samples.to_string(index=False))
        print(f"\nDry run, nothing stored. {done.total.summary('readable')}")
    else:
        print(done.total.summary("stored"))
    if done.conflicts:
        print(f"note: timestamp collision: {done.conflict_warning()}", file=sys.stderr)


@contextmanager
def _showing_columns(reader: Reader, wanted: bool) -> Iterator[None]:
    """Show how the columns were understood, also when a file is refused."""
    try:
        yield
    finally:
        if wanted:
            print_columns(reader)
