"""Keeping one drive's failure from the others: it is recorded, and tried again ever more seldom."""

import logging
from collections.abc import Callable, Sequence
from typing import Literal

from dutypoint.store.server import outages, queries
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)
Stage = Literal["learn", "estimate", "assess"]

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
    except Exception as error:
        if outages.is_outage(error):
            raise
        if len(keys) == 1:
            cause = queries.storable(f"{type(error).__name__}: {error}")[:1000]
            drive_id = queries.scalar(conn, SQL["record"], {"drive": keys[0], "stage": stage, "error": cause})
            log.exception("a drive failed", extra={"drive_id": drive_id, "stage": stage})
            return []
    half = len(keys) // 2
    return isolated(conn, stage, keys[:half], work) + isolated(conn, stage, keys[half:], work)
