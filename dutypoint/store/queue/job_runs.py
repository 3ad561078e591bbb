"""Locks and records of the scheduled jobs, so that any number of schedulers do each job once."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from dutypoint.store.server import queries
from dutypoint.store.server.database import Database
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)
# The jobs' names, which key their locks and which `status` shows.
ASSESS, VERIFY, NOTIFY, HOUSEKEEPING = "assess", "verify", "notify", "tidy"
DUE_AFTER = 0.9  # of a job's period, or the next tick of the same copy could come a moment too early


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
        params = {"job": job, "seconds": DUE_AFTER * (every_s or 0)}
        if conn is None or not (started := queries.scalar(conn, SQL["start"], params)):
            yield False
            return
        with _recorded(conn, job, started):
            yield True


@contextmanager
def shared(db: Database, job: str) -> Iterator[None]:
    """Do a job that divides its work among the copies itself. Only corrections wait. The outcome is recorded."""
    lock = {"name": lock_of(job)}
    with db.connection() as conn:
        conn.execute(SQL["share"], lock)
        try:
            with _recorded(conn, job, queries.scalar(conn, SQL["now"])):
                yield
        finally:
            if not conn.closed:
                conn.execute(SQL["unshare"], lock)


@contextmanager
def _recorded(conn: Connection, job: str, started: datetime) -> Iterator[None]:
    params = {"job": job, "started": started, "error": None}
    try:
        yield
    except Exception as error:
        conn.execute(SQL["finish"], params | {"error": queries.storable(f"{type(error).__name__}: {error}")})
        raise
    conn.execute(SQL["finish"], params)
