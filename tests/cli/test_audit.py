"""`estimate`, `audit` and `calibrate` as a user runs them. Expected flows come from tests/estimators/pumps.py."""

import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.accuracy.scoring import log_of
from dutypoint.model.samples import ESTIMATE_COLUMNS
from dutypoint.store.reading import history
from tests.estimators.pumps import power

HEADER = "drive_id,speed_rpm,flow_m3h,head_m,power_kw\n"


@pytest.fixture
def files(tmp_path):
    """A throttled pump whose drive reads 6 % high, and a healthy one with a name a spreadsheet would run."""
    (tmp_path / "plates.csv").write_text(HEADER + "P,1475,200,40,28\n=1+1,1475,200,40,28\n")
    logs = [
        log_of(name, "15min", speed_pct=100, power_kw=np.full(200, kw))
        for name, kw in (("P", 1.06 * power(0.3)), ("=1+1", power(0.95)))
    ]
    pd.concat(logs).to_csv(tmp_path / "log.csv", index=False)
    return "plates.csv", "log.csv"


def test_estimate_writes_a_row_for_each_sample(cli, files, tmp_path):
    cli("estimate", *files, "-o", "out.csv", "--method", "qp", "--reference", "guelich")
    found = pd.read_csv(tmp_path / "out.csv")
    assert tuple(found) == ESTIMATE_COLUMNS
    assert found.groupby("drive_id").size().to_dict() == {"'=1+1": 200, "P": 200}
    assert (found.time[0], set(found.method)) == ("2025-01-06T00:00:00Z", {"qp"})


def test_a_calibration_file_corrects_the_estimate(cli, files, tmp_path):
    (tmp_path / "meter.csv").write_text("time,drive_id,flow_m3h\n2025-01-06T01:02Z,P,60\n")
    cli("estimate", *files, "-o", "out.csv", "--calibration", "meter.csv")
    assert pd.read_csv(tmp_path / "out.csv").query("drive_id == 'P'").flow_m3h.mean() == pytest.approx(
        60, abs=4
    )


def test_audit_prices_findings_by_the_policy(cli, files, tmp_path):
    (tmp_path / "policy.toml").write_text('price_per_kwh = 0.5\ncurrency = "CHF"\n')
    printed = cli("audit", *files, "--json", "out.json", "--policy", "policy.toml").stdout
    (finding,) = json.loads((tmp_path / "out.json").read_text())["findings"]
    assert (finding["drive_id"], finding["kind"]) == ("P", "off_bep_low")
    assert finding["cost_per_year"] == pytest.approx(0.5 * finding["kwh_per_year"], rel=1e-3)
    assert "CHF" in printed


def test_a_bad_nameplate_row_fails_the_command_after_the_rest_is_done(cli, files, tmp_path):
    with (tmp_path / "plates.csv").open("a") as plates:
        plates.write("Q,1475,,40,28\n")
    assert "plates.csv, row 4" in cli("estimate", *files, "-o", "out.csv", ok=False).stderr
    assert len(pd.read_csv(tmp_path / "out.csv")) == 400


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["-o", "log.csv"], "one of the input files"),
        (["--rejected", "log.csv"], "one of the input files"),
        (["--mapping", "map.yaml", "--json", "map.yaml"], "one of the input files"),
        (["-o", "out", "--json", "out"], "two outputs"),
    ],
)
def test_a_file_of_the_command_is_never_overwritten(cli, files, flags, cause):
    assert cause in cli("audit", *files, *flags, ok=False).stderr


def test_the_station(cli, shared_data, tmp_path):
    station = shared_data / "station"
    cli("audit", station / "nameplates.csv", station / "telemetry.csv", "-o", "r.html", "--json", "out.json")
    found = {(f["drive_id"], f["kind"]) for f in json.loads((tmp_path / "out.json").read_text())["findings"]}
    assert ("P1.4", "excess_power") in found
    assert {kind for _, kind in found} == {"excess_power"}
    assert "Blominmäki" in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_calibrate_estimates_history_again_and_can_be_undone(cli, files, db):
    def after(*command):
        env = {"DUTYPOINT_DATABASE_URL": db.url}
        cli(*command, env=env)
        cli("worker", "--once", env=env)
        with db.connection() as conn:
            return history.read_estimates(conn, "P")[["flow_m3h", "flow_low_m3h", "flow_high_m3h"]].mean()

    cli("onboard", files[0], env={"DUTYPOINT_DATABASE_URL": db.url})
    before = after("import", files[1])
    calibrated = after("calibrate", "P", "--flow", 60, "--time", "2025-01-06T03:00+02:00")
    assert abs(calibrated.flow_m3h - 60) < 4 < abs(before.flow_m3h - 60)
    assert np.ptp(calibrated) < 0.6 * np.ptp(before)
    assert after("calibrate", "P", "--undo").equals(before)
