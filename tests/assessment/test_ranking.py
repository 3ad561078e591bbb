from datetime import UTC, datetime

import pytest

from dutypoint.assessment.ranking import ranked_findings
from dutypoint.jobs.notify_text import compose
from dutypoint.model.findings import Finding
from dutypoint.model.nameplate import Nameplate
from dutypoint.store.reading import pages
from dutypoint.store.records import machines
from dutypoint.store.results import findings as stored
from dutypoint.store.results import outbox


def finding(drive_id, kwh, price, currency="EUR", severity="warning"):
    return Finding(
        drive_id=drive_id,
        kind="off_bep_low",
        severity=severity,
        since=datetime(2026, 1, 1, tzinfo=UTC),
        summary="Throttled.",
        evidence={},
        advice="Open the valve.",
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


@pytest.mark.parametrize(("currency", "expected"), [("EUR", "EDCaBb"), ("JPY", "ECDaBb")])
def test_the_store_the_pages_the_export_and_the_notifications_agree(db, currency, expected):
    found = [
        finding("b", 0, 0, severity="info"),
        finding("B", 0, 0, severity="info"),
        finding("a", 0, 0),
        finding("C", 2000, 0.1, severity="info"),
        finding("D", 1000, 20, currency),
        finding("E", 10, 0.1, severity="critical"),
    ]
    with db.transaction() as conn:
        machines.onboard(
            conn,
            [Nameplate(drive_id=f.drive_id, speed_rpm=1450, flow_m3h=9, head_m=9, power_kw=1) for f in found],
        )
        stored.reconcile(conn, {machines.key_of(conn, f.drive_id): [f] for f in found})
        with pages.table(conn, "findings") as (_, rows):
            exported = list(rows)
        for listed in (ranked_findings(found), stored.current(conn), pages.findings(conn).rows, exported):
            assert "".join(row.drive_id for row in listed) == expected
        paragraphs = compose(outbox.unsent(conn), "", lambda _: True).body.split("\n\n")
    assert "".join(paragraph.split(": ")[1] for paragraph in paragraphs) == expected
