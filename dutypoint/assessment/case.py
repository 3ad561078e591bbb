"""What every rule is given about a drive, and the ledger that keeps one saving from counting twice."""

from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dutypoint.assessment.hours import HOUR_S, Hours, moment
from dutypoint.assessment.savings.money import DUTY_CYCLE_DAYS, per_year, priced
from dutypoint.estimators.physics.curves import Curves, curves_of
from dutypoint.model.findings import Finding, Severity
from dutypoint.model.machine import Machine

# The least share of a year's saving that a short log vouches for, by its length in days: an hour may come
# from a single shift, a day from a five-day week.
_VOUCHED = ((0.0, 1.0, 7.0, DUTY_CYCLE_DAYS), (0.25, 0.6, 0.85, 1.0))


@dataclass
class Case:
    """Arrays with three rows hold the least, the likely and the greatest saving."""

    machine: Machine
    hours: Hours  # the whole window, less the hours with a stuck signal
    open_kinds: frozenset[str]
    unlocks: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)

    @cached_property
    def recent(self) -> Hours:
        """The hours that show the drive's present state and duty."""
        return self.hours.latest(self.machine.policy.recent_days)

    @cached_property
    def curves(self) -> Curves:
        return curves_of(self.machine)

    @cached_property
    def speed_is_assumed(self) -> bool:
        machine, recent = self.machine, self.recent
        if recent.total("estimated_s"):
            return recent.share("assumed_speed_s", "estimated_s") > 0.5
        unlogged = not (machine.learned.logs_speed or machine.nameplate.fixed_speed)
        return unlogged and recent.mean("speed_min", "running_s") == 100

    @cached_property
    def runs_from_mains(self) -> bool:
        return self.machine.nameplate.fixed_speed or self.speed_is_assumed

    @cached_property
    def logged_share(self) -> float:
        """The share of the time logged, if the log holds no stop and so its gaps may be the stops; else 1."""
        recent = self.recent
        if recent.share("running_s", "covered_s") < 0.99:
            return 1.0
        inner_s = float(np.ptp(recent["start_s"])) - HOUR_S
        return min(recent.total("covered_s") / inner_s, 1.0) if inner_s > 0 else 1.0

    @cached_property
    def _unclaimed(self) -> np.ndarray:
        return np.ones((3, len(self.recent)))

    def limit(self, kind: str, threshold: float) -> float:
        return self.machine.policy.limit(threshold, kind in self.open_kinds)

    def onset(self, seconds: str) -> datetime:
        """When a state that the column `seconds` counts became a habit, stray hours before it aside."""
        hours = self.hours
        surplus = hours[seconds] - 0.3 * self.recent.share(seconds) * hours["running_s"]
        from_here_on = np.cumsum(surplus[::-1])[::-1]
        return moment(hours["start_s"][np.argmax(np.where(hours[seconds] > 0, from_here_on, -np.inf))])

    def yearly(self, saved_kwh: ArrayLike) -> np.ndarray:
        """A year of the kWh saved in each recent hour, once the earlier findings' remedies are applied."""
        days = self.recent.observed_days
        kwh = per_year((self._unclaimed * saved_kwh).sum(axis=1), days)
        return kwh * (np.interp(days, *_VOUCHED) * self.logged_share, 1, 1)

    def finding(
        self,
        kind: str,
        severity: Severity,
        since: datetime,
        summary: str,
        evidence: dict[str, Any],
        advice: str,
        saved_kwh: ArrayLike = 0.0,
        *,
        rests_on_plate: bool = False,
        provided: str = "",
    ) -> Finding:
        """Make a finding and book its saving. One that rests on assumed values or a proviso is only a pointer."""
        kwh = self.yearly(saved_kwh)
        energy = self.recent["energy_kwh"]
        self._unclaimed[:] *= 1 - np.clip(saved_kwh / np.where(energy > 0, energy, np.inf), 0, 1)
        if doubt := " and ".join(filter(None, (self._doubt() if rests_on_plate else "", provided))):
            severity, kwh[0] = "info", 0.0
            summary = f"{summary.removesuffix('.')}, if {doubt}."
            advice = f"First confirm that {doubt}. {advice}"
        finding = Finding(
            drive_id=self.machine.drive_id,
            kind=kind,
            severity=severity,
            since=since,
            summary=summary,
            evidence={name: plain(value) for name, value in evidence.items() if value is not None},
            advice=advice,
        )
        return priced(finding, self.machine.policy, kwh, self.recent.observed_days)

    def _doubt(self) -> str:
        doubts = ["it runs at its nameplate speed"] * self.speed_is_assumed
        decisive = {"speed_rpm", "flow_m3h", "head_m", "pressure_pa", "power_kw", "efficiency_pct"}
        if assumed := [name for name in self.machine.nameplate.assumed if name in decisive]:
            doubts.append(f"the assumed {' and '.join(assumed)} {'are' if assumed[1:] else 'is'} right")
        return " and ".join(doubts)


def plain(value: Any) -> Any:
    """As JSON holds it: numbers to four digits, times in ISO form."""
    if isinstance(value, float):
        return float(f"{value:.4g}") if np.isfinite(value) else None
    return value.isoformat() if isinstance(value, date) else value


def duration(seconds: float) -> str:
    """
    >>> duration(1500), duration(9000), duration(400_000)
    ('25 minutes', '2.5 hours', '111 hours')
    """
    if seconds < 2 * HOUR_S:
        return f"{seconds / 60:.0f} minutes"
    return f"{seconds / HOUR_S:.{1 if seconds < 10 * HOUR_S else 0}f} hours"
