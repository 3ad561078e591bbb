"""Reading, overwriting and deleting samples by their keys, and putting right what was counted from them.

Rows are frames as in `journal`. All of it needs `locks.own_samples`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from dutypoint.model.samples import SIGNALS
from dutypoint.store import spans
from dutypoint.store.corrections.journal import KEY
from dutypoint.store.results import time_series
from dutypoint.store.server import binary, queries
from dutypoint.store.server.queries import Connection, as_array, each

SQL = queries.load(
    __file__,
    or_nan=each("coalesce({0}, 'NaN')", SIGNALS),
    signals=each("{0}", SIGNALS),
    new=each("excluded.{0}", SIGNALS),
    staged="drive = ANY (%(drives)s::integer[]) AND time BETWEEN %(first)s::timestamptz AND %(last)s::timestamptz"
    " AND (drive, time) IN (SELECT drive, time FROM rewritten)",
)
_TYPES = {"drive": "i4", "time": binary.TIME} | dict.fromkeys(SIGNALS, "f8")


def stored_at(conn: Connection, rows: pd.DataFrame) -> pd.DataFrame:
    """The stored samples that have the keys of these rows, with every signal."""
    found = binary.copy_out(conn, SQL["stored"], _stage(conn, rows[KEY]), _TYPES)
    return pd.DataFrame(found).sort_values(KEY, ignore_index=True)


def overwrite(conn: Connection, rows: pd.DataFrame) -> None:
    """Make the samples exactly these rows."""
    if len(rows):
        _stage(conn, rows)
        conn.execute(SQL["overwrite"])


def delete(conn: Connection, rows: pd.DataFrame) -> None:
    """Delete the samples that have these keys, and their estimates."""
    if len(rows):
        params = _stage(conn, rows[KEY])
        conn.execute(SQL["delete_samples"], params)
        conn.execute(SQL["delete_estimates"], params)


def recount(conn: Connection, days: np.ndarray) -> None:
    """Count the samples of these drives' days again. Needs `locks.claim_drives`."""
    conn.execute(SQL["recount_days"], spans.params(days))


def start_afresh(conn: Connection, keys: Sequence[int]) -> None:
    """After `recount`: add up the drives' days, drop their roll-ups, and queue all their work again.

    Frozen roll-ups stay. The workers would replace the others only where there are still samples.
    """
    params = {"keys": list(keys)}
    for step in ("forget_empty_days", "recount_drives"):
        conn.execute(SQL[step], params)
    revise(conn, keys)
    time_series.clear_roll_ups(conn, np.concatenate([spans.between(key, None, None) for key in keys]))


def revise(conn: Connection, keys: Sequence[int]) -> None:
    """Have those of the drives that are onboarded learned, estimated and assessed again."""
    conn.execute(SQL["revise_onboarded"], {"keys": list(keys)})


def _stage(conn: Connection, rows: pd.DataFrame) -> dict[str, Any]:
    """Copy the rows to a temporary table, and return bounds that rule out most chunks of a hypertable."""
    conn.execute(SQL["empty_staging"])
    columns = {name: rows[name].to_numpy(_TYPES[name]) for name in rows}
    binary.copy_in(conn, SQL["copy_to_staging"], columns)
    time = columns["time"]
    return {
        "drives": as_array(np.unique(columns["drive"])),
        "first": str(time.min()),
        "last": str(time.max()),
    }
