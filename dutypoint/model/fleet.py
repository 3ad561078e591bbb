"""A fleet at a glance: a row for each drive, as in the view `fleet`, and the totals."""

from datetime import datetime
from typing import Literal

import msgspec

from dutypoint.model.findings import Figures, Question, Severity

Verdict = Literal["findings", "snoozed", "unknown", "clear", "idle", "pending", "no_data", "retired"]
# With their titles, in the order in which drives without a saving are listed.
VERDICTS: dict[str, str] = {
    "findings": "Needs attention",
    "snoozed": "Snoozed",
    "unknown": "Cannot be told",
    "clear": "Nothing found",
    "idle": "Never ran",
    "pending": "Being estimated",
    "no_data": "No log yet",
    "retired": "Retired",
}
VISIT_FIRST = 3  # the drives that are singled out, from the top of the ranking


class DriveSummary(msgspec.Struct, kw_only=True):
    """One drive of the fleet. Savings are per year, and shares are of running time, from 0 to 1."""

    priority: int = 0
    drive_id: str
    site: str
    kind: str
    verdict: Verdict
    severity: Severity | None
    finding_kinds: list[str] | None
    saving_kwh: float
    saving_kwh_low: float
    saving_kwh_high: float
    saving_cost: float
    saving_cost_low: float
    saving_cost_high: float
    saving_co2_kg: float
    currency: str
    extrapolated: bool
    kwh_per_year: float | None
    cost_per_year: float | None
    observed_days: float | None
    running_hours: float | None
    estimated_share: float | None
    low_share: float | None
    preferred_share: float | None
    high_share: float | None
    uncertain_share: float | None
    speed_pct: float | None
    flow_m3h: float | None
    flow_low_m3h: float | None
    flow_high_m3h: float | None
    flow_pct_bep: float | None
    efficiency_pct: float | None
    specific_energy_kwh_m3: float | None
    samples: int
    first_time: datetime | None
    last_time: datetime | None
    unlocks: list[str] | None
    assumptions: list[str] | None
    # The part of the findings and of their savings that no open cause could explain away.
    firm_findings: int
    firm_saving_kwh: float
    firm_saving_kwh_low: float
    firm_saving_kwh_high: float
    firm_saving_cost: float
    firm_saving_cost_low: float
    firm_saving_cost_high: float
    firm_saving_co2_kg: float
    questions: list[Question]
    installation: Figures
    untested: list[str]


class Saving(msgspec.Struct):
    """A year's saving in one currency."""

    currency: str
    cost: float
    low: float
    high: float


class SavingTotal(msgspec.Struct, kw_only=True):
    """A year's savings added up. The ends of ranges are added as they are, since errors may well lean one way."""

    savings: list[Saving]
    kwh: float
    kwh_low: float
    kwh_high: float
    co2_kg: float


class Totals(SavingTotal, kw_only=True):
    """A fleet's sums. Its savings are those of `firm` and `to_confirm` together."""

    verdicts: dict[str, int]
    used_kwh: float
    extrapolated: bool
    firm: SavingTotal
    to_confirm: SavingTotal

    @property
    def drives(self) -> int:
        return sum(self.verdicts.values())
