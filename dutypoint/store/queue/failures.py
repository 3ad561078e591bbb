"""Keeping one drive's failure from the others: it is recorded, and tried again ever more seldom."""

import logging
from collections.abc import Callable, Sequence
from typing import Literal

import psycopg

from dutypoint.store.server import queries
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)
Stage = Literal["learn", "estimate", "assess"]
_OUTAGES = (psycopg.OperationalError, psycopg.errors.ReadOnlySqlTransaction)

log = logging.getLogger(__name__)


def isolated(
    conn: Connection, stage: Stage, keys: Sequence[int], work: Callable[[Sequence[int]], None]
) -> list[int]:
    """Do `work` for the drives together. If it raises, halve them until the failing ones stand alone.

    Returns those that succeeded. Nothing that `work` wrote for the others is kept.
    """
    if not keys:
        return []
    try:
        with conn.transaction():
            work(keys)
            conn.execute(SQL["clear"], {"keys": list(keys), "stage": stage})
        return list(keys)
    except _OUTAGES:
        raise
    except Exception as error:
        if len(keys) == 1:
            cause = queries.storable(f"{type(error).__name__}: {error}")[:1000]
            drive_id = queries.scalar(conn, SQL["record"], {"drive": keys[0], "stage": stage, "error": cause})
            log.exception("a drive failed", extra={"drive_id": drive_id, "stage": stage})
            return []
    half = len(keys) // 2
    return isolated(conn, stage, keys[:half], work) + isolated(conn, stage, keys[half:], work)
