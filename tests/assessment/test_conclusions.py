"""Open causes: what they do to a finding, and the questions they become."""

import pytest

from dutypoint.assessment.conclusions import concluded, questions_of
from dutypoint.assessment.diagnosis import Diagnosis, OpenCause, RuleResult
from dutypoint.model.causes import CAUSES
from dutypoint.model.nameplate import Nameplate
from tests.assessment.bench import START, context_of, days, log, machine

WORN, BELT = OpenCause("wear", harmless=False), OpenCause("belt_drive", harmless=True)


@pytest.fixture(scope="module")
def context():
    return context_of(machine(), log(days(1, 3600)))


def diagnosis(*unless, severity="critical"):
    return Diagnosis(
        kind="silent", severity=severity, since=START, evidence={"silent_hours": 9.0}, unless=unless
    )


@pytest.mark.parametrize(
    ("unless", "severity", "low", "firm"),
    [((), "critical", 100, True), ((WORN,), "critical", 100, False), ((WORN, BELT), "warning", 0, False)],
)
def test_only_a_harmless_cause_caps_the_severity_and_opens_the_range(context, unless, severity, low, firm):
    finding = concluded(context, diagnosis(*unless), (100, 200, 300))
    assert (finding.severity, finding.kwh_per_year_low, finding.firm) == (severity, low, firm)
    assert (finding.kwh_per_year, finding.kwh_per_year_high) == (200, 300)


def test_the_cap_raises_no_severity(context):
    assert concluded(context, diagnosis(BELT, severity="info"), (0, 0, 0)).severity == "info"


def test_questions_add_up_the_savings_that_wait_for_them(context):
    found = [diagnosis(WORN, BELT), diagnosis(BELT)]
    findings = [concluded(context, each, (0, kwh, kwh)) for each, kwh in zip(found, (200, 50), strict=True)]
    result = RuleResult(findings=found, questions=[OpenCause("assumed_values", True, ("head_m",)), BELT])
    assert [(q.cause, q.columns, q.kwh_per_year) for q in questions_of(result, findings)] == [
        ("belt_drive", ["transmission", "motor_rpm"], 250),
        ("wear", [], 200),
        ("assumed_values", ["head_m"], 0),
    ]


def test_every_answer_goes_into_a_column_of_the_nameplate():
    assert {column for cause in CAUSES.values() for column in cause.columns} <= set(
        Nameplate.__struct_fields__
    )
