"""`dutypoint demo`: a simulated fleet through the real pipeline, in a database of its own."""

import socket
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dutypoint.cli.serve import LOOPBACK, PORT, listen, serve_pages
from dutypoint.cli.terminal import progress_bars
from dutypoint.errors import InputError
from dutypoint.text import plain

if TYPE_CHECKING:
    from dutypoint.settings import Settings
    from dutypoint.store.server.database import Database

app = typer.Typer()


@app.command()
def demo(
    serve: Annotated[bool, typer.Option(help="Serve the pages once the fleet is assessed.")] = True,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help=f"Default: {PORT}, or any free one if that is taken.")
    ] = None,
) -> None:
    """Run a simulated fleet through the real pipeline, then serve its pages. Your own data is not touched."""
    from dutypoint.dashboards.web.context import Backend
    from dutypoint.jobs.background import Background
    from dutypoint.operations.role import running
    from dutypoint.settings import Settings
    from dutypoint.store.server.database import open_database

    # Only the home is taken from the environment: no database, token, notification or retention of the user's.
    settings = Settings.model_construct(home=Settings().home / "demo", log_level="warning")
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(port)) if serve else None
        db = stack.enter_context(open_database(settings))
        build(db, settings)
        _print_summary(db, settings.home)
        if listener:
            role = stack.enter_context(running("demo", settings))
            work = stack.enter_context(Background(db, settings))
            backend = Backend(
                db, settings, simulated=True, changed=work.expedite, is_working=work.is_expediting
            )
            serve_pages(backend, listener, LOOPBACK, role)


def _listen(port: int | None) -> socket.socket:
    try:
        return listen(LOOPBACK, PORT if port is None else port)
    except InputError:
        if port is not None:
            raise
        return listen(LOOPBACK, 0)


def build(db: "Database", settings: "Settings") -> None:
    """A second or an interrupted run goes on from where the last one stopped."""
    from dutypoint.jobs.scheduler import run_once
    from dutypoint.store.reading import pages
    from dutypoint.workflows import demo

    with db.connection() as conn:
        if not pages.pipeline(conn).samples:
            typer.echo(f"Simulating {demo.DAYS} days of a fleet and estimating every sample...", err=True)
    with progress_bars("Estimating", "Assessing") as bars:
        demo.build(db, lambda: run_once(db, settings, *bars))


def _print_summary(db: "Database", home: Path) -> None:
    from dutypoint.model.findings import KINDS
    from dutypoint.store.reading import pages, status

    with db.connection() as conn:
        state, first = status.read(conn), pages.fleet(conn, verdict="findings", limit=3).rows
    print(
        f"{state.drives:,} simulated machines, {state.samples:,} samples, {state.open_findings:,} findings. "
        f"They are kept in {home}; delete that folder to start afresh.\nVisit first:"
    )
    for drive in first:
        print(f"  {plain(drive.drive_id)}: {KINDS[drive.finding_kinds[0]].lower()}")
