"""Faults of the telemetry itself: a drive that has fallen silent, and a signal that no longer moves."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from dutypoint.assessment.case import Case, duration
from dutypoint.assessment.hours import DAY_S, HOUR_S, Hours, moment
from dutypoint.model.findings import Finding
from dutypoint.model.machine import Machine

SPEED_CHANGE = 0.04  # the load of a pump or fan must follow a change of speed this large
_NAMES = {"load": "torque, power or current", "rise": "head or pressure", "lift": "static head"}


class Frozen(NamedTuple):
    """A stretch of running hours in which a signal kept one value when it should have moved."""

    signal: str
    value: float
    rows: np.ndarray


def silent(case: Case, hours: Hours, now: datetime) -> Finding | None:
    """No sample for longer than the threshold, and than the pauses that this drive habitually makes."""
    last_s = float(hours["last_s"][-1])
    quiet_s = now.timestamp() - last_s
    pauses = np.sort(np.diff(hours["start_s"]))
    habit_s = float(pauses[-2]) if len(pauses) > 1 else 0.0  # one outage makes no habit
    if quiet_s < case.limit("silent", max(case.machine.policy.silent_hours * HOUR_S, 1.5 * habit_s)):
        return None
    return case.finding(
        "silent",
        "warning",
        moment(last_s),
        f"No sample for {f'{quiet_s / DAY_S:.0f} days' if quiet_s > 3 * DAY_S else duration(quiet_s)}.",
        {"last_sample": moment(last_s), "silent_hours": quiet_s / HOUR_S},
        "Check that the drive has power, and its link to the logger or gateway.",
    )


def frozen_stretches(machine: Machine, hours: Hours) -> list[Frozen]:
    """A steady machine may log one value for ever, so there must be a reason why the signal should move."""
    found = []
    for signal in _NAMES:
        rows = np.flatnonzero(np.isfinite(hours[f"{signal}_min"]) & (hours["running_s"] > 0))
        low, high = hours[f"{signal}_min"][rows], hours[f"{signal}_max"][rows]
        flat = low == high
        if not flat.any():
            continue
        goes_on = flat & np.r_[False, flat[:-1] & (low[1:] == low[:-1])]
        stretch = np.cumsum(~goes_on) - 1
        seconds = np.bincount(stretch, hours["running_s"][rows] * flat)
        long = seconds >= max(machine.policy.stuck_hours * HOUR_S, 3.5 * hours.interval_s)
        sound = np.ones(len(rows), dtype=bool)
        for number in np.flatnonzero(long):
            inside = stretch == number
            frozen = Frozen(signal, float(low[inside][0]), rows[inside])
            if _should_have_moved(machine, hours, frozen, earlier=rows[sound & (stretch < number)]):
                found.append(frozen)
                sound &= ~inside
    return found


def stuck_signal(case: Case, hours: Hours, stretches: list[Frozen]) -> Finding | None:
    """The latest frozen stretch, if it reaches into the recent days."""
    if not stretches:
        return None
    signal, value, rows = max(stretches, key=lambda frozen: frozen.rows[-1])
    start = hours["start_s"]
    if start[-1] - start[rows[-1]] > case.machine.policy.recent_days * DAY_S:
        return None
    seconds = float(hours["running_s"][rows].sum())
    ongoing = not np.isfinite(hours[f"{signal}_min"][rows[-1] + 1 :]).any()
    return case.finding(
        "stuck_signal",
        "warning" if ongoing else "info",
        moment(start[rows[0]]),
        f"The {_NAMES[signal]} signal {'has stayed' if ongoing else 'stayed'} at {value:g} for "
        f"{duration(seconds)} of running, when it should have moved.",
        {"signal": signal, "value": value, "hours": seconds / HOUR_S, "last_seen": moment(start[rows[-1]])},
        "Check the sensor, and whether the gateway repeats its last value when it loses the drive.",
    )


def _should_have_moved(machine: Machine, hours: Hours, frozen: Frozen, earlier: np.ndarray) -> bool:
    signal, value, rows = frozen
    if machine.nameplate.kind == "compressor":
        # Its torque need not follow the speed, and speed control holds its pressure while it delivers.
        if signal == "rise" and hours["estimated_s"][rows].sum() > 0.9 * hours["covered_s"][rows].sum():
            return False
    elif signal == "load" and _speed_moved(hours, rows, value):
        return True
    elif signal == "rise" and hours["dry_s"][rows].sum() > 0.9 * hours["running_s"][rows].sum():
        return False  # a dry pump makes no head
    return _used_to_jitter(hours, signal, earlier)


def _speed_moved(hours: Hours, rows: np.ndarray, load: float) -> bool:
    """By enough to show in a load logged with as few decimals as this one."""
    slowest, fastest = hours["speed_min"][rows].min(), hours["speed_max"][rows].max()
    if not fastest > slowest * (1 + SPEED_CHANGE) > 0:
        return False
    resolution = next((10.0**-digits for digits in range(4) if round(load, digits) == load), 0.0)
    return load == 0 or abs(load) * ((fastest / slowest) ** 2 - 1) > 2 * resolution


def _used_to_jitter(hours: Hours, signal: str, rows: np.ndarray) -> bool:
    """Whether the signal moved in nearly every earlier hour, and often by more than the speed explains."""
    rows = rows[hours["running_s"][rows] > 2.5 * hours.interval_s]
    if len(rows) < 12:
        return False

    def spread(name: str) -> np.ndarray:
        low, high = hours[f"{name}_min"][rows], hours[f"{name}_max"][rows]
        return (high - low) / np.maximum(np.abs(high), 1e-9)

    moved = spread(signal)
    return bool((moved > 0).mean() > 0.98 and (moved > 0.002 + 3.5 * spread("speed")).mean() > 0.1)
