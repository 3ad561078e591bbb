"""The one order in which findings are listed, on every page and in every file."""

from collections.abc import Iterable
from typing import TypeVar, get_args

from dutypoint.model.findings import Finding, Severity

AnyFinding = TypeVar("AnyFinding", bound=Finding)


def ranked_findings(findings: Iterable[AnyFinding]) -> list[AnyFinding]:
    """Critical findings first, since they damage the machine, and then the greatest saving.

    Money in two currencies cannot be compared, so energy then decides.
    """
    findings = list(findings)
    by_money = len({finding.currency for finding in findings} - {""}) <= 1
    return sorted(
        findings,
        key=lambda finding: (
            finding.severity != "critical",
            -finding.cost_per_year if by_money else 0.0,
            -finding.kwh_per_year,
            -get_args(Severity).index(finding.severity),
            finding.drive_id,
            finding.kind,
        ),
    )
