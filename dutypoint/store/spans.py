"""Periods of many drives at once: arrays of (drive, first, last), with both ends included."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

import numpy as np

from dutypoint.store.server import queries
from dutypoint.store.server.binary import TIME
from dutypoint.store.server.queries import as_array

SQL = queries.load(__file__)["rows"]
TYPES = {"drive": "i4", "first": TIME, "last": TIME}
SPAN = np.dtype(list(TYPES.items()))
NO_TIME = np.timedelta64(0, "us")
TICK = np.timedelta64(1, "us")


def make(drive: Any, first: Any, last: Any) -> np.ndarray:
    spans = np.empty(np.broadcast(drive, first, last).size, SPAN)
    spans["drive"], spans["first"], spans["last"] = drive, first, last
    return spans


def between(drive: int, first: datetime | None, last: datetime | None) -> np.ndarray:
    """One span, from zone-aware times. An end that is not given is open."""
    start, end = (time and time.astimezone(UTC).replace(tzinfo=None) for time in (first, last))
    return make(drive, start or datetime.min, end or datetime.max)  # noqa: DTZ901


def of_rows(drive: np.ndarray, time: np.ndarray) -> np.ndarray:
    """For at least one row, in key order: each drive's span from its first row to its last."""
    changes = drive[1:] != drive[:-1]
    first, last = np.r_[True, changes], np.r_[changes, True]
    return make(drive[first], time[first], time[last])


def of_drives(spans: np.ndarray, keys: Iterable[int]) -> np.ndarray:
    return spans[np.isin(spans["drive"], list(keys))]


def merged(spans: np.ndarray, gap: np.timedelta64 = TICK) -> np.ndarray:
    """Sorted spans that do not overlap. Those of one drive that are at most `gap` apart become one."""
    if not len(spans):
        return np.empty(0, SPAN)
    # Sorting the starts and the ends each on their own leaves the union as it is.
    by_first, by_last = (np.lexsort((spans[end], spans["drive"])) for end in ("first", "last"))
    drive, first, last = spans["drive"][by_first], spans["first"][by_first], spans["last"][by_last]
    apart = (drive[1:] != drive[:-1]) | (first[1:] - last[:-1] > gap)
    return make(drive[np.r_[True, apart]], first[np.r_[True, apart]], last[np.r_[apart, True]])


def whole(spans: np.ndarray, unit: str) -> np.ndarray:
    """The spans grown to whole hours ("h") or UTC days ("D"), and merged."""
    first, last = (spans[end].astype(f"datetime64[{unit}]") for end in ("first", "last"))
    return merged(make(spans["drive"], first, last + 1 - TICK))


def padded(spans: np.ndarray, before: np.timedelta64, after: np.timedelta64) -> np.ndarray:
    return merged(make(spans["drive"], spans["first"] - before, spans["last"] + after))


def halved(spans: np.ndarray, unit: str) -> tuple[np.ndarray, np.ndarray]:
    """Spans of whole units cut in two at a unit's start; and apart from them, those too short to cut."""
    middle = (spans["first"] + (spans["last"] + TICK - spans["first"]) // 2).astype(f"datetime64[{unit}]")
    long = middle > spans["first"]
    cut, middle = spans[long], middle[long]
    halves = make(cut["drive"], cut["first"], middle - TICK), make(cut["drive"], middle, cut["last"])
    return np.concatenate(halves), spans[~long]


def contain(spans: np.ndarray, drive: np.ndarray, time: np.ndarray) -> np.ndarray:
    """Which of the rows lie in one of the spans."""
    spans = merged(spans)
    count = len(spans)
    # In one stable order, a row is inside if more starts than ends come before it.
    order = np.lexsort(
        (np.r_[spans["first"], time, spans["last"]].view("i8"), np.r_[spans["drive"], drive, spans["drive"]])
    )
    step = np.repeat(np.array([1, 0, -1], "i1"), [count, len(time), count])
    inside = np.empty(len(order), bool)
    inside[order] = np.cumsum(step[order]) > 0
    return inside[count : count + len(time)]


def params(spans: np.ndarray, margin: np.timedelta64 = NO_TIME) -> dict[str, str]:
    """Parameters for `unnest` in SQL. The overall ends, less and plus `margin`, rule out whole chunks."""
    return {
        "drives": as_array(spans["drive"]),
        "firsts": as_array(spans["first"]),
        "lasts": as_array(spans["last"]),
        "first": str(spans["first"].min() - margin),
        "last": str(spans["last"].max() + margin),
    }
