"""Samples read as one row of arrays, which takes a third of the time that a row for each sample does.

Most drives log few of the signals. So each signal's array holds only the values that were logged, and a bit mask
for each sample says which signals those are.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from psycopg.rows import tuple_row

from dutypoint.model.samples import SIGNALS
from dutypoint.store.server import binary
from dutypoint.store.server.queries import Connection, each

_MASK = " + ".join(f"CASE WHEN {name} IS NULL THEN 0 ELSE {1 << bit} END" for bit, name in enumerate(SIGNALS))
# The select list, for a query over rows of `telemetry`.
SELECTED = each(
    "string_agg({0}, '')",
    (
        "int4send(drive)",
        "timestamptz_send(time)",
        f"int4send({_MASK})",
        *(f"float8send({name})" for name in SIGNALS),
    ),
)


def read(conn: Connection, statement: str, params: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """The columns of the samples that a statement has SELECTED, in key order."""
    drives, times, masks, *logged = _only_row(conn, statement, params)
    drive, time = np.frombuffer(drives, ">i4").astype("i4"), binary.times_of(np.frombuffer(times, ">i8"))
    order, mask = np.lexsort((time.view("i8"), drive)), np.frombuffer(masks, ">i4").astype("i4")
    columns = {"drive": drive[order], "time": time[order]}
    for bit, (name, values) in enumerate(zip(SIGNALS, logged, strict=True)):
        if values:
            column = np.full(len(mask), np.nan)
            column[mask & (1 << bit) != 0] = np.frombuffer(values, ">f8")
            columns[name] = column[order]
        else:
            columns[name] = np.broadcast_to(np.nan, len(order))
    return columns


def read_times(conn: Connection, statement: str, params: Mapping[str, Any]) -> np.ndarray:
    """The same for a statement that aggregates only the times."""
    (times,) = _only_row(conn, statement, params)
    return np.sort(binary.times_of(np.frombuffer(times, ">i8")))


def _only_row(conn: Connection, statement: str, params: Mapping[str, Any]) -> list[bytes]:
    # Never prepared: only a plan for these very times can leave out the other chunks of a hypertable.
    [row] = conn.cursor(row_factory=tuple_row).execute(statement, params, binary=True, prepare=False)
    return [array or b"" for array in row]
