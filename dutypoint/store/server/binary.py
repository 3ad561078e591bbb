"""PostgreSQL's binary COPY format, written and read as whole numpy arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dutypoint.store.server.queries import Connection

HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
TRAILER = b"\xff\xff"
EPOCH = np.datetime64("2000-01-01", "us")
TIME = np.dtype("datetime64[us]")
ROWS_AT_ONCE = 4096  # the server works on one piece while the next is encoded

Columns = Mapping[str, np.ndarray]


def naive(times: pd.Series) -> np.ndarray:
    """Zone-aware times as datetime64[us] in UTC."""
    return times.to_numpy(dtype=TIME)


def aware(times: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times, tz="UTC")


def times_of(microseconds: np.ndarray) -> np.ndarray:
    """PostgreSQL's times as datetime64[us]. Its -infinity and NaT are both the least 64-bit integer."""
    return microseconds.astype("m8[us]") + EPOCH


def copy_in(conn: Connection, statement: str, columns: Columns) -> None:
    """Run a COPY FROM, whose `{columns}` is filled in. Types must match the table's; NaN and NaT are NULL."""
    present = {name: values for name, values in columns.items() if not pd.isna(values).all()}
    if not present:
        return
    with conn.cursor().copy(statement.replace("{columns}", ", ".join(present))) as copy:
        copy.write(HEADER)
        for start in range(0, len(next(iter(present.values()))), ROWS_AT_ONCE):
            copy.write(_encode({name: v[start : start + ROWS_AT_ONCE] for name, v in present.items()}))
        copy.write(TRAILER)


def copy_out(
    conn: Connection, statement: str, params: Mapping[str, Any], types: Mapping[str, Any]
) -> dict[str, np.ndarray]:
    """Run a COPY TO. It must give no NULL: NaN stands for a missing number and -infinity for a time."""
    data = bytearray()
    with conn.cursor().copy(statement, params) as copy:
        for row in copy:
            data += row
    rows = np.frombuffer(memoryview(data)[len(HEADER) : -len(TRAILER)], _layout(types))
    return {
        name: times_of(rows[name]) if dtype == TIME else rows[name].astype(dtype)
        for name, dtype in types.items()
    }


def _layout(types: Mapping[str, Any]) -> np.dtype:
    fields: list[tuple[str, Any]] = [("count of fields", ">i2")]
    for name, dtype in types.items():
        wire = ">i8" if dtype == TIME else np.dtype(dtype).newbyteorder(">")
        fields += [(f"size of {name}", ">i4"), (name, wire)]
    return np.dtype(fields)


def _encode(columns: Columns) -> bytes:
    layout = _layout({name: values.dtype for name, values in columns.items()})
    rows = np.empty(len(next(iter(columns.values()))), layout)
    rows["count of fields"] = len(columns)
    keep = None
    for name, values in columns.items():
        rows[name] = (values - EPOCH).view("i8") if values.dtype == TIME else values
        rows[f"size of {name}"] = values.itemsize
        if (null := pd.isna(values)).any():  # a NULL is the size -1 and no bytes
            if keep is None:
                keep = np.ones(rows.nbytes, bool)  # for each byte
            rows[f"size of {name}"][null] = -1
            keep.view(layout)[name][null] = 0
    return (rows if keep is None else rows.view("u1")[keep]).tobytes()
