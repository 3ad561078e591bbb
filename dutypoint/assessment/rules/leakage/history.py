"""A leak from week to week: its floors, its repairs and its growth."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import theilslopes

from dutypoint.assessment.diagnosis import Diagnosis
from dutypoint.assessment.hours import moment
from dutypoint.assessment.rules.leakage.demand import HOUR_S, Floor, Levels, lowest, seconds
from dutypoint.model.machine import Machine

DAY_S = 24 * HOUR_S
WEEK_S = 7 * DAY_S
QUIET_S = 4 * HOUR_S  # a floor held for less in a week may be only the plant's breaks
REPAIRED = 0.7  # a week's floor below this share of the last one's is a repair


class Week(NamedTuple):
    """Seven days' floor. `quiet`: busier hours were seen too, so the floor is not the plant's usual use."""

    floor: Floor
    quiet: bool
    whole: bool


def weeks_of(levels: Levels, hourly: pd.DataFrame, rated_m3h: float) -> list[Week]:
    """The weeks counted back from the last cycle, oldest first."""
    end_s = levels.time_s[-1]
    age = (end_s - levels.time_s) // WEEK_S
    hour_age = np.maximum(end_s - seconds(hourly["hour"]), 0) // WEEK_S
    weeks = []
    for back in np.unique(age)[::-1]:
        floor = lowest(levels.take(age == back))
        delivered = hourly["volume_m3"].to_numpy(float)[hour_age == back]
        busy = delivered > 1.3 * floor.loss_m3h + 0.05 * rated_m3h
        # Long cycles alone make some hours busy; a shift keeps it up for three in a row.
        shift = busy[:-2] & busy[1:-1] & busy[2:]
        weeks.append(Week(floor, bool(shift.any()) and floor.held_s >= QUIET_S, len(delivered) >= 6 * 24))
    return weeks


def since_repair(weeks: list[Week], least_m3h: float) -> list[Week]:
    """The weeks since the leak last fell sharply or was too small to count, that week included."""
    start = 0
    for index in range(1, len(weeks)):
        before, loss = (week.floor.loss_m3h for week in weeks[index - 1 : index + 1])
        if loss < REPAIRED * before or loss <= least_m3h:
            start = index
    return weeks[start:]


def growth(machine: Machine, leak: Diagnosis, history: list[Week], is_open: bool) -> Diagnosis | None:
    """A rise over three whole weeks or more. It has no saving of its own: that is in the leak's."""
    floors = [week.floor for week in history if week.whole]
    if len(floors) < 3:
        return None
    time_s, loss, sd = np.array([(floor.time_s, floor.loss_m3h, floor.sd_m3h) for floor in floors]).T
    before = float(np.median(loss[: len(loss) // 3]))
    share = machine.policy.limit(machine.policy.leakage_growth_pct, is_open) / 100
    needed = max(share * before, 3 * float(np.median(sd)), 0.005 * machine.nameplate.flow_m3h)
    # It must still rise without the first week, which may be a holiday, and without the last, when a
    # valve may have been left open.
    if loss[-1] - before < needed or min(loss[-1] - loss[1], loss[-2] - before) < needed / 3:
        return None

    months = (time_s - time_s[0]) / (30 * DAY_S)
    rate = (loss[-1] - before) / (months[-1] - np.median(months[: len(loss) // 3]))
    trend = theilslopes(loss, months, alpha=0.9)
    since = moment(floors[0].first_s)
    evidence = {name: leak.evidence[name] for name in ("leak_m3h", "at_pressure_bar", "quiet_hours", "trend")}
    figures = {
        "first_leak_m3h": before,
        "growth_m3h_per_month": rate,
        "growth_m3h_per_month_low": min(trend.low_slope, rate),
        "growth_m3h_per_month_high": max(trend.high_slope, rate),
    }
    evidence["first_measured"] = since.date()
    return Diagnosis(
        kind="leakage_growth",
        severity="warning" if leak.evidence["quiet_hours"] else "info",
        since=since,
        evidence=evidence | {name: round(float(value), 3) for name, value in figures.items()},
        unless=leak.unless,
    )
