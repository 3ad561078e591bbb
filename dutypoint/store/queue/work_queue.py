"""The queue between those who store samples and the workers.

A work item says which samples changed on one UTC day of one drive. An entry, a row of the table `due`, holds the
items that one transaction made for one shard.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from dutypoint.store.queue import freezing, shards
from dutypoint.store.server import binary, queries
from dutypoint.store.server.database import Database
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)
ITEM_TYPES = {"drive": "i4", "first": binary.TIME, "last": binary.TIME, "samples": "i4", "metered": "?"}
ITEM = np.dtype(list(ITEM_TYPES.items())).newbyteorder("<")


class Dequeued(NamedTuple):
    items: np.ndarray
    streamed: np.ndarray  # for each item
    more: bool  # the shard has further items


def packed(columns: binary.Columns) -> np.ndarray:
    items = np.empty(len(columns["drive"]), ITEM)
    for name in ITEM_TYPES:
        items[name] = columns[name]
    return items


def items_of(samples: binary.Columns) -> np.ndarray:
    """The items of new samples that are sorted by drive and time."""
    drive, time = samples["drive"], samples["time"]
    day = time.astype("datetime64[D]")
    starts = np.flatnonzero(np.r_[True, (drive[1:] != drive[:-1]) | (day[1:] != day[:-1])])
    ends = np.r_[starts[1:], len(time)]
    metered = np.isfinite(samples["flow_m3h"]) if "flow_m3h" in samples else np.zeros(len(time), bool)
    fields = drive[starts], time[starts], time[ends - 1], ends - starts, np.maximum.reduceat(metered, starts)
    return packed(dict(zip(ITEM_TYPES, fields, strict=True)))


def enqueue(conn: Connection, items: np.ndarray, streamed: bool) -> None:
    """Needs a lock on the samples, which keeps the number of shards from changing."""
    if not len(items):
        return
    shard = items["drive"] % shards.count(conn)
    numbers = np.unique(shard).tolist()
    parts = [items[shard == number] for number in numbers]
    conn.execute(
        SQL["enqueue"],
        {
            "streamed": streamed,
            "shards": numbers,
            "samples": [int(part["samples"].sum()) for part in parts],
            "firsts": [part["first"].min().item() for part in parts],
            "items": [part.tobytes() for part in parts],
        },
    )


def try_claim(conn: Connection, shard: int) -> bool:
    """Keep other workers from the shard's drives until the transaction ends. False if one is at them."""
    return _claim(conn, shard, SQL["try_claim"])


def claim(conn: Connection, shard: int) -> None:
    """The same, waiting for the other worker."""
    _claim(conn, shard, SQL["claim"])


@contextmanager
def claimed(db: Database, shard: int) -> Iterator[Connection]:
    """A transaction that has waited for its claim on the shard."""
    with db.transaction() as conn:
        claim(conn, shard)
        yield conn


def _claim(conn: Connection, shard: int, statement: str) -> bool:
    conn.execute(SQL["by_index"])
    row = conn.execute(statement, {"shard": shard}).fetchone()
    if row and row.expired_before:
        freezing.freeze(conn, shard)
    return row is not None


def newest_entries(conn: Connection) -> dict[int, int]:
    """The newest entry of each shard that has items, starting with the shard that has waited longest."""
    return dict(conn.execute(SQL["newest_entries"]).fetchall())


def dequeue(conn: Connection, shard: int, samples: int, newest: int | None) -> Dequeued:
    """Remove the oldest items of a claimed shard: about `samples` worth, and none after entry `newest` if given."""
    params = {"shard": shard, "samples": samples, "newest": newest, "item_bytes": ITEM.itemsize}
    rows = conn.execute(SQL["dequeue"], params, binary=True).fetchall()
    items = np.frombuffer(b"".join(row.items for row in rows), ITEM)
    counts = [len(row.items) // ITEM.itemsize for row in rows]
    streamed = np.repeat(np.array([row.streamed for row in rows], bool), counts)
    return Dequeued(items, streamed, queries.scalar(conn, SQL["more"], params))
