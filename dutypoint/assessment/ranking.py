"""The one order of findings, and of drives, on every page, in every file and in every notification.

Critical findings come first, since they damage the machine, and then the greatest saving. Money in two currencies
cannot be compared, so energy then decides. The database orders alike, by `store.results.findings.RANKING` and the
view `fleet`.
"""

from collections.abc import Iterable
from typing import TypeVar

import msgspec

from dutypoint.model.findings import Finding, Severity, severity_level
from dutypoint.model.fleet import VERDICTS, DriveSummary
from dutypoint.model.follow_up import SiteQuestion

AnyFinding = TypeVar("AnyFinding", bound=Finding)


def one_currency(rows: Iterable[Finding | DriveSummary | SiteQuestion]) -> bool:
    return len({row.currency for row in rows} - {""}) <= 1


def ranked_findings(findings: Iterable[AnyFinding]) -> list[AnyFinding]:
    findings = list(findings)
    by_money = one_currency(findings)
    return sorted(
        findings,
        key=lambda f: (_urgency(f.severity, f.cost_per_year, f.kwh_per_year, by_money), f.drive_id, f.kind),
    )


def ranked_drives(drives: Iterable[DriveSummary]) -> list[DriveSummary]:
    """In the order of visits, each with its place as `priority`."""
    drives = list(drives)
    by_money, verdicts = one_currency(drives), list(VERDICTS)
    drives.sort(
        key=lambda d: (
            _urgency(d.severity, d.saving_cost, d.saving_kwh, by_money),
            verdicts.index(d.verdict),
            d.drive_id,
        )
    )
    return [msgspec.structs.replace(drive, priority=place) for place, drive in enumerate(drives, 1)]


def visit_sheets(questions: Iterable[SiteQuestion]) -> dict[str, list[SiteQuestion]]:
    """By site, its questions in the order of the saving that waits for each. The site with the greatest is first."""

    def in_order(lines: list[SiteQuestion]) -> list[SiteQuestion]:
        by_money = one_currency(lines)
        return sorted(
            lines,
            key=lambda q: (
                _urgency(None, q.question.cost_per_year, q.question.kwh_per_year, by_money),
                q.drive_id,
                q.question.cause,
            ),
        )

    sheets: dict[str, list[SiteQuestion]] = {}
    for line in in_order(list(questions)):
        sheets.setdefault(line.site, []).append(line)
    return {site: in_order(lines) for site, lines in sheets.items()}


def _urgency(severity: Severity | None, cost: float, kwh: float, by_money: bool) -> tuple[float, ...]:
    """Sorts the most urgent first."""
    return severity != "critical", -cost if by_money else 0.0, -kwh, -severity_level(severity or "info")
