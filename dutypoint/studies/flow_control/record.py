"""A drive's estimates with the time each one counts for: what `compare` and `stage` read of the telemetry."""

import numpy as np
import pandas as pd

from dutypoint.assessment.savings.money import DUTY_CYCLE_DAYS
from dutypoint.estimators.arrays import Floats, Ints
from dutypoint.estimators.estimate import estimate_batch
from dutypoint.estimators.recording.signals import STOPPED_BELOW
from dutypoint.model.machine import Machine

FLOWS = ("flow_m3h", "flow_low_m3h", "flow_high_m3h")


def record_of(machine: Machine, samples: pd.DataFrame) -> pd.DataFrame:
    """One row for each of a drive's samples, of which there must be some, in time order.

    `start` and `seconds` place it in time. It is `stopped`, or `flowing`, or neither if no flow can be told.
    """
    batch = estimate_batch({machine.drive_id: machine}, samples)
    signals = batch.signals
    record = pd.DataFrame(
        {
            "start": batch.seconds,
            "seconds": signals.duration_s,
            "speed": signals.speed,
            "speed_assumed": signals.speed_assumed,
            "input_kw": signals.input_kw,
            "lift": signals.lift,
            "density": signals.density,
            **{name: batch.columns.get(name, np.nan) for name in FLOWS},
        }
    )
    # A mean across a start or stop becomes two rows: its running point, and then the stop.
    part = (signals.running_share > 0) & (signals.running_share < 1)
    running_s = np.where(part, signals.running_share, 1.0) * record["seconds"]
    stops = record.assign(
        start=record["start"] + running_s,
        seconds=record["seconds"] - running_s,
        speed=0.0,
        input_kw=0.0,
        **dict.fromkeys(FLOWS, np.nan),
    )
    record = pd.concat([record.assign(seconds=running_s), stops[part]]).sort_values(
        "start", ignore_index=True
    )
    return record.assign(stopped=record["speed"] < STOPPED_BELOW, flowing=record["flow_m3h"] > 0)


def representatives(order: Ints, weights: Floats, most: int) -> tuple[Ints, Floats]:
    """At most `most` rows, evenly spaced by weight along `order`, and the weight each stands for.

    >>> representatives(np.arange(4), np.array([1.0, 1, 1, 5]), 2)
    (array([1, 3]), array([4., 4.]))
    """
    if len(order) <= most:
        return order, weights[order]
    passed = np.cumsum(weights[order])
    picked, times = np.unique(
        np.searchsorted(passed, (np.arange(most) + 0.5) * passed[-1] / most), return_counts=True
    )
    return order[picked], times * passed[-1] / most


def year_note(observed_days: float) -> str:
    caution = ", which is too few to cover a duty cycle" if observed_days < DUTY_CYCLE_DAYS else ""
    return f"The year is extrapolated from {observed_days:.3g} days of data{caution}."
