from datetime import UTC, datetime

from dutypoint.assessment.ranking import ranked_findings
from dutypoint.model.findings import Finding


def finding(drive_id, kwh, price, currency="EUR", severity="warning"):
    return Finding(
        drive_id=drive_id,
        kind="off_bep_low",
        severity=severity,
        since=datetime(2026, 1, 1, tzinfo=UTC),
        summary="",
        evidence={},
        advice="",
        kwh_per_year=kwh,
        cost_per_year=kwh * price,
        currency=currency,
    )


def order(*findings):
    return [found.drive_id for found in ranked_findings(findings)]


def test_money_decides_within_one_currency():
    assert order(finding("cheap power", 2000, 0.05), finding("dear power", 1000, 0.3))[0] == "dear power"


def test_yen_are_not_compared_with_euros():
    assert order(finding("small", 1000, 20, "JPY"), finding("big", 10_000, 0.12)) == ["big", "small"]


def test_a_critical_finding_comes_before_a_greater_saving():
    assert order(finding("waste", 9000, 0.1), finding("dry", 10, 0.1, severity="critical"))[0] == "dry"
