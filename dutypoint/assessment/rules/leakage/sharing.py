"""Keep compressors on one network from measuring each other, or from claiming one leak twice.

A compressor's cycles count only on days when it alone holds the network up between fills, and its leak is
priced only for the hours when it does.
"""

import numpy as np
import pandas as pd

from dutypoint.assessment.rules.leakage.demand import HOUR_S, seconds
from dutypoint.estimators.arrays import Bools, Floats
from dutypoint.model.nameplate import Nameplate

HELD_BAR_PER_H = 0.25  # in a group, a slower fall is taken to be another compressor's doing


def shared_times(nameplate: Nameplate, cycles: pd.DataFrame) -> Floats:
    """When another compressor fed the network: the pressure rose in a stop or, in a group, hardly fell."""
    shared = cycles["shared"] == 1
    if nameplate.group:
        falls = (cycles["high_bar"] - cycles["low_bar"]) / cycles["stop_s"] * HOUR_S > HELD_BAR_PER_H
        shared |= ~falls & (cycles["stop_s"] > HOUR_S / 2) & (cycles["low_bar"] > nameplate.rise / 2)
    return seconds(cycles["time"][shared])


def alone(cycles: pd.DataFrame, shared_s: Floats) -> Bools:
    """The cycles a day or more from any sign of another compressor."""
    return ~_near(seconds(cycles["time"]), shared_s, 24 * HOUR_S)


def share_of_hours(
    nameplate: Nameplate, hourly: pd.DataFrame, cycles: pd.DataFrame, shared_s: Floats
) -> float:
    """The share of the logged hours in which this compressor keeps the network under pressure."""
    if len(hourly) <= 24:  # a test run says nothing of the hours worked
        return 1.0
    hour_s = seconds(hourly["hour"])
    held = cycles[cycles["low_bar"] > nameplate.rise / 2]
    ends_s = seconds(held["time"])
    starts_s = np.sort(ends_s - held["stop_s"].to_numpy())
    in_stop = np.searchsorted(starts_s, hour_s + HOUR_S) > np.searchsorted(ends_s, hour_s)
    running = hourly["running_s"].to_numpy() > 0
    return float(np.mean((in_stop | running) & ~_near(hour_s, shared_s, 12 * HOUR_S)))


def _near(time_s: Floats, marks_s: Floats, reach_s: float) -> Bools:
    return np.searchsorted(marks_s, time_s + reach_s) > np.searchsorted(marks_s, time_s - reach_s)
