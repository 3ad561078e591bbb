"""`report` and `export`."""

import openpyxl
import pytest

from dutypoint.model.nameplate import Nameplate
from dutypoint.store.records import machines
from tests.fixtures.pages import SITE, THIRD


@pytest.fixture
def run(cli, stocked):
    return lambda *arguments, ok=True: cli(*arguments, env={"DUTYPOINT_DATABASE_URL": stocked.url}, ok=ok)


@pytest.mark.slow
def test_a_sites_report_warns_of_work_not_yet_done(run, stocked, tmp_path):
    with stocked.transaction() as conn:
        machines.onboard(
            conn, [Nameplate(drive_id="Late", site=SITE, speed_rpm=1450, flow_m3h=9, head_m=9, power_kw=1)]
        )
    assert "out of date" in run("report", "--site", SITE, "-o", "mill.html").stderr
    page = (tmp_path / "mill.html").read_text(encoding="utf-8")
    assert "2 of 3 machines need attention" in page
    assert "out of date" in page
    assert THIRD not in page


@pytest.mark.slow
def test_export(run, tmp_path):
    run("export", "-o", "all.xlsx")
    assert openpyxl.load_workbook(tmp_path / "all.xlsx").sheetnames == ["findings", "drives", "questions"]
    lines = run("export", "--table", "hourly", "--drive", THIRD, "--since", "2025-03-04").stdout.splitlines()
    assert len(lines) == 1 + 24
    assert lines[1].startswith("2025-03-04T00:00:00+00:00,'=1+1,")


def test_a_refusal_leaves_the_old_file(cli, database_url, tmp_path):
    (tmp_path / "report.html").write_text("last month's")
    assert (
        "no drive is onboarded"
        in cli("report", env={"DUTYPOINT_DATABASE_URL": database_url}, ok=False).stderr
    )
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("report.html", "last month's")]
