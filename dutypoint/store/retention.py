"""Deleting old raw samples and their estimates. Roll-ups, cycles and findings are kept."""

from datetime import datetime

from dutypoint.store.queue import job_runs, work_queue
from dutypoint.store.server import queries, timescale
from dutypoint.store.server.database import Database
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)


def expire(db: Database, days: int) -> datetime:
    """Delete the whole UTC days that ended more than `days` ago, and return the time that they end at.

    It stops short of any day that is still to be rolled up, and on TimescaleDB drops only whole chunks.
    Roll-ups are frozen before their samples go, so a crash in between loses nothing.
    """
    with job_runs.locked(db, "retention") as conn:
        assert conn
        before = queries.scalar(conn, SQL["cutoff"], {"days": days})
        if chunked := timescale.licence(conn):
            before = timescale.chunk_start(conn, before)
        for shard in range(work_queue.SHARDS):
            with work_queue.claimed(db, shard) as claimed:
                claimed.execute(SQL["freeze"], {"shard": shard, "before": before})
        conn.execute(SQL["drop_chunks" if chunked else "delete"], {"before": before})
    return before


def prune_outbox(conn: Connection) -> None:
    conn.execute(SQL["prune_outbox"])
