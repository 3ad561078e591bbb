"""A leak from week to week: its floors, its repairs and its growth."""

from typing import NamedTuple

import numpy as np
from scipy.stats import theilslopes

from dutypoint.assessment.air_system import AirSystem
from dutypoint.assessment.diagnosis import Diagnosis
from dutypoint.assessment.hours import moment
from dutypoint.assessment.rules.leakage.levels import Floor, Levels, lowest
from dutypoint.model.constants import DAY_S, HOUR_S

WEEK_S, MONTH_S = 7 * DAY_S, 30 * DAY_S

# All are judgements.
QUIET_S = 4 * HOUR_S  # a floor held for less in a week may be only the plant's breaks
# A busy hour delivers more than this multiple of the floor plus this share of the capacity.
BUSY_OVER_FLOOR, BUSY_SHARE = 1.3, 0.05
WHOLE_WEEK_HOURS = 6 * 24
REPAIRED = 0.7  # a week's floor below this share of the last one's is a repair
LEAST_WEEKS = 3  # for a trend; its first third is its starting level
GROWTH_SD, LEAST_GROWTH = 3.0, 0.005  # a rise must pass this many errors, and this share of the capacity
LASTING_SHARE = 1 / 3  # of that rise must remain without the first week, and without the last


class Week(NamedTuple):
    """Seven days' floor. `quiet`: busier hours were seen too, so the floor is not the plant's usual use."""

    floor: Floor
    quiet: bool
    whole: bool


def weeks_of(levels: Levels, system: AirSystem) -> list[Week]:
    """The weeks counted back from the last level, oldest first."""
    end_s = levels.time_s[-1]
    age = (end_s - levels.time_s) // WEEK_S
    hour_age = np.maximum(end_s - system.start_s, 0) // WEEK_S
    demand_m3h = system.pooled(system.delivered_m3h).sum(axis=0)
    weeks = []
    for back in np.unique(age)[::-1]:
        floor = lowest(levels.take(age == back))
        busy = (
            demand_m3h[hour_age == back]
            > BUSY_OVER_FLOOR * floor.loss_m3h + BUSY_SHARE * system.rated_m3h.max()
        )
        # Long cycles alone make some hours busy; a shift keeps it up for three in a row.
        shift = busy[:-2] & busy[1:-1] & busy[2:]
        weeks.append(
            Week(floor, bool(shift.any()) and floor.held_s >= QUIET_S, len(busy) >= WHOLE_WEEK_HOURS)
        )
    return weeks


def since_repair(weeks: list[Week], least_m3h: float) -> list[Week]:
    """The weeks since the leak last fell sharply or was too small to count, that week included."""
    start = 0
    for index in range(1, len(weeks)):
        before, loss = (week.floor.loss_m3h for week in weeks[index - 1 : index + 1])
        if loss < REPAIRED * before or loss <= least_m3h:
            start = index
    return weeks[start:]


def growth(leak: Diagnosis, history: list[Week], least_share: float, rated_m3h: float) -> Diagnosis | None:
    """A rise by `least_share` over three whole weeks or more. Its saving is in the leak's.

    The interval of its rate is that of the Theil-Sen slope.
    """
    floors = [week.floor for week in history if week.whole]
    if len(floors) < LEAST_WEEKS:
        return None
    time_s, loss, sd = np.array([(floor.time_s, floor.loss_m3h, floor.sd_m3h) for floor in floors]).T
    early = slice(len(floors) // LEAST_WEEKS)
    before = float(np.median(loss[early]))
    needed = max(least_share * before, GROWTH_SD * float(np.median(sd)), LEAST_GROWTH * rated_m3h)
    # The first week may be a holiday, and in the last a valve may have been left open.
    if loss[-1] - before < needed or min(loss[-1] - loss[1], loss[-2] - before) < LASTING_SHARE * needed:
        return None

    months = (time_s - time_s[0]) / MONTH_S
    rate = (loss[-1] - before) / (months[-1] - np.median(months[early]))
    trend = theilslopes(loss, months, alpha=0.9)
    since = moment(floors[0].first_s)
    return Diagnosis(
        kind="leakage_growth",
        severity="warning" if leak.evidence["quiet_hours"] else "info",
        since=since,
        evidence={
            **{name: leak.evidence[name] for name in ("leak_m3h", "at_pressure_bar", "quiet_hours", "trend")},
            "first_leak_m3h": before,
            "first_measured": since.date(),
            "growth_m3h_per_month": rate,
            "growth_m3h_per_month_low": min(trend.low_slope, rate),
            "growth_m3h_per_month_high": max(trend.high_slope, rate),
        },
        unless=leak.unless,
    )
