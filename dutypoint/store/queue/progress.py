"""Each drive's scheduled work. All that writes here needs the drive's shard claimed."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from dutypoint.store import spans
from dutypoint.store.queue.work_queue import Dequeued
from dutypoint.store.server import binary, queries
from dutypoint.store.server.queries import Connection, as_array

SQL = queries.load(__file__)
DEBOUNCE_S = 5.0  # how long work on a backfill waits for more of it


class StaleDays(NamedTuple):
    """Parts of days whose roll-ups are out of date, and which of them lack good estimates too."""

    spans: np.ndarray
    unestimated: np.ndarray


def schedule(conn: Connection, dequeued: Dequeued, estimated: np.ndarray, every_s: float) -> None:
    """Count the items' samples, and plan the roll-ups and learning that they call for.

    Roll-ups of a live drive wait up to `every_s`, since each must read the whole hour again.
    """
    items = pd.DataFrame(dequeued.items).assign(unestimated=~estimated, streamed=dequeued.streamed)
    days = items.groupby(["drive", items["first"].dt.floor("D").rename("day")]).agg(
        first=("first", "min"),
        last=("last", "max"),
        samples=("samples", "sum"),
        metered=("metered", "max"),
        unestimated=("unestimated", "max"),
        streamed=("streamed", "max"),
    )
    params = {name: as_array(values.to_numpy()) for name, values in days.reset_index().items()}
    conn.execute(SQL["schedule"], {**params, "every_s": every_s, "debounce_s": min(DEBOUNCE_S, every_s)})


def estimable(conn: Connection, keys: Sequence[int]) -> list[int]:
    """Those of the drives that are onboarded and not failing."""
    return [key for (key,) in conn.execute(SQL["estimable"], {"keys": list(keys)})]


def expired_until(conn: Connection, key: int) -> datetime | None:
    """The time before which retention has deleted the drive's samples."""
    return queries.scalar(conn, SQL["expired_until"], {"drive": key})


def shards_with_work(conn: Connection) -> list[int]:
    """Shards with revisions, learning or stale days whose time has come, in random order."""
    return [shard for (shard,) in conn.execute(SQL["shards_with_work"])]


def expedite(conn: Connection, shard: int) -> None:
    """Make all of the shard's planned work, and its retries, due now."""
    conn.execute(SQL["expedite"], {"shard": shard})


def dequeue_revisions(conn: Connection, shard: int, limit: int) -> int:
    """Turn some of the shard's revisions into planned work, and return how many drives they were for."""
    rows = conn.execute(SQL["dequeue_revisions"], {"shard": shard, "limit": limit}).fetchall()
    if rows:
        params = {"keys": [row.drive for row in rows], "estimates": [row.estimates for row in rows]}
        conn.execute(SQL["revise"], params)
        invalidate_estimates(conn, [row.drive for row in rows if row.estimates])
    return len(rows)


def invalidate_estimates(conn: Connection, keys: Sequence[int]) -> None:
    """Have all the drives' raw samples estimated and rolled up again."""
    conn.execute(SQL["invalidate_estimates"], {"keys": list(keys)})


def stale_days(conn: Connection, shard: int, samples: int) -> StaleDays:
    """About `samples` worth of the shard's stale days whose time has come."""
    types = {"drive": "i4", "first": binary.TIME, "last": binary.TIME, "unestimated": "?"}
    columns = binary.copy_out(conn, SQL["stale_days"], {"shard": shard, "samples": samples}, types)
    unestimated = columns.pop("unestimated")
    return StaleDays(spans.make(**columns), unestimated)


def mark_refreshed(conn: Connection, days: np.ndarray) -> None:
    conn.execute(SQL["mark_refreshed"], spans.params(days))
