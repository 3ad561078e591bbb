"""`dutypoint drives`: renaming, retiring and removing drives."""

import sys
from datetime import datetime
from typing import Annotated

import typer

from dutypoint.cli.inputs import time_flag
from dutypoint.cli.terminal import RECOMPUTED, moment, print_json, print_table, user
from dutypoint.errors import InputError
from dutypoint.text import plain

app = typer.Typer()
commands = typer.Typer(help="Rename, merge, retire or remove drives.", no_args_is_help=True)
app.add_typer(commands, name="drives")

Drive = Annotated[str, typer.Argument(metavar="ID")]


@commands.command()
def rename(
    old: Annotated[str, typer.Argument(metavar="OLD")],
    new: Annotated[str, typer.Argument(metavar="NEW")],
    merge: Annotated[
        bool, typer.Option("--merge", help="Join them, if there is a drive NEW already.")
    ] = False,
) -> None:
    """Give a drive another id. Messages and files under the old one still reach it."""
    from dutypoint.store.server.database import open_database
    from dutypoint.workflows import correcting

    with open_database() as db:
        merged = correcting.rename(db, old, new, merge=merge, actor=user())
    print(plain(f"Merged {old} into {new}. {RECOMPUTED}" if merged else f"Renamed {old} to {new}."))


@commands.command()
def retire(
    drive_id: Drive, undo: Annotated[bool, typer.Option("--undo", help="Put it back in service.")] = False
) -> None:
    """Keep a drive's history, but resolve its findings and leave it out of the totals."""
    from dutypoint.store.server.database import open_database
    from dutypoint.workflows import correcting

    with open_database() as db:
        correcting.set_retired(db, drive_id, not undo, user())
    print(plain(f"{drive_id} is back in service. {RECOMPUTED}" if undo else f"Retired {drive_id}."))


@commands.command()
def revert(drive_id: Drive, valid_from: Annotated[datetime, time_flag("The date of the row.")]) -> None:
    """Take back a dated nameplate row, such as one with a wrong date."""
    from dutypoint.store.server.database import open_database
    from dutypoint.workflows import correcting

    with open_database() as db:
        correcting.revert(db, drive_id, valid_from, user())
    print(plain(f"Took back the nameplate of {drive_id} valid from {moment(valid_from)}. {RECOMPUTED}"))


@commands.command()
def remove(
    drive_ids: Annotated[list[str] | None, typer.Argument(metavar="ID...", show_default=False)] = None,
    site: Annotated[str | None, typer.Option(help="All the drives of this site, and its policy.")] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
) -> None:
    """Delete drives with all their samples and results, for good. It first says what will go."""
    from dutypoint.store.server.database import open_database
    from dutypoint.workflows import correcting

    with open_database() as db:
        planned = correcting.remove(db, drive_ids or (), site, confirmed=False)
        print(plain(f"To be deleted: {', '.join(planned.drive_ids + planned.former_names)}"))
        print(f"That is {planned.summary()}.")
        if not (yes or (sys.stdin.isatty() and typer.confirm("Delete them for good?"))):
            raise InputError("nothing was deleted; add --yes to delete them")
        done = correcting.remove(db, drive_ids or (), site, confirmed=True, actor=user())
    print(f"Removed {done.summary()}.")


@commands.command()
def changes(
    drive_id: Annotated[str | None, typer.Argument(metavar="ID", help="Only this drive's.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help='Print {"changes": \\[...]}.')] = False,
) -> None:
    """Show each correction of drives, nameplates and imports, newest first."""
    from dutypoint.store.corrections import change_log
    from dutypoint.store.server.database import open_database

    with open_database() as db, db.transaction() as conn:
        found = change_log.latest(conn, drive_id)
    if as_json:
        print_json({"changes": found})
    elif found:
        rows = [(moment(change.time), change.drive_id or "", change.actor, change.detail) for change in found]
        print_table(["Time", "Drive", "By", "Change"], rows)
    else:
        print("No changes.")
