"""The verdicts and the order follow from how tests/fixtures/pages.py made each pump."""

import msgspec
import pandas as pd
import pytest

from dutypoint.assessment.fleet import drive_summary, totals_of
from dutypoint.assessment.ranking import ranked_drives
from dutypoint.dashboards.stored import assessments_of
from dutypoint.model.causes import CAUSES
from dutypoint.model.findings import Assessment, Finding, Summary
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import Nameplate
from dutypoint.store.reading import pages
from dutypoint.store.records import machines, policies, telemetry
from tests.fixtures.pages import BLIND, IDLE, SECOND, SOUND, START, THIRD, UNLOGGED, WORST, work_through


def summary_with(name, findings):
    machine = Machine(nameplate=Nameplate(drive_id=name, speed_rpm=1450, flow_m3h=100))
    found = [Finding(drive_id=name, since=START, summary="", evidence={}, advice="", **f) for f in findings]
    return drive_summary(machine, Assessment(drive_id=name, summary=Summary(), findings=found))


def both_ways(db):
    """The fleet from the view, after checking that Python makes the same of it."""
    with db.connection() as conn:
        fleet = machines.load_machines(conn)
        assessed, rows = assessments_of(conn, list(fleet)), pages.fleet(conn, limit=100).rows
    for row, own in zip(
        rows, ranked_drives([drive_summary(m, assessed[name]) for name, m in fleet.items()]), strict=True
    ):
        for name, value in (
            msgspec.structs.asdict(own) | {"questions": msgspec.to_builtins(own.questions)}
        ).items():
            assert getattr(row, name) == (pytest.approx(value) if isinstance(value, float) else value), name
    return rows


def test_the_view_and_python_agree(stocked):
    assert [(row.drive_id, row.verdict) for row in both_ways(stocked)] == [
        (WORST, "findings"),
        (SECOND, "findings"),
        (THIRD, "findings"),
        (BLIND, "unknown"),
        (SOUND, "clear"),
        (IDLE, "idle"),
        (UNLOGGED, "no_data"),
    ]


@pytest.mark.parametrize(
    ("currency", "first", "totals"), [("EUR", THIRD, ["EUR"]), ("JPY", WORST, ["EUR", "JPY"])]
)
def test_money_ranks_only_within_one_currency(stocked, currency, first, totals):
    with stocked.transaction() as conn:
        policies.change(conn, "drive", THIRD, {"price_per_kwh": 25, "currency": currency})
    work_through(stocked)
    rows = both_ways(stocked)
    assert rows[0].drive_id == first
    assert [saving.currency for saving in totals_of(rows).savings] == totals


def test_damage_comes_before_money():
    waste = summary_with(
        "A", findings=[{"kind": "off_bep_low", "severity": "warning", "cost_per_year": 9000}]
    )
    dry = summary_with("B", findings=[{"kind": "dry_running", "severity": "critical", "cost_per_year": 10}])
    assert [drive.drive_id for drive in ranked_drives([waste, dry])] == ["B", "A"]


def test_a_log_that_cannot_tell_is_called_neither_sound_nor_idle(db):
    logs = {
        "no speed or load": ("pump", {"head_m": 50.0}, "unknown"),
        "load at standstill": ("pump", {"speed_rpm": 0.0, "power_kw": 18.0}, "unknown"),
        "standby": ("pump", {"speed_rpm": 0.0, "input_power_kw": 0.1}, "idle"),
        "no decay to see": ("compressor", {"speed_rpm": 2900.0, "power_kw": 18.0}, "unknown"),
    }
    rises = {"pump": {"head_m": 50}, "compressor": {"pressure_bar": 7}}
    time = pd.date_range(START, periods=48, freq="h", unit="us")
    for name, (kind, signals, _) in logs.items():
        plate = Nameplate(drive_id=name, kind=kind, speed_rpm=2900, flow_m3h=100, power_kw=18, **rises[kind])
        with db.transaction() as conn:
            machines.onboard(conn, [plate])
        telemetry.write_samples(db, pd.DataFrame({"time": time, "drive_id": name, **signals}))
    work_through(db)
    assert {row.drive_id: row.verdict for row in both_ways(db)} == {
        name: log[2] for name, log in logs.items()
    }


def test_a_saving_that_waits_for_an_answer_is_shown_apart_with_its_question(stocked, web):
    with stocked.transaction() as conn:
        plate = machines.load_machines(conn)[WORST].nameplate
        machines.onboard(conn, [msgspec.structs.replace(plate, assumed=("speed_rpm",))])
    work_through(stocked)
    row = next(row for row in both_ways(stocked) if row.drive_id == WORST)
    after = web.get("/api/totals").json()
    assert (row.firm_findings, row.firm_saving_kwh) == (0, 0)
    assert ("assumed_values", ["speed_rpm"]) in [(q["cause"], q["columns"]) for q in row.questions]
    assert after["to_confirm"]["kwh"] >= row.saving_kwh > 0
    assert after["firm"]["kwh"] + after["to_confirm"]["kwh"] == pytest.approx(after["kwh"])
    for path, query in (("/drive", {"id": WORST}), ("/report", {}), ("/export.csv", {"table": "questions"})):
        assert CAUSES["assumed_values"].question in web.get(path, params=query).text
