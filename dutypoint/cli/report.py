"""`dutypoint report` and `dutypoint export`: the database's results as files."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dutypoint.cli.inputs import time_flag
from dutypoint.cli.outputs import replacing
from dutypoint.cli.terminal import progress_bars
from dutypoint.errors import InputError

if TYPE_CHECKING:
    from dutypoint.store.server.queries import Connection

app = typer.Typer()
Site = Annotated[str, typer.Option(help="Only this site.")]


@app.command()
def report(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="REPORT.html")] = Path("report.html"),
    site: Site = "",
    title: str = "Energy audit",
    units: Literal["si", "us"] = "si",
) -> None:
    """Write the client report: one HTML file that needs nothing else, and prints well."""
    from dutypoint.dashboards.stored import stored_report

    with _results(site) as conn, replacing(output) as file, progress_bars("Drawing") as (drawing,):
        file.write(stored_report(conn, site=site, title=title, units=units, progress=drawing).encode())
    print(f"Wrote {output}")


@app.command()
def export(
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="OUT.csv|OUT.xlsx", help="Default: CSV on stdout."),
    ] = None,
    table: Annotated[
        Literal["findings", "drives", "questions", "savings", "daily", "hourly", "estimates"] | None,
        typer.Option(help="Default: findings, and in xlsx also drives and questions."),
    ] = None,
    site: Site = "",
    drive: Annotated[str, typer.Option(metavar="ID", help="Only this drive.")] = "",
    since: Annotated[datetime | None, time_flag("The first time.")] = None,
    until: Annotated[datetime | None, time_flag("The end, not included.")] = None,
) -> None:
    """Write findings, drives, questions, savings, roll-ups or estimates as CSV or xlsx."""
    from dutypoint.dashboards.export import DEFAULT_SHEETS, write, write_csv
    from dutypoint.store.records.machines import key_of

    suffix = output.suffix.lower() if output else ".csv"
    if suffix not in (".csv", ".xlsx"):
        raise InputError(f"{output}: the name must end in .csv or .xlsx")
    if (since or until) and table in (None, "savings", *DEFAULT_SHEETS):
        raise InputError("--since and --until need --table daily, hourly or estimates")
    chosen: dict[str, Any] = {"site": site, "drive_id": drive, "since": since, "until": until}
    with _results(site) as conn:
        if drive:
            key_of(conn, drive)
        if output is None:
            write_csv(sys.stdout, conn, table or "findings", **chosen)
            return
        with replacing(output) as file:
            rows = write(file, conn, suffix[1:], table, **chosen)
    print(f"Wrote {rows:,} rows to {output}")


@contextmanager
def _results(site: str) -> Iterator["Connection"]:
    from dutypoint.dashboards.stored import cautions
    from dutypoint.store.reading import pages
    from dutypoint.store.server.database import open_database

    with open_database() as db, db.transaction() as conn:
        pages.check_site(conn, site)
        for caution in cautions(pages.pipeline(conn)):
            typer.echo(f"note: {caution}", err=True)
        yield conn
