from datetime import UTC, datetime, timedelta

import pytest
from msgspec.structs import replace

from dutypoint.assessment.assess import assess
from dutypoint.assessment.follow_up import after_remedies, is_overtaken, without_dismissed
from dutypoint.assessment.ranking import visit_sheets
from dutypoint.model.findings import Alternative, Assessment, Finding, Question, Summary
from dutypoint.model.follow_up import Dismissal, SiteQuestion
from tests.assessment import bench

START = datetime(2025, 3, 3, tzinfo=UTC)
LATER = START + timedelta(days=40)


def finding(kind, kwh, *causes, **more):
    values = {"severity": "warning", "since": START, "summary": "", "evidence": {}, "advice": ""} | more
    unless = [Alternative(cause, "") for cause in causes]
    return Finding(drive_id="P", kind=kind, kwh_per_year=kwh, cost_per_year=kwh / 10, unless=unless, **values)


def question(cause, kwh=0.0, cost=0.0):
    return Question(cause=cause, question="", check="", columns=[], kwh_per_year=kwh, cost_per_year=cost)


def assessment(findings, causes=(), days=30):
    summary = Summary(first=START, observed_days=days)
    return Assessment(drive_id="P", summary=summary, findings=findings, questions=list(map(question, causes)))


THROTTLED = finding("off_bep_low", 1000, "trimmed_impeller", "other_fluid")


@pytest.mark.parametrize(
    ("changes", "has_cleared", "comes_back"),
    [
        ({}, False, False),
        ({"kwh_per_year": 1400}, False, False),
        ({"since": LATER}, False, False),  # the window has moved on, and the fault has not
        ({}, True, False),  # it flapped about its threshold
        ({"kwh_per_year": 1600}, False, True),
        ({"severity": "critical"}, False, True),
        ({"unless": []}, False, True),
        ({"since": LATER}, True, True),
    ],
)
def test_a_dismissed_finding_comes_back_only_on_new_evidence(changes, has_cleared, comes_back):
    dismissal = Dismissal(THROTTLED, START + timedelta(days=30), has_cleared)
    assert is_overtaken(dismissal, replace(THROTTLED, **changes)) == comes_back


def test_a_dismissed_finding_takes_its_questions_and_its_stake_with_it():
    wear = finding("wear", 300, "other_fluid")
    whole = assessment([THROTTLED, wear], ["trimmed_impeller", "other_fluid", "remote_pressure"])
    left = without_dismissed(whole, {"off_bep_low": Dismissal(THROTTLED, LATER, False)}, lambda kinds: whole)
    assert left.findings == [wear]
    assert left.questions == [question("other_fluid", 300, 30), question("remote_pressure")]


@pytest.mark.parametrize(("days_since", "kwh"), [(1, [300]), (5, [400, 300])])
def test_a_remedied_kind_is_judged_on_the_later_log_once_that_is_long_enough(days_since, kwh):
    later = assessment([finding("off_bep_low", 400), finding("fouling", 50)], days=days_since)
    whole = assessment([THROTTLED, finding("wear", 300)], ["trimmed_impeller"])
    found = after_remedies(whole, {"off_bep_low": START + timedelta(days=25)}, lambda _: later)
    assert [each.kwh_per_year for each in found.findings] == kwh
    assert found.questions == []


def test_a_sheet_is_in_the_order_of_money_and_sites_in_two_currencies_in_that_of_energy():
    lines = [
        SiteQuestion("Mill", "cheap power", "EUR", question("wear", 9000, 450)),
        SiteQuestion("Mill", "dear power", "EUR", question("wear", 5000, 1000)),
        SiteQuestion("Works", "in yen", "JPY", question("wear", 2000, 40_000)),
    ]
    sheets = visit_sheets(lines)
    assert {site: [line.drive_id for line in own] for site, own in sheets.items()} == {
        "Mill": ["dear power", "cheap power"],
        "Works": ["in yen"],
    }
    assert list(sheets) == ["Mill", "Works"]


def test_a_dismissed_finding_takes_no_saving_from_the_others():
    t = bench.days(60)
    samples = bench.log(t, bench.k_for(0.6) * (1 + 0.015 * t), rise=("head_m", 40), noise=0.005)
    context = bench.context_of(bench.machine(plate={"static_head_m": 0.0}), samples)

    def assessed(dismissed=()):
        return assess(context.machine, context.hourly, None, bench.day(60), dismissed=dismissed)

    before = {found.kind: found for found in assessed().findings}
    [left] = without_dismissed(
        assessed(), {"fouling": Dismissal(before["fouling"], LATER, False)}, assessed
    ).findings
    alone = left.evidence["remedy_kwh_per_year"][left.evidence["remedy"]]
    assert before["off_bep_low"].kwh_per_year < 0.95 * alone
    assert left.kwh_per_year == pytest.approx(alone, abs=1)
