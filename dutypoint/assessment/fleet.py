"""Assessments as rows of a fleet, and their totals. The view `drives` makes the same rows in SQL."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import msgspec

from dutypoint.assessment.ranking import ranked_findings
from dutypoint.model.findings import Assessment, Finding, severity_level
from dutypoint.model.fleet import VERDICTS, DriveSummary, Saving, SavingTotal, Totals
from dutypoint.model.machine import Machine

_ENDS = ("", "_low", "_high")


def drive_summary(machine: Machine, assessment: Assessment) -> DriveSummary:
    findings, summary = ranked_findings(assessment.findings), assessment.summary
    firm = [finding for finding in findings if finding.firm]
    values: dict[str, Any] = {
        **msgspec.structs.asdict(summary),
        **msgspec.structs.asdict(assessment),
        **_added(findings, "saving"),
        **_added(firm, "firm_saving"),
        "drive_id": machine.drive_id,
        "site": machine.nameplate.site,
        "kind": machine.nameplate.kind,
        "verdict": assessment.verdict,
        "severity": max((finding.severity for finding in findings), key=severity_level, default=None),
        "finding_kinds": [finding.kind for finding in findings] or None,
        "firm_findings": len(firm),
        "extrapolated": any(finding.extrapolated for finding in findings),
        "first_time": summary.first,
        "last_time": summary.last,
    }
    return DriveSummary(
        **{name: values[name] for name in DriveSummary.__struct_fields__ if name != "priority"}
    )


def _added(findings: Sequence[Finding], prefix: str) -> dict[str, float]:
    return {
        f"{prefix}_{name}{end}": sum(getattr(finding, f"{name}_per_year{end}") for finding in findings)
        for name in ("kwh", "cost", "co2_kg")
        for end in _ENDS
    }


def totals_of(rows: Sequence[DriveSummary], counts: Sequence[int] | None = None) -> Totals:
    """The sums of drives, or of rows that each already sum `counts` drives of one verdict and currency."""

    def whole(row: DriveSummary, name: str) -> float:
        return float(getattr(row, f"saving_{name}"))

    def firm(row: DriveSummary, name: str) -> float:
        return float(getattr(row, f"firm_saving_{name}"))

    def to_confirm(row: DriveSummary, name: str) -> float:
        return round(whole(row, name) - firm(row, name), 2)  # findings are priced to two decimals

    verdicts: Counter[str] = Counter()
    for row, count in zip(rows, counts or [1] * len(rows), strict=True):
        verdicts[row.verdict] += count
    return Totals(
        **msgspec.structs.asdict(_saving_total(rows, whole)),
        verdicts={verdict: verdicts[verdict] for verdict in VERDICTS if verdicts[verdict]},
        used_kwh=sum(row.kwh_per_year or 0.0 for row in rows),
        extrapolated=any(row.extrapolated for row in rows),
        firm=_saving_total(rows, firm),
        to_confirm=_saving_total(rows, to_confirm),
    )


def _saving_total(rows: Sequence[DriveSummary], part: Callable[[DriveSummary, str], float]) -> SavingTotal:
    def total(name: str, currency: str | None = None) -> float:
        return sum(part(row, name) for row in rows if currency in (None, row.currency))

    return SavingTotal(
        savings=[
            Saving(currency, *(total(f"cost{end}", currency) for end in _ENDS))
            for currency in sorted({row.currency for row in rows if part(row, "cost_high")})
        ],
        kwh=total("kwh"),
        kwh_low=total("kwh_low"),
        kwh_high=total("kwh_high"),
        co2_kg=total("co2_kg"),
    )
