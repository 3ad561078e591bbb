"""The k that turns a pump's head and flow into a reservoir's level (Pöyhönen, section 4.1).

    head = zero head ± level + k Q²

The level adds on the discharge side and is taken off on the suction side.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dutypoint.estimators.arrays import Bools, Floats, Ints, significant
from dutypoint.estimators.flow.beliefs import beliefs_of
from dutypoint.estimators.flow.centrifugal import operating_points
from dutypoint.estimators.recording.signals import Signals, column
from dutypoint.model.learned import Reservoir
from dutypoint.model.machine import Machine

_LEAST_FLOW_SPAN = 0.03  # of the flow, over a run
_LEAST_FIT = 0.9  # share of the variance that k Q² must explain


def _line(squared: Floats, head: Floats) -> tuple[float, float] | None:
    """k and the intercept of head = intercept + k Q², if the points span and fit such a line."""
    if len(head) < 2 or np.ptp(squared) < 2 * _LEAST_FLOW_SPAN * squared.mean():
        return None
    k, intercept = np.polyfit(squared, head, 1)
    explained = np.var(k * squared) >= _LEAST_FIT * np.var(head)
    return (float(k), float(intercept)) if k > 0 and explained else None


def _from_levels(squared: Floats, head: Floats, zero_head: float | None) -> tuple[float, float] | None:
    """`head` has the known level taken out. With a known zero head, one reading is enough."""
    if zero_head is None or not len(head):
        return _line(squared, head)
    k = float(squared @ (head - zero_head) / (squared @ squared))
    return (k, zero_head) if k > 0 else None


def _from_fill_run(
    seconds: Floats, flow: Floats, head: Floats, runs: Sequence[Ints], area_m2: float
) -> float | None:
    """k from the longest run that fits, taking the pump as the reservoir's only flow.

    The static head then rises by the pumped volume over the area, on either side. This is the paper's (4.6),
    with its denominator corrected to Q2² - Q1², fitted over the whole run.
    """
    for rows in sorted(runs, key=len, reverse=True)[:20]:
        if len(rows) >= 5:
            steps = np.diff(seconds[rows]) / 3600 * (flow[rows][1:] + flow[rows][:-1]) / 2
            if line := _line(flow[rows] ** 2, head[rows] - np.append(0, np.cumsum(steps)) / area_m2):
                return line[0]
    return None


def fit(
    machine: Machine, rows: pd.DataFrame, signals: Signals, steady: Bools, logged: Bools
) -> Reservoir | None:
    """From samples with a known level; else from a fill run, which needs the area and the zero head."""
    plate = machine.nameplate
    if not steady.any():
        return None
    points = operating_points(
        [machine], np.zeros(steady.sum(), dtype=int), signals.take(steady), column(rows, "flow_m3h")[steady]
    )
    flow, head = np.full((2, len(rows)), np.nan)
    flow[steady], head[steady] = points["flow_m3h"], points["head_m"]
    pumping = flow > 0.1 * plate.flow_m3h

    level = beliefs_of(machine).constants.level_sign * column(rows, "level_m")
    known = pumping & ~np.isnan(level)
    found = _from_levels(flow[known] ** 2, (head - level)[known], plate.level_zero_head_m)
    if not found and plate.reservoir_area_m2 and plate.level_zero_head_m is not None:
        seconds = rows["time"].array.as_unit("us").asi8 / 1e6
        members = np.flatnonzero(pumping & logged)
        spacing = np.diff(seconds[members])
        breaks = (np.diff(members) > 1) | (spacing > 10 * (np.median(spacing) if len(spacing) else 0))
        runs = np.split(members, np.flatnonzero(breaks) + 1)
        k = _from_fill_run(seconds, flow, head, runs, plate.reservoir_area_m2)
        found = (k, plate.level_zero_head_m) if k else None
    return Reservoir(k=significant(found[0]), zero_head_m=significant(found[1])) if found else None
