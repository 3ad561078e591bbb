"""What TimescaleDB adds where it is present: hypertables, and compression where its licence allows."""

import logging
import re
from contextlib import suppress
from datetime import datetime

import psycopg

from dutypoint.store.server import outages, queries
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)
# Before this version, pg_restore fails on a compressed chunk with a column that is all NULL, as most of ours are.
FIRST_TO_RESTORE_COMPRESSED = (2, 20, 1)
COMPRESSION_ATTEMPTS = 3

log = logging.getLogger(__name__)


def install(conn: Connection) -> None:
    """Create the extension if the server has it and this role may. Plain tables serve otherwise."""
    if queries.scalar(conn, SQL["available"]):
        with suppress(psycopg.errors.InsufficientPrivilege), conn.transaction():
            conn.execute(SQL["install"])


def licence(conn: Connection) -> str | None:
    """'apache' or 'timescale', or None on plain PostgreSQL."""
    return queries.scalar(conn, SQL["licence"])


def make_hypertables(conn: Connection) -> None:
    """Partition the samples and estimates by week, with any rows they already hold."""
    if licence(conn):
        conn.execute(SQL["make_hypertables"])


def chunk_start(conn: Connection, time: datetime) -> datetime:
    """The start of the chunk that holds `time`, which is `time` itself if there is none."""
    return queries.scalar(conn, SQL["chunk_start"], {"time": time})


def yield_to_others(conn: Connection) -> None:
    """Have this transaction wait only briefly for a lock: all who want the chunk would queue up behind it."""
    conn.execute(SQL["yield_to_others"])


def compress(conn: Connection, after_days: int) -> int:
    """Compress the chunks older than `after_days` that are not in use, and return how many. Needs autocommit."""
    if licence(conn) != "timescale" or _too_old_version(conn):
        return 0
    if not _succeeds_in_turn(conn, SQL["enable_compression"]):
        return 0
    chunks = conn.execute(SQL["chunks_to_compress"], {"days": after_days}).fetchall()
    return sum(_succeeds_in_turn(conn, SQL["compress"], chunk._asdict()) for chunk in chunks)


def version_warning(conn: Connection) -> str | None:
    """What the operator must do if this version could compress, but is not trusted to."""
    if licence(conn) != "timescale" or not (version := _too_old_version(conn)):
        return None
    first = ".".join(map(str, FIRST_TO_RESTORE_COMPRESSED))
    upgrade = f"install TimescaleDB {first} or later, and run ALTER EXTENSION timescaledb UPDATE in `psql -X`"
    if chunks := queries.scalar(conn, SQL["compressed_chunks"]):
        return (
            f"TimescaleDB {version} cannot restore the {chunks:,} compressed chunks here from a pg_dump, so trust "
            f"no such dump. Run `dutypoint backup` now, which keeps them. Then {upgrade}."
        )
    return f"Nothing is compressed, since TimescaleDB {version} could not restore it. To compress, {upgrade}."


def _too_old_version(conn: Connection) -> str | None:
    """That of the extension in this database, which stays behind the server's until it is updated."""
    version = queries.scalar(conn, SQL["version"])
    numbers = tuple(map(int, re.findall(r"\d+", version)))
    return version if numbers < FIRST_TO_RESTORE_COMPRESSED else None


def _succeeds_in_turn(conn: Connection, statement: str, params: dict[str, str] | None = None) -> bool:
    """TimescaleDB aborts compression when late samples are written meanwhile, and nothing is lost by that."""
    for _ in range(COMPRESSION_ATTEMPTS):
        try:
            with conn.transaction():
                yield_to_others(conn)
                conn.execute(statement, params)
            return True
        except psycopg.Error as error:
            if not isinstance(cause := outages.translated(error), outages.DatabaseBusy):
                raise
            if isinstance(error, psycopg.errors.LockNotAvailable):
                break  # whoever holds it that long will hold it longer
    log.info("compression is put off until its next run", extra={"cause": cause, **(params or {})})
    return False
