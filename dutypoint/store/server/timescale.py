"""What TimescaleDB adds where it is present: hypertables, and compression where its licence allows."""

from contextlib import suppress
from datetime import datetime

import psycopg

from dutypoint.store.server import queries
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)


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


def compress(conn: Connection, after_days: int) -> int:
    """Compress the chunks older than `after_days`, and return how many. Needs autocommit."""
    if licence(conn) != "timescale":
        return 0
    conn.execute(SQL["enable_compression"])
    chunks = conn.execute(SQL["chunks_to_compress"], {"days": after_days}).fetchall()
    for (chunk,) in chunks:
        conn.execute(SQL["compress"], {"chunk": chunk})
    return len(chunks)
