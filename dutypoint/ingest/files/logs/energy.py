"""Telling an energy counter from the energy of each interval, which meters head alike."""

import numpy as np

# Judgements. A counter falls only when it rolls over or is reset, which is daily at most, or by rounding in
# its last digit. The energy of an interval falls about as often as it rises.
FALLS_ABOVE = 0.3  # of all changes
ROUNDING = 1e-4  # of the reading
LEAST_CHANGES = 4


def is_per_interval(energy_kwh: np.ndarray) -> bool | None:
    """Whether readings, in order of time, are each interval's own energy. None if too few differ to tell.

    >>> is_per_interval(np.array([7.4, 7.5, 7.3, 7.5, 7.4])), is_per_interval(np.array([96, 98, 0, 2, 4.0]))
    (True, False)
    """
    change = np.diff(np.abs(energy_kwh))
    falls, rises = change < -ROUNDING * np.abs(energy_kwh[1:]), change > 0
    if falls.sum() + rises.sum() < LEAST_CHANGES:
        return None
    return bool(falls.sum() > FALLS_ABOVE * (falls.sum() + rises.sum()))


def mean_power_kw(energy_kwh: np.ndarray, time_us: np.ndarray) -> np.ndarray:
    """Each interval's energy over the log's usual step. A longer step is a gap, not a longer interval."""
    steps_h = np.diff(np.unique(time_us)) / 3.6e9
    return energy_kwh / np.median(steps_h) if len(steps_h) else np.full(len(energy_kwh), np.nan)
