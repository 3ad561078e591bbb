"""What each drive has learned, the samples it learned from, and the curves that follow."""

import io
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from dutypoint.model.machine import Machine
from dutypoint.model.samples import CLEAN_COLUMNS
from dutypoint.store.server import binary, queries
from dutypoint.store.server.queries import Connection, as_array, as_json

SQL = queries.load(__file__)


class CurveTable(NamedTuple):
    """A pump's or fan's curves at nameplate speed, as Grafana and the views show them."""

    bep_flow_m3h: float
    bep_rise: float
    bep_power_kw: float
    bep_efficiency_pct: float
    preferred_low_pct: float
    preferred_high_pct: float
    flow_m3h: np.ndarray
    rise: np.ndarray
    power_kw: np.ndarray
    efficiency_pct: np.ndarray


class PendingFit(NamedTuple):
    """A drive whose time to learn has come."""

    drive: int
    samples: int
    expired_until: datetime | None  # its raw samples before this time are gone


def pending(conn: Connection, shard: int, limit: int) -> list[PendingFit]:
    return [PendingFit(*row) for row in conn.execute(SQL["pending"], {"shard": shard, "limit": limit})]


def mark_fitted(conn: Connection, key: int, until: datetime | None) -> None:
    """Record that the drive has learned, and the time after which only metered samples can teach it."""
    conn.execute(SQL["mark_fitted"], {"drive": key, "until": until})


def load_learning_set(conn: Connection, key: int) -> pd.DataFrame:
    """The times and signals that the drive last learned from. Empty if it never did."""
    kept = queries.scalar(conn, SQL["load_learning_set"], {"drive": key})
    rows = np.load(io.BytesIO(kept)) if kept else np.empty(0, [("time", binary.TIME)])
    return pd.DataFrame(rows).assign(time=binary.aware(rows["time"]))


def save(
    conn: Connection, key: int, machine: Machine, chosen: pd.DataFrame, curve: CurveTable | None
) -> None:
    """Keep what the machine has learned from the samples `chosen`."""
    columns = {"time": binary.naive(chosen["time"])}
    columns |= {name: chosen[name].to_numpy("f8") for name in CLEAN_COLUMNS if name in chosen}
    file = io.BytesIO()
    np.save(
        file,
        np.rec.fromarrays(list(columns.values()), [(name, values.dtype) for name, values in columns.items()]),
    )
    learned = {
        name: as_json(getattr(machine, name)) for name in ("recording", "learned", "tuning", "earlier")
    }
    conn.execute(SQL["save"], {"drive": key, "samples": file.getvalue(), **learned})
    if curve:
        params = {
            name: as_array(value.astype("f4")) if isinstance(value, np.ndarray) else value
            for name, value in curve._asdict().items()
        }
        conn.execute(SQL["add_curve"], {"drive": key, **params})
