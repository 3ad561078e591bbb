"""What each drive has learned, the samples it learned from, and the curves that follow."""

import io
from datetime import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from dutypoint.estimators.flow.beliefs import preferred_region
from dutypoint.estimators.physics.curves import curves_of
from dutypoint.model.machine import Machine
from dutypoint.model.samples import SIGNALS
from dutypoint.store.server import binary, queries
from dutypoint.store.server.queries import Connection, as_array, as_json

SQL = queries.load("fitted_parameters")
CURVE_POINTS = 41


class Learner(NamedTuple):
    """A drive whose time to learn has come."""

    drive: int
    samples: int
    expired_until: datetime | None  # its raw samples before this time are gone


def learners(conn: Connection, shard: int, limit: int) -> list[Learner]:
    return [Learner(*row) for row in conn.execute(SQL["learners"], {"shard": shard, "limit": limit})]


def finish(conn: Connection, key: int, until: datetime | None) -> None:
    """Note that the drive has learned, and the time after which only metered samples can teach it."""
    conn.execute(SQL["finish"], {"drive": key, "until": until})


def kept_set(conn: Connection, key: int) -> pd.DataFrame:
    """The times and signals that the drive last learned from. Empty if it never did."""
    kept = queries.scalar(conn, SQL["kept_set"], {"drive": key})
    rows = np.load(io.BytesIO(kept)) if kept else np.empty(0, [("time", binary.TIME)])
    return pd.DataFrame(rows).assign(time=binary.aware(rows["time"]))


def save(conn: Connection, key: int, machine: Machine, chosen: pd.DataFrame) -> None:
    """Keep what the machine has learned from the samples `chosen`."""
    columns = {"time": binary.naive(chosen["time"])}
    columns |= {name: chosen[name].to_numpy("f8") for name in SIGNALS if name in chosen}
    file = io.BytesIO()
    np.save(
        file,
        np.rec.fromarrays(list(columns.values()), [(name, values.dtype) for name, values in columns.items()]),
    )
    learned = {"learned": as_json(machine.learned), "tuning": as_json(machine.tuning)}
    conn.execute(SQL["save"], {"drive": key, "samples": file.getvalue(), **learned})
    if machine.nameplate.kind != "compressor":
        conn.execute(SQL["add_curve"], {"drive": key, **_curve(machine)})


def _curve(machine: Machine) -> dict[str, float | str]:
    curves = curves_of(machine)
    low, high = preferred_region(machine)
    flow = np.linspace(0, curves.max_flow_m3h, CURVE_POINTS)
    points = {
        "flow_m3h": flow,
        "rise": curves.rise_at(flow),
        "power_kw": curves.power_at(flow),
        "efficiency_pct": 100 * curves.efficiency_at(flow),
    }
    return {
        "bep_flow_m3h": curves.flow_m3h,
        "bep_rise": curves.rise,
        "bep_power_kw": curves.power_kw,
        "bep_efficiency_pct": 100 * curves.efficiency,
        "preferred_low_pct": 100 * low,
        "preferred_high_pct": 100 * high,
        **{name: as_array(np.asarray(values, "f4")) for name, values in points.items()},
    }
