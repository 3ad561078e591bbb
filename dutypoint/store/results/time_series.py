"""Writing what the workers compute: estimates, roll-ups and cycles. Each needs its shard claimed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dutypoint.model.compressor import CYCLE_VALUES
from dutypoint.model.hourly import HOURLY_MEANS, HOURLY_SUMS, HOURLY_VALUES
from dutypoint.store import spans
from dutypoint.store.reading.history import CODES, ESTIMATE_VALUES
from dutypoint.store.server import binary, queries
from dutypoint.store.server.queries import Connection, each

_ESTIMATED = (*CODES, *ESTIMATE_VALUES)
_WEIGHTED = "sum({0} * estimated_s) / nullif(sum(estimated_s) FILTER (WHERE {0} IS NOT NULL), 0)"
SQL = queries.load(
    __file__,
    spans=spans.SQL,
    estimated=each("{0}", _ESTIMATED),
    old=each("old.{0}", _ESTIMATED),
    new=each("excluded.{0}", _ESTIMATED),
    daily=each("{0}", HOURLY_SUMS + HOURLY_MEANS),
    sums=each("sum({0})", HOURLY_SUMS),
    means=each(_WEIGHTED, HOURLY_MEANS),
)


def save_estimates(conn: Connection, drive: np.ndarray, estimates: pd.DataFrame) -> None:
    """Store estimates, replacing older ones. `drive` holds each row's key, and they are in key order."""
    columns = {"drive": drive, "time": binary.naive(estimates["time"])}
    for name, names in CODES.items():
        codes = {text: code for code, text in names.items()}
        values = pd.Categorical(estimates[name])
        columns[name] = np.array([codes[text] for text in values.categories], "i2")[values.codes]
    with np.errstate(over="ignore"):
        columns |= {name: estimates[name].to_numpy("f4") for name in ESTIMATE_VALUES}
    # Only those that may be stored already take the way through a merge, which is three times as slow.
    own = spans.params(spans.of_rows(drive, columns["time"]))
    estimated = spans.make(**binary.copy_out(conn, SQL["estimated_spans"], own, spans.TYPES))
    merged = spans.contain(estimated, drive, columns["time"])
    binary.copy_in(conn, SQL["copy_estimates"], {name: values[~merged] for name, values in columns.items()})
    if merged.any():
        conn.execute(SQL["create_staging"])
        binary.copy_in(
            conn, SQL["copy_to_staging"], {name: values[merged] for name, values in columns.items()}
        )
        conn.execute(SQL["merge_estimates"])


def save_hourly(conn: Connection, hours: np.ndarray, hourly: pd.DataFrame, keys: Mapping[str, int]) -> None:
    """Replace the roll-ups within spans of whole hours, and those of their days."""
    columns = {
        "hour": binary.naive(hourly["hour"]),
        "last_time": binary.naive(hourly["last_time"]),
        "samples": hourly["samples"].to_numpy("i4"),
        **{name: hourly[name].to_numpy("f8") for name in HOURLY_VALUES},
    }
    drive = hourly["drive_id"].map(keys).to_numpy("i4")
    _replace(conn, "hourly", hours, drive, columns["hour"], columns)
    _sum_days(conn, hours)


def clear_roll_ups(conn: Connection, wanted: np.ndarray) -> None:
    """Delete the roll-ups and cycles within the spans, except the frozen ones."""
    for what in ("hourly", "cycles"):
        _clear(conn, what, wanted)
    _sum_days(conn, wanted)


def _sum_days(conn: Connection, hours: np.ndarray) -> None:
    days = spans.params(spans.whole(hours, "D"))
    conn.execute(SQL["clear_daily"], days)
    conn.execute(SQL["sum_daily"], days)


def save_cycles(conn: Connection, days: np.ndarray, key: int, cycles: pd.DataFrame) -> None:
    """Replace a compressor's cycles within the spans."""
    time = binary.naive(cycles["time"])
    columns = {"time": time, **{name: cycles[name].to_numpy("f8") for name in CYCLE_VALUES}}
    _replace(conn, "cycles", days, np.full(len(time), key, "i4"), time, columns)


def _replace(
    conn: Connection, what: str, wanted: np.ndarray, drive: np.ndarray, time: np.ndarray, rest: binary.Columns
) -> None:
    """Rows outside the spans are only context, and frozen rows stay as they are."""
    frozen = _clear(conn, what, wanted)
    keep = spans.contain(wanted, drive, time)
    keep &= ~spans.contain(spans.make(frozen["drive"], frozen["time"], frozen["time"]), drive, time)
    columns = {"drive": drive, **rest}
    binary.copy_in(conn, SQL[f"copy_{what}"], {name: values[keep] for name, values in columns.items()})


def _clear(conn: Connection, what: str, wanted: np.ndarray) -> binary.Columns:
    """Returns the keys of the frozen rows, which stay."""
    return binary.copy_out(
        conn, SQL[f"clear_{what}"], spans.params(wanted), {"drive": "i4", "time": binary.TIME}
    )
