"""Where each drive stands: its verdict, what it could save, and its place in the order of visits.

The view `dutypoint_views.fleet` says the same in SQL, for fleets that are in a database.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, Literal, get_args

import msgspec

from dutypoint.assessment.ranking import ranked_findings
from dutypoint.model.findings import Assessment, Severity
from dutypoint.model.machine import Machine

Verdict = Literal["findings", "snoozed", "unknown", "clear", "idle", "pending", "no_data"]
VERDICTS: dict[str, str] = {
    "findings": "Needs attention",
    "snoozed": "Snoozed",
    "unknown": "Cannot be told",
    "clear": "Nothing found",
    "idle": "Never ran",
    "pending": "Being estimated",
    "no_data": "No log yet",
}


class Standing(msgspec.Struct, kw_only=True):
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


class Saving(msgspec.Struct):
    """A year's saving in one currency."""

    currency: str
    cost: float
    low: float
    high: float


class Totals(msgspec.Struct, kw_only=True):
    """A fleet's sums. The ends of ranges are added as they are, since errors may well lean one way."""

    verdicts: dict[str, int]
    savings: list[Saving]
    kwh: float
    kwh_low: float
    kwh_high: float
    co2_kg: float
    used_kwh: float
    extrapolated: bool

    @property
    def drives(self) -> int:
        return sum(self.verdicts.values())


def _level(severity: str | None) -> int:
    return get_args(Severity).index(severity) if severity else 0


def standing_of(machine: Machine, assessment: Assessment) -> Standing:
    findings, summary = ranked_findings(assessment.findings), assessment.summary
    savings = {
        f"saving_{name}{end}": sum(getattr(finding, f"{name}_per_year{end}") for finding in findings)
        for name in ("kwh", "cost", "co2_kg")
        for end in ("", "_low", "_high")
    }
    own = {
        "drive_id": machine.drive_id,
        "site": machine.nameplate.site,
        "kind": machine.nameplate.kind,
        "verdict": "findings" if findings else summary.verdict,
        "severity": max((finding.severity for finding in findings), key=_level, default=None),
        "finding_kinds": [finding.kind for finding in findings] or None,
        "extrapolated": any(finding.extrapolated for finding in findings),
        "first_time": summary.first,
        "last_time": summary.last,
        "unlocks": assessment.unlocks,
        "assumptions": assessment.assumptions,
    }
    values: dict[str, Any] = msgspec.structs.asdict(summary) | savings | own
    return Standing(**{name: values[name] for name in Standing.__struct_fields__ if name != "priority"})


def one_currency(standings: Iterable[Standing]) -> bool:
    return len({standing.currency for standing in standings} - {""}) <= 1


def ranked(standings: Sequence[Standing]) -> list[Standing]:
    """In the order of visits. Money in two currencies cannot be compared, so energy then decides."""
    by_money = one_currency(standings)
    order = sorted(
        standings,
        key=lambda s: (
            s.severity != "critical",
            -s.saving_cost * by_money,
            -s.saving_kwh,
            s.severity != "warning",
            list(VERDICTS).index(s.verdict),
            s.drive_id,
        ),
    )
    return [msgspec.structs.replace(standing, priority=place) for place, standing in enumerate(order, 1)]


def totals_of(rows: Sequence[Standing], counts: Sequence[int] | None = None) -> Totals:
    """The sums of standings, or of rows that each already sum `counts` drives of one verdict and currency."""

    def total(name: str, currency: str | None = None) -> float:
        return sum(getattr(row, name) or 0.0 for row in rows if currency in (None, row.currency))

    verdicts: Counter[str] = Counter()
    for row, count in zip(rows, counts or [1] * len(rows), strict=True):
        verdicts[row.verdict] += count
    return Totals(
        verdicts={verdict: verdicts[verdict] for verdict in VERDICTS if verdicts[verdict]},
        savings=[
            Saving(currency, *(total(f"saving_cost{end}", currency) for end in ("", "_low", "_high")))
            for currency in sorted({row.currency for row in rows if row.saving_cost_high})
        ],
        kwh=total("saving_kwh"),
        kwh_low=total("saving_kwh_low"),
        kwh_high=total("saving_kwh_high"),
        co2_kg=total("saving_co2_kg"),
        used_kwh=total("kwh_per_year"),
        extrapolated=any(row.extrapolated for row in rows),
    )
