"""Recognise fill-and-decay cycles in a compressor's ordinary telemetry."""

import numpy as np
import pandas as pd

from dutypoint.estimators.arrays import Floats
from dutypoint.estimators.compressor import decay
from dutypoint.estimators.compressor.runs import Log, without_blowdown
from dutypoint.estimators.compressor.screw import delivery
from dutypoint.estimators.compressor.torque import (
    SET_POINT_RANGE,
    is_unloaded,
    pressure_error_bar,
    pressure_from_torque,
    torque_ratio,
    valve_bar,
)
from dutypoint.estimators.recording.signals import read_signals
from dutypoint.model.compressor import CYCLE_COLUMNS, CYCLE_VALUES
from dutypoint.model.machine import Machine
from dutypoint.model.samples import TIME_DTYPE

__all__ = ["CYCLE_COLUMNS", "CYCLE_VALUES", "MARGIN", "find_cycles"]

MARGIN = pd.Timedelta(hours=6)
DAY_S = 86400
MAX_STEP_S = 130.0  # slower logs miss whole cycles, and make what is left look like a slow decay
STOPPED = 0.05  # speed ratio


def find_cycles(machine: Machine, samples: pd.DataFrame) -> pd.DataFrame:
    """One row with `CYCLE_COLUMNS` for each stop in one drive's samples, which are sorted by time.

    Each UTC day is worked out from its own samples and those within `MARGIN` of it, so the result is the
    same however the history is cut up. Pumps and fans have no cycles.
    """
    tables: list[Floats] = [np.empty((0, 1 + len(CYCLE_VALUES)))]
    if machine.nameplate.kind == "compressor" and len(samples):
        log, margin = _read(machine, samples), MARGIN.total_seconds()
        for day in np.unique(log.time_s // DAY_S) * DAY_S:
            first, last = np.searchsorted(log.time_s, (day - margin, day + DAY_S + margin))
            window = log.take(slice(first, last))
            table = _stops(machine, window._replace(time_s=window.time_s - day))
            table = table[(table[:, 0] >= 0) & (table[:, 0] < DAY_S)]
            table[:, 0] = np.round(table[:, 0] * 1e6) + day * 1e6
            tables.append(table)
    table = np.concatenate(tables)
    cycles = pd.DataFrame(table[:, 1:], columns=CYCLE_VALUES)
    cycles.insert(0, "time", pd.array(table[:, 0].astype("int64"), dtype=TIME_DTYPE))
    cycles.insert(0, "drive_id", pd.Series(machine.drive_id, index=cycles.index, dtype="str"))
    return cycles


def _read(machine: Machine, samples: pd.DataFrame) -> Log:
    """The samples in which the compressor's state is known."""
    plate = machine.nameplate
    time = samples["time"].to_numpy("datetime64[us]").astype("int64") / 1e6
    signals = read_signals(plate, samples)
    pressure = np.where((signals.rise > -0.5) & (signals.rise < 2 * plate.rise), signals.rise, np.nan)
    speed = _held(time, np.where(np.abs(signals.speed) < 2, signals.speed, np.nan))
    shaft_kw = _held(time, np.where(np.abs(signals.shaft_kw) < 4 * plate.shaft_kw, signals.shaft_kw, np.nan))

    torque = torque_ratio(plate, speed, shaft_kw)
    loaded = (speed > STOPPED) & ~is_unloaded(machine, speed, torque, pressure)
    inferred = np.where(np.isnan(pressure), pressure_from_torque(machine, speed, torque), pressure)
    log = Log(time, loaded, speed, delivery(machine, speed)[0], torque, pressure, inferred)
    return log.take(np.isfinite(speed))


def _held(time_s: Floats, values: Floats) -> Floats:
    """Fill a missing value from the last one if that is recent, for signals logged on separate rows."""
    source = np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))
    return np.where(time_s - time_s[source] <= MAX_STEP_S, values[source], np.nan)


def _anchored(machine: Machine, log: Log) -> Log:
    """Shift untuned pressures so that the fills end at the rated pressure or a little below it.

    A nameplate power that is 10 % off moves them by more than a bar, and set points vary less than that.
    The slower the compressor runs, the less its untuned torque says against the rated pressure.
    """
    ends = log.loaded & ~np.append(log.loaded[1:], True) & np.isfinite(log.torque_bar)
    if (machine.tuning and machine.tuning.torque) or np.isfinite(log.pressure_bar).any() or not ends.any():
        return log
    top, rated = np.median(log.torque_bar[ends]), machine.nameplate.rise
    least = rated * (1 - SET_POINT_RANGE * np.median(log.speed[ends]))
    return log._replace(torque_bar=log.torque_bar + np.clip(top, least, rated) - top)


def _stops(machine: Machine, log: Log) -> Floats:
    """A row of time and `CYCLE_VALUES` for each stop that says anything."""
    plate = machine.nameplate
    sensed = log.take(np.isfinite(log.pressure_bar))
    if sensed.step_s <= MAX_STEP_S and (~sensed.loaded).sum() > 0.02 * (~log.loaded).sum():
        log = without_blowdown(sensed)
        runs, values = decay.from_pressure(log, grouped=bool(plate.group))
        telling = np.isfinite(values["high_bar"])
    elif log.step_s <= MAX_STEP_S:
        log, valve = _anchored(machine, without_blowdown(log)), valve_bar(plate)
        runs, values = decay.from_torque(log, valve, pressure_error_bar(machine, 1.0, valve))
        telling = np.isfinite(values["low_bar"])
    else:
        return np.empty((0, 1 + len(CYCLE_VALUES)))
    table = np.column_stack([log.time_s[runs.last], *(values[name] for name in CYCLE_VALUES)])
    return table[telling & ~runs.loaded]
