"""`dutypoint service`: maintenance after which a drive's trends start again."""

from datetime import UTC, datetime
from typing import Annotated, Literal

import typer

from dutypoint.cli.inputs import time_flag
from dutypoint.cli.terminal import moment, print_table
from dutypoint.errors import InputError
from dutypoint.text import plain

app = typer.Typer()


@app.command()
def service(
    drive_id: Annotated[str, typer.Argument(metavar="DRIVE")],
    kind: Annotated[
        Literal["cleaning", "filter_change", "leak_repair"] | None,
        typer.Argument(metavar="KIND", help="Without it, list the drive's services."),
    ] = None,
    time: Annotated[datetime | None, time_flag("When it was done, if not now.")] = None,
    note: str = "",
    undo: Annotated[bool, typer.Option("--undo", help="Remove the one at --time, or the latest.")] = False,
) -> None:
    """Record a cleaning, a filter change or a leak repair, after which the drive's trends start again."""
    from dutypoint.model.machine import Service
    from dutypoint.store.records import machines, services
    from dutypoint.store.server.database import open_database

    if not kind and (time or note or undo):
        raise InputError("name the kind of service: cleaning, filter_change or leak_repair")
    with open_database() as db, db.transaction() as conn:
        recorded = machines.load_one(conn, drive_id).services
        if not kind:
            return print_table(["Time", "Kind", "Note"], [(moment(s.time), s.kind, s.note) for s in recorded])
        if undo:
            time = time or max((s.time for s in recorded if s.kind == kind), default=None)
            if time is None:
                raise InputError(f"drive {drive_id!r} has no {kind}")
        done = Service(time=time or datetime.now(UTC).replace(second=0, microsecond=0), kind=kind, note=note)
        (services.remove if undo else services.add)(conn, drive_id, done)
    print(f"{'Removed' if undo else 'Recorded'} the {kind} of {plain(drive_id)} at {moment(done.time)}.")
