"""Locks and records of the scheduled jobs, so that any number of schedulers do each job once."""

from collections.abc import Iterator
from contextlib import contextmanager

from dutypoint.store.server import queries
from dutypoint.store.server.database import Database
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)
HOUSEKEEPING = "tidy"  # the job's name, as `status` shows it


def lock_of(job: str) -> str:
    return f"job {job}"


@contextmanager
def locked(db: Database, name: str, *, wait: bool = True) -> Iterator[Connection | None]:
    """Hold a named lock across transactions. Gives its connection, or None if it is taken."""
    with db.connection() as conn:
        if not queries.scalar(conn, SQL["lock" if wait else "try_lock"], {"name": name}):
            yield None
            return
        try:
            yield conn
        finally:
            if not conn.closed:
                conn.execute(SQL["unlock"], {"name": name})


@contextmanager
def exclusive(db: Database, job: str, every_s: float | None = None) -> Iterator[bool]:
    """Whether to do the job now: not if another copy is at it, or began it within about `every_s`.

    Without `every_s`, wait for the other copy and do it in any case. The outcome is recorded.
    """
    with locked(db, lock_of(job), wait=every_s is None) as conn:
        # Some slack, or the next tick of this very copy could come a moment too early.
        params = {"job": job, "seconds": 0.9 * (every_s or 0), "error": None}
        if conn is None or not (started := queries.scalar(conn, SQL["start"], params)):
            yield False
            return
        try:
            yield True
        except Exception as error:
            cause = queries.storable(f"{type(error).__name__}: {error}")
            conn.execute(SQL["finish"], params | {"started": started, "error": cause})
            raise
        conn.execute(SQL["finish"], params | {"started": started})
