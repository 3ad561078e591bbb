from datetime import UTC, datetime, timedelta

import msgspec
import pytest

from dutypoint.errors import InputError
from dutypoint.model.findings import Finding
from dutypoint.store.records import machines
from dutypoint.store.results import findings
from tests.jobs.fleets import START, onboard, pump

TOMORROW = datetime.now(UTC) + timedelta(days=1)


def finding(severity="warning", cost=100.0):
    evidence = {"time_share_pct": 0.1 + 0.2, "a": [1, None]}
    texts = {"summary": "<b>low</b>", "advice": "it's throttled"}
    return Finding(
        drive_id="P1",
        kind="off_bep_low",
        severity=severity,
        since=START,
        evidence=evidence,
        cost_per_year=cost,
        **texts,
    )


@pytest.fixture
def conn(any_db):
    onboard(any_db, {"P1": pump(site="North")})
    with any_db.connection() as conn:
        yield conn


def assessed(conn, *found):
    """Have an assessment find these, and return the drive's newest alert."""
    findings.reconcile(conn, {machines.key_of(conn, "P1"): found})
    return max(findings.current(conn, resolved=True), key=lambda alert: alert.id)


def outbox(conn):
    return [event for (event,) in conn.execute("SELECT event FROM outbox ORDER BY id")]


def test_a_finding_from_opening_to_its_return(conn):
    first = assessed(conn, finding())
    assert (first.state, first.site, first.finding()) == ("open", "North", finding())
    [(sent,)] = conn.execute("SELECT finding FROM outbox")
    assert msgspec.convert(sent, Finding) == finding()

    findings.acknowledge(conn, first.id, "auditor", "valve ordered")
    again = assessed(conn, finding(cost=120))
    assert (again.id, again.state, again.cost_per_year) == (first.id, "acknowledged", 120)
    assert assessed(conn).state == "resolved"
    assert findings.current(conn) == []
    assert [(e.event, e.actor, e.note) for e in findings.history(conn, first.id)] == [
        ("opened", "", ""),
        ("acknowledged", "auditor", "valve ordered"),
        ("resolved", "", ""),
    ]
    with pytest.raises(InputError, match="already resolved"):
        findings.snooze(conn, first.id, TOMORROW)
    assert assessed(conn, finding()).id != first.id
    assert outbox(conn) == ["opened", "resolved", "opened"]


def test_only_a_new_height_of_severity_is_news(conn):
    id = assessed(conn, finding()).id
    states = []
    for severity in ("info", "warning", "critical", "warning", "critical"):
        findings.acknowledge(conn, id)
        states.append(assessed(conn, finding(severity)).state)
    assert states == ["acknowledged", "acknowledged", "open", "acknowledged", "acknowledged"]
    assert outbox(conn) == ["opened", "escalated"]


def test_a_snooze_runs_out(conn):
    id = assessed(conn, finding()).id
    with pytest.raises(InputError, match="future"):
        findings.snooze(conn, id, START)
    findings.snooze(conn, id, TOMORROW)
    findings.end_snoozes(conn)
    assert assessed(conn, finding()).state == "snoozed"
    conn.execute("UPDATE finding SET snoozed_until = now() - interval '1 s'")
    findings.end_snoozes(conn)
    assert assessed(conn, finding()).state == "open"
    assert outbox(conn) == ["opened", "reopened"]


def test_a_change_that_is_rolled_back_sends_nothing(conn):
    with conn.transaction(force_rollback=True):
        assessed(conn, finding())
    assert (findings.current(conn), outbox(conn)) == ([], [])
    with pytest.raises(InputError, match="no finding 7"):
        findings.acknowledge(conn, 7)
