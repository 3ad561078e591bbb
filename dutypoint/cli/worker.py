"""`dutypoint worker`, `jobs` and `shards`: the roles that turn stored samples into findings."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from dutypoint.cli.terminal import progress_bars
from dutypoint.errors import DutypointError
from dutypoint.text import plain

if TYPE_CHECKING:
    from dutypoint.operations.role import Role
    from dutypoint.settings import Settings
    from dutypoint.store.reading.status import Status
    from dutypoint.store.server.database import Database

app = typer.Typer()
Once = Annotated[bool, typer.Option("--once", help="Do the work there is now, then exit.")]


@app.command()
def worker(once: Once = False) -> None:
    """Estimate stored samples and roll them up. Copies share the work, up to one for each shard."""
    from dutypoint.jobs.worker import drain, run
    from dutypoint.settings import Settings

    settings = Settings()
    if not once:
        return _run_role("worker", settings, run)
    with progress_bars("Estimating") as bars:
        status = _run_once("worker", settings, lambda db: drain(db, *bars))
    print(
        f"{status.drives:,} drives, {status.samples:,} samples, {status.backlog:,} waiting for an estimate."
    )
    _report_failures(status, "learn", "estimate")


@app.command()
def jobs(once: Once = False) -> None:
    """Assess drives, notify, and apply retention. With --once, first do what the workers have not."""
    from dutypoint.jobs.destinations import destinations
    from dutypoint.jobs.scheduler import run, run_once
    from dutypoint.settings import Settings

    settings = Settings()
    destinations(settings)  # refuses a wrong URL now, not at the first finding
    if not once:
        return _run_role("jobs", settings, run)
    with progress_bars("Estimating", "Assessing") as bars:
        status = _run_once("jobs", settings, lambda db: run_once(db, settings, *bars))
    print(f"{status.drives:,} drives, {status.open_findings:,} findings. `dutypoint alerts` lists them.")
    _report_failures(status, "learn", "estimate", "assess")


@app.command()
def shards(
    count: Annotated[int | None, typer.Argument(metavar="[COUNT]", help="The new number.")] = None,
) -> None:
    """Show or set the number of shards, which is the most workers that can share the work."""
    from dutypoint.store.queue import shards
    from dutypoint.store.server.database import open_database
    from dutypoint.workflows.correcting import set_shards

    with open_database() as db:
        if count is not None:
            set_shards(db, count)
        with db.connection() as conn:
            print(f"Shards: {shards.count(conn):,}. Up to that many workers share the work.")


def _run_role(name: str, settings: "Settings", run: Callable[["Database", "Settings", "Role"], None]) -> None:
    from dutypoint.cli.roles import database_for
    from dutypoint.operations.role import running

    with running(name, settings) as role, database_for(role, settings) as db:
        if db:
            run(db, settings, role)


def _run_once(name: str, settings: "Settings", work: Callable[["Database"], object]) -> "Status":
    from dutypoint.operations import allocator, logs
    from dutypoint.store.reading import status
    from dutypoint.store.server.database import open_database

    logs.configure(name, settings)
    # It raises the peak memory, so the long-running roles, which must stay under 500 MB, go without.
    allocator.keep_freed_memory()
    with open_database(settings) as db:
        work(db)
        with db.transaction() as conn:
            return status.read(conn)


def _report_failures(status: "Status", *stages: str) -> None:
    if status.drives_not_onboarded:
        typer.echo(f"{status.drives_not_onboarded:,} drives have samples but no nameplate yet.", err=True)
    if failure := next((failure for failure in status.failures if failure.stage in stages), None):
        raise DutypointError(
            f"cannot {failure.stage} drive {failure.drive_id!r}: {plain(failure.error)}. "
            "The other drives are done; `dutypoint status` lists all that failed."
        )
