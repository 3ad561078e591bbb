import re
from dataclasses import replace
from html import escape

import msgspec
import pytest

from dutypoint.dashboards import report
from dutypoint.ingest.files import FileReader
from dutypoint.model.machine import Machine
from dutypoint.workflows.auditing import audit
from tests.fixtures.pages import SECOND, WORST, write_plant
from tests.fixtures.reports import render_report


def audited(plates_file, log_file, rows=slice(None)):
    reader = FileReader()
    plates = reader.read_nameplates(plates_file)
    samples = reader.read_samples([log_file], plates)[rows]
    return list(audit({name: Machine(nameplate=plate) for name, plate in plates.items()}, samples))


def words(page):
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]+>", " ", page, flags=re.DOTALL).split())


@pytest.fixture(scope="module")
def audits(tmp_path_factory):
    return audited(*write_plant(tmp_path_factory.mktemp("plant")))


@pytest.fixture(scope="module")
def page(audits):
    return render_report(audits, title="<i>Audit</i>", notes=["<u>3 rows set aside</u>"])


def test_it_needs_nothing_else_and_every_link_leads_somewhere(page):
    targets = set(re.findall(r'(?:href|src)="([^"]*)"', page)) - {"data:,"}
    assert targets
    assert targets <= {f"#{name}" for name in re.findall(r' id="([^"]*)"', page)}


def test_users_text_stays_text(page):
    assert not re.search("<script|<b>|<i>A|<u>", page)
    assert escape(WORST) in page
    assert "&lt;u&gt;3 rows set aside" in page


def test_the_summary_tells_nothing_found_from_cannot_be_told(page):
    assert (
        "3 of 7 machines need attention. On 1, the data was good enough to judge, "
        "and none of the faults that it could show was found. "
        "For 1, the data is not enough to tell whether anything is wrong. 1 never ran while logged. 1 has no log."
    ) in words(page)
    assert "The year is extrapolated" in page
    assert "the default tariff" in page


def test_us_units_reach_tables_and_plots(audits):
    text = words(render_report([a for a in audits if a.machine.drive_id == SECOND], units="us"))
    assert "Flow 440.3 gpm" in text  # the nameplate's 100 m3/h
    assert "Head (ft)" in text
    assert not re.search(r"\d m³/h", text)


def test_a_large_fleet_is_cut_short_and_says_so(audits, monkeypatch):
    monkeypatch.setattr(report, "MOST_DETAILED", 1)
    one = next(a for a in audits if a.machine.drive_id == SECOND)

    def renamed(name):
        machine = Machine(nameplate=msgspec.structs.replace(one.machine.nameplate, drive_id=name))
        findings = [
            msgspec.structs.replace(f, drive_id=name, cost_per_year=100.0)
            for f in one.assessment.findings[:1]
        ]
        return replace(
            one, machine=machine, assessment=msgspec.structs.replace(one.assessment, findings=findings)
        )

    page = render_report(renamed(f"P-{number:04}") for number in range(2000))
    assert page.count("<article") == 1
    assert "The first 300 of 2,000 machines" in page
    assert "200,000&nbsp;EUR" in page  # all 2,000 savings of 100
    assert len(page) < 1_500_000


@pytest.mark.parametrize("rows", [1, 5])
def test_a_very_short_log_is_drawn_and_not_called_sound(tmp_path, rows):
    text = words(render_report(audited(*write_plant(tmp_path), slice(rows))))
    assert "Single samples" in text
    assert "For 1, the data is not enough" in text


def test_the_station(shared_data):
    station = shared_data / "station"
    page = render_report(audited(station / "nameplates.csv", station / "telemetry.csv"))
    assert page.count("Operating points on the head curves</h4>") == 3  # P1.3 never runs
    assert re.search(r"P1\.4 Pump · Blominmäki Warning Excess power", words(page))
