"""The queue between those who store samples and the workers. A mark says what changed on a drive's day."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from dutypoint.store.server import binary, queries
from dutypoint.store.server.database import Database
from dutypoint.store.server.queries import Connection

SQL = queries.load("work_queue")
SHARDS = 16  # as in the table `shard`
ANY_ENTRY = 2**63 - 1
MARK_TYPES = {"drive": "i4", "first": binary.TIME, "last": binary.TIME, "samples": "i4", "metered": "?"}
MARK = np.dtype(list(MARK_TYPES.items())).newbyteorder("<")


class Taken(NamedTuple):
    marks: np.ndarray
    streamed: np.ndarray  # for each mark
    more: bool  # the shard has further marks


def packed(columns: binary.Columns) -> np.ndarray:
    marks = np.empty(len(columns["drive"]), MARK)
    for name in MARK_TYPES:
        marks[name] = columns[name]
    return marks


def marks_of(samples: binary.Columns) -> np.ndarray:
    """The marks of new samples that are sorted by drive and time."""
    drive, time = samples["drive"], samples["time"]
    day = time.astype("datetime64[D]")
    starts = np.flatnonzero(np.r_[True, (drive[1:] != drive[:-1]) | (day[1:] != day[:-1])])
    ends = np.r_[starts[1:], len(time)]
    metered = np.isfinite(samples["flow_m3h"]) if "flow_m3h" in samples else np.zeros(len(time), bool)
    fields = drive[starts], time[starts], time[ends - 1], ends - starts, np.maximum.reduceat(metered, starts)
    return packed(dict(zip(MARK_TYPES, fields, strict=True)))


def add(conn: Connection, marks: np.ndarray, streamed: bool) -> None:
    if not len(marks):
        return
    shard = marks["drive"] % SHARDS
    shards = np.unique(shard).tolist()
    parts = [marks[shard == number] for number in shards]
    conn.execute(
        SQL["add"],
        {
            "streamed": streamed,
            "shards": shards,
            "samples": [int(part["samples"].sum()) for part in parts],
            "firsts": [part["first"].min().item() for part in parts],
            "marks": [part.tobytes() for part in parts],
        },
    )


def try_claim(conn: Connection, shard: int) -> bool:
    """Keep other workers from the shard's drives until the transaction ends. False if one is at them."""
    conn.execute(SQL["by_index"])
    return bool(conn.execute(SQL["try_claim"], {"shard": shard}).rowcount)


@contextmanager
def claimed(db: Database, shard: int) -> Iterator[Connection]:
    """A transaction that has waited for its claim on the shard."""
    with db.transaction() as conn:
        conn.execute(SQL["by_index"])
        conn.execute(SQL["claim"], {"shard": shard})
        yield conn


def waiting(conn: Connection) -> dict[int, int]:
    """The newest entry of each shard that has marks, starting with the shard that has waited longest."""
    return dict(conn.execute(SQL["waiting"]).fetchall())


def take(conn: Connection, shard: int, samples: int, newest: int) -> Taken:
    """Remove the oldest marks of a claimed shard: about `samples` worth, and none after entry `newest`."""
    params = {"shard": shard, "samples": samples, "newest": newest, "mark_bytes": MARK.itemsize}
    rows = conn.execute(SQL["take"], params, binary=True).fetchall()
    marks = np.frombuffer(b"".join(row.marks for row in rows), MARK)
    counts = [len(row.marks) // MARK.itemsize for row in rows]
    streamed = np.repeat(np.array([row.streamed for row in rows], bool), counts)
    return Taken(marks, streamed, queries.scalar(conn, SQL["more"], params))
