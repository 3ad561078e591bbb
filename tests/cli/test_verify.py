"""`verify` on a database, against the simulator's true saving."""

import json

import numpy as np
import pandas as pd
import pytest
from msgspec.structs import replace
from typer.testing import CliRunner

from dutypoint.cli import build
from dutypoint.errors import InputError
from dutypoint.jobs.scheduler import run_once
from dutypoint.settings import Settings
from dutypoint.simulator import retrofits
from dutypoint.store.records import machines
from dutypoint.store.records.telemetry import write_samples

CHANGE = retrofits.CHANGE.isoformat()


@pytest.fixture
def verify(db, monkeypatch):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", db.url)
    app = build()
    return lambda *args: CliRunner().invoke(app, ["verify", "M", *args], catch_exceptions=False).stdout


def store(db, scenario):
    before, after, saved_kwh = scenario(np.random.default_rng(3))
    plates = [before.machine.nameplate]
    if after.machine != before.machine:
        plates.append(replace(after.machine.nameplate, valid_from=retrofits.CHANGE.to_pydatetime()))
    with db.transaction() as conn:
        machines.onboard(conn, plates)
    write_samples(db, pd.concat([before.samples, after.samples], ignore_index=True))
    return saved_kwh


@pytest.mark.parametrize("scenario", [retrofits.cleaned, retrofits.new_pump, retrofits.leak_mended])
def test_it_finds_the_true_saving_before_and_after_the_worker_has_run(db, verify, scenario):
    saved_kwh = store(db, scenario)
    for _ in range(2):
        found = json.loads(verify("--change", CHANGE, "--json"))
        assert 0 < found["saved_kwh_low"] < found["saved_kwh"] < found["saved_kwh_high"]
        assert found["saved_kwh"] == pytest.approx(saved_kwh, rel=0.3)
        assert found["kwh_per_year"] == pytest.approx(
            found["saved_kwh"] * 365 / found["observed_days"], rel=0.001
        )
        run_once(db, Settings.model_construct())


def test_nothing_done_proves_nothing_and_a_wrong_date_is_refused(db, verify):
    store(db, retrofits.nothing_done)
    text = verify("--change", CHANGE)
    assert "No saving is proven" in text
    assert "CV(RMSE)" in text
    with pytest.raises(InputError, match="M: no samples are stored before"):
        verify("--change", "2024-01-01")
    with pytest.raises(InputError, match="M: no samples are stored after"):
        verify("--change", "2025-04-05")
    with pytest.raises(InputError, match="too short"):
        verify("--change", "2025-03-06")
