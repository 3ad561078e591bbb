"""`dutypoint alerts`: the stored findings, and their life cycle."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from dutypoint.assessment.ranking import ranked_findings
from dutypoint.cli.findings_table import print_findings
from dutypoint.cli.terminal import moment, print_json, print_table, user
from dutypoint.errors import InputError
from dutypoint.text import plain

if TYPE_CHECKING:
    from dutypoint.store.server.queries import Connection

app = typer.Typer()
commands = typer.Typer(invoke_without_command=True)
app.add_typer(commands, name="alerts")

AsJson = Annotated[bool, typer.Option("--json", help='Print {"findings": \\[...]}.')]
Drive = Annotated[str, typer.Argument(metavar="DRIVE")]
Kind = Annotated[str, typer.Argument(metavar="KIND", help="As listed, for example off_bep_low.")]
Note = Annotated[str, typer.Option(help="Kept in the finding's history.")]


@commands.callback()
def alerts(context: typer.Context, as_json: AsJson = False) -> None:
    """List the unresolved findings, the most urgent first; or acknowledge, snooze or reopen one."""
    if context.invoked_subcommand:
        return
    from dutypoint.store.reading import status
    from dutypoint.store.results import findings
    from dutypoint.store.server.database import open_database

    with open_database() as db, db.transaction() as conn:
        current, now = ranked_findings(findings.current(conn)), status.read(conn)
    if as_json:
        print_json({"findings": [alert.finding() for alert in current]})
    elif current:
        print_findings(current, [alert.state for alert in current])
    else:
        print("No findings." if now.drives else "No drive is onboarded.")
    if now.failing_drives:
        typer.echo(f"{now.failing_drives:,} drives cannot be assessed; see `dutypoint status`.", err=True)
    elif now.backlog or now.pending_days or now.pending_drives:
        typer.echo(
            "Some samples or changes are not assessed yet; `dutypoint jobs --once` does it now.", err=True
        )


@commands.command()
def acknowledge(drive_id: Drive, kind: Kind, note: Note = "") -> None:
    """Mark a finding as seen. It opens again only if it becomes more severe."""
    from dutypoint.store.results import findings

    with _finding(drive_id, kind) as (conn, id):
        findings.acknowledge(conn, id, user(), note)
    print(f"Acknowledged {kind} of {plain(drive_id)}.")


@commands.command()
def snooze(
    drive_id: Drive, kind: Kind, days: Annotated[int, typer.Option(min=1, max=3650)] = 7, note: Note = ""
) -> None:
    """Put a finding aside for some days, or until it becomes more severe."""
    from dutypoint.store.results import findings

    until = datetime.now(UTC) + timedelta(days=days)
    with _finding(drive_id, kind) as (conn, id):
        findings.snooze(conn, id, until, user(), note)
    print(f"Snoozed {kind} of {plain(drive_id)} until {moment(until)}.")


@commands.command()
def reopen(drive_id: Drive, kind: Kind, note: Note = "") -> None:
    """Take back an acknowledgement or a snooze."""
    from dutypoint.store.results import findings

    with _finding(drive_id, kind) as (conn, id):
        findings.reopen(conn, id, user(), note)
    print(f"Reopened {kind} of {plain(drive_id)}.")


@commands.command()
def history(
    drive_id: Annotated[str | None, typer.Argument(metavar="DRIVE")] = None, as_json: AsJson = False
) -> None:
    """Show every finding, resolved ones too, with its state and what happened to it."""
    import msgspec

    from dutypoint.store.results import findings
    from dutypoint.store.server.database import open_database

    with open_database() as db, db.transaction() as conn:
        found = [(a, findings.history(conn, a.id)) for a in findings.current(conn, drive_id, resolved=True)]
    if as_json:
        print_json({"findings": [msgspec.structs.asdict(a) | {"history": events} for a, events in found]})
    elif found:
        timeline = sorted(
            ((a, event) for a, events in found for event in events), key=lambda pair: pair[1].time
        )
        rows = [(moment(e.time), a.drive_id, a.kind, e.event, e.actor, e.note) for a, e in timeline]
        print_table(["Time", "Drive", "Kind", "Event", "By", "Note"], rows)
    else:
        print("No findings.")


@contextmanager
def _finding(drive_id: str, kind: str) -> Iterator[tuple["Connection", int]]:
    """A transaction, and the id of the drive's unresolved finding of that kind."""
    from dutypoint.store.results import findings
    from dutypoint.store.server.database import open_database

    with open_database() as db, db.transaction() as conn:
        ids = {alert.kind: alert.id for alert in findings.current(conn, drive_id)}
        if kind not in ids:
            raise InputError(f"drive {drive_id!r} has no finding {kind!r}; it has {', '.join(ids) or 'none'}")
        yield conn, ids[kind]
