"""A sustained rise in a daily series, told apart from steps. The series rises as a machine fouls."""

from typing import NamedTuple

import numpy as np

MIN_POINTS = 8
MIN_SPAN_DAYS = 10.5  # between the middles of the first and the last day
STEP_SIGMAS = 4.5
MAD_TO_SD = 1.4826


class Steps(NamedTuple):
    restart: int  # the first point after the last cleaning
    levelled: np.ndarray  # the series with its steps taken out
    spikes: np.ndarray  # one-day departures, also taken out


class Trend(NamedTuple):
    """Level until `onset`, then rising by `slope` a day."""

    onset: int
    base: float
    slope: float
    error: float  # standard error of the slope
    sure_slope: float  # what is left of the slope if the best-fitting step is taken as a valve
    scatter: float
    weights: np.ndarray  # slope = weights @ series, for finding what another series adds to it


def long_enough(days: np.ndarray) -> bool:
    return len(days) >= MIN_POINTS and days[-1] - days[0] >= MIN_SPAN_DAYS


def spread(values: np.ndarray) -> float:
    """A standard deviation that outliers do not move."""
    return float(MAD_TO_SD * np.median(np.abs(values - np.median(values))))


def find_steps(days: np.ndarray, series: np.ndarray, least: float) -> Steps:
    """Take out changes of more than `least` that are complete within two days.

    A step up is a valve. A step down is that valve opened again, or, if it is larger, a cleaning.

    >>> steps = find_steps(np.arange(12.0), np.repeat([0.0, 1.0], 6), least=0.1)
    >>> steps.restart, float(steps.levelled.max())
    (0, 0.0)
    """
    gaps = np.diff(days)
    slope = np.median(np.diff(series) / gaps)
    padded = np.r_[series[0], series, series[-1]]
    smooth = np.median([padded[:-2], series, padded[2:]], axis=0)  # without one-day spikes
    jumps = np.diff(smooth) - slope * gaps
    threshold = max(STEP_SIGMAS * spread(np.diff(series) - slope * gaps), least)

    levelled, restart, held = smooth.copy(), 0, 0.0
    for at in sorted(_abrupt(jumps, threshold), key=lambda span: span.start):
        size = float(jumps[at].sum())
        if -held / 2 < size < 0:  # too small to be the valve again; levelling it would feign a rise
            continue
        levelled[at.start + 1 : at.stop + 1] -= np.cumsum(jumps[at])
        levelled[at.stop + 1 :] -= size
        if size < -held - threshold and at.stop < len(jumps):
            restart, held = at.stop, 0.0
        else:
            held = max(held + size, 0)
    return Steps(restart, levelled, series - smooth)


def _abrupt(jumps: np.ndarray, threshold: float) -> list[slice]:
    """Pairs of neighbouring jumps, since a step at noon shows on two days, that stand out from the next ones."""
    left, found = np.pad(jumps, 2), []
    pairs = left[1:-2] + left[2:-1]
    for first in np.argsort(-np.abs(pairs)):
        size = left[first + 1] + left[first + 2]
        if abs(pairs[first]) <= threshold:
            break
        if abs(size) > threshold and (left[first] + left[first + 3]) / size < 0.5:
            found.append(slice(max(first - 1, 0), min(first + 1, len(jumps))))
            left[first + 1 : first + 3] = 0
    return found


def fit_trend(days: np.ndarray, series: np.ndarray, noise: np.ndarray) -> Trend:
    """The best of the lines that start to rise on some day, leaving enough days after it.

    `noise` is what smoothing took out of the series; it still counts in the error.

    >>> days = np.arange(40.0)
    >>> trend = fit_trend(days, 0.1 * np.maximum(days - 15, 0), np.zeros(40))
    >>> trend.onset, round(trend.slope, 3), round(trend.sure_slope, 3)
    (15, 0.1, 0.1)
    """
    starts = days[: len(days) - MIN_POINTS + 1]
    ramps = np.maximum(days - starts[starts <= days[-1] - MIN_SPAN_DAYS, None], 0)
    centred = ramps - ramps.mean(axis=1, keepdims=True)
    squares = (centred**2).sum(axis=1)
    onset = int(np.argmax(centred @ series / np.sqrt(squares)))
    weights = centred[onset] / squares[onset]
    slope = float(weights @ series)
    base = float((series - slope * ramps[onset]).mean())
    residuals = series + noise - base - slope * ramps[onset]

    # Weather and habits last for days, so the days are not independent.
    memory = np.clip(residuals[1:] @ residuals[:-1] / max(residuals @ residuals, 1e-18), 0, 0.8)
    scatter = float(np.sqrt(residuals @ residuals / (len(days) - 3)))
    error = scatter * np.sqrt((1 + memory) / (1 - memory) / squares[onset])
    sure_slope = min(slope, _slope_beside_step(centred[onset], series))
    return Trend(onset, base, slope, float(error), sure_slope, scatter, weights)


def _slope_beside_step(ramp: np.ndarray, series: np.ndarray) -> float:
    """The slope of a centred ramp in the least-squares fit of it and one step up, placed where it fits best."""
    count = len(series)
    after = np.arange(count - 1, 0, -1)
    slope = ramp @ series / (ramp @ ramp)
    residuals = series - series.mean() - slope * ramp
    overlap = -np.cumsum(ramp)[:-1]
    own = np.maximum(after * (count - after) / count - overlap**2 / (ramp @ ramp), 1e-9)
    sizes = np.maximum(-np.cumsum(residuals)[:-1] / own, 0)
    best = np.argmax(sizes**2 * own)
    return float(slope - sizes[best] * overlap[best] / (ramp @ ramp))
