"""`compare` and `stage` as users call them. The figures themselves are tested under tests/assessment."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from dutypoint.cli import build
from dutypoint.errors import InputError
from tests.fixtures.plant import plain_log

ODD = "[bold]=1+1"


@pytest.fixture
def call(tmp_path, monkeypatch):
    """Run a command in this process, beside plates.csv and log.csv: two pumps at half flow, and a fan."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plates.csv").write_text(
        "drive_id,kind,speed_rpm,flow_m3h,head_m,pressure_pa,power_kw,static_head_m,group\n"
        f"A,pump,2950,100,50,,18,35,g\n{ODD},pump,2950,100,50,,18,35,g\nF,fan,1450,36000,,1200,15,,\n"
    )
    speed = np.linspace(0.82, 0.84, 96)
    pd.concat([plain_log(name, np.full(96, 50), speed) for name in ("A", ODD)]).to_csv("log.csv", index=False)
    return lambda *args: CliRunner().invoke(build(), list(map(str, args)), catch_exceptions=False)


def test_a_typed_duty_as_a_table(call):
    out = call(
        "compare", "plates.csv", "--profile", "100%:1000,50%:4000", "--invest", "converter=3000"
    ).stdout
    assert f"{ODD}: 5,000 h a year" in out
    assert "bypass is ruled out" not in out.partition("F: ")[2]
    assert "guide-vanes" in out
    assert "pitch is ruled out" in out


def test_the_flags_reach_the_figures(call):
    def converter(*flags):
        out = call("compare", "plates.csv", "--drive", "F", "--profile", "60%:4000", "--json", *flags).stdout
        return json.loads(out)["comparisons"][0]["options"][-1]

    plain, priced = (
        converter(),
        converter("--price", 0.2, "--co2", 0.1, "--interest", 0, "--years", 2, "--invest", "converter=500"),
    )
    saved = plain["saving"]["likely"]["kwh_per_year"]
    assert priced["saving"]["likely"]["npv"] == pytest.approx(2 * 0.2 * saved - 500)
    assert priced["saving"]["likely"]["co2_kg_per_year"] == pytest.approx(0.1 * saved)
    assert converter("--transformer", "1000:1:1")["kwh_per_year"] == pytest.approx(
        plain["kwh_per_year"] + 8760, abs=1
    )
    assert converter("--gearbox", 90)["kwh_per_year"] > 1.08 * plain["kwh_per_year"]


def test_a_drive_without_telemetry_is_skipped_and_named(call):
    result = call("compare", "plates.csv", "log.csv", "--json")
    assert [found["baseline"] for found in json.loads(result.stdout)["comparisons"]] == ["converter"] * 2
    assert "skipped F: it has no telemetry" in result.stderr


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        ("compare plates.csv", "--profile"),
        ("compare plates.csv log.csv --drive Z", "no drive 'Z'"),
        ("compare plates.csv log.csv --baseline vfd", "choose from throttling"),
        ("compare plates.csv log.csv --drive A --baseline pitch", "not for a pump"),
        ("compare plates.csv log.csv --invest 900", "such as converter=900"),
        ("compare plates.csv log.csv --invest converter=nan", "not 'nan'"),
        ("compare plates.csv log.csv --transformer 5:1", "KVA:NO_LOAD_KW:LOAD_KW"),
        ("stage plates.csv --system 100", "FLOW:HEAD"),
        ("stage plates.csv --min-speed 90 --max-speed 80", "above --max-speed"),
        ("stage --curves plates.csv", "with a nameplate file"),
    ],
)
def test_bad_flags_name_their_cause(call, args, cause):
    with pytest.raises(InputError, match=cause):
        call(*args.split())


def test_a_bad_nameplate_row_fails_the_command(call, tmp_path):
    with (tmp_path / "plates.csv").open("a") as plates:
        plates.write("C,pump,2950,,50,,18,35,g\n")
    with pytest.raises(InputError, match=r"leave out rows of plates\.csv"):
        call("stage", "plates.csv")


def test_the_database_gives_what_the_files_give(call, database_url, monkeypatch):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", database_url)
    with pytest.raises(InputError, match="no drive is onboarded"):
        call("stage")
    call("onboard", "plates.csv")
    call("import", "log.csv")
    expected = {name: call(name, "plates.csv", "log.csv", "--json").stdout for name in ("compare", "stage")}
    assert json.loads(expected["stage"])["groups"][0]["outcome"]["saving"]["likely"]["kwh_per_year"] > 0
    assert call("stage", "--json").stdout == expected["stage"]
    call("worker", "--once")
    assert call("stage", "--json").stdout == expected["stage"]
    found, wanted = (
        json.loads(out)["comparisons"] for out in (call("compare", "--json").stdout, expected["compare"])
    )
    assert {one["drive_id"]: one for one in found} == {one["drive_id"]: one for one in wanted}


@pytest.mark.slow
def test_the_plain_call_on_the_station(cli, call, shared_data):
    """HSY's four pumps name no group, and draw more than their sheets allow: that must not become a saving."""
    files = [shared_data / "station" / name for name in ("nameplates.csv", "telemetry.csv")]
    out = cli("stage", *files).stdout
    assert "taken to work in parallel" in out
    assert "Up above" in out
    (plan,) = json.loads(call("stage", *files, "--json").stdout)["groups"]
    assert plan["stages"][0]["pumps"] == ["P1.1"]
    assert plan["stages"][-1]["pumps"] == ["P1.1", "P1.2", "P1.3", "P1.4"]
    outcome = plan["outcome"]
    unexplained = outcome["measured_kwh_per_year"] - outcome["as_run_kwh_per_year"]
    assert 0 <= outcome["saving"]["likely"]["kwh_per_year"] < 0.2 * unexplained
