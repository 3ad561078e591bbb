"""Expected savings come from running the simulator again with the remedy."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dutypoint
from tests.fixtures.rooms import PAIR, ROOM, audited, clamp_on, kinds, simulated, with_packages

TIGHT = replace(ROOM, leak=1e-4)


def unloaded(room, step_s=10):
    return kinds(audited(room, clamp_on(room, step_s))[0])["unloaded_running"]


def test_the_share_of_energy_is_what_the_simulator_drew_without_delivering():
    truth = simulated(ROOM)
    share = truth.power_kw[truth.flow_m3h == 0].sum() / truth.power_kw.sum()
    assert unloaded(ROOM).evidence["energy_share_pct"] == pytest.approx(100 * share, abs=1)


def test_a_compressor_that_idles_through_the_night_needs_a_timer():
    room = with_packages(TIGHT, stop_after_s=np.inf)
    finding = unloaded(room)
    saved_kwh = (
        simulated(room).kwh_per_year - simulated(with_packages(TIGHT, stop_after_s=120.0)).kwh_per_year
    )
    assert finding.evidence["remedy"] == "shorter_timer"
    assert finding.kwh_per_year == pytest.approx(saved_kwh, rel=0.1)


def test_pauses_too_short_to_stop_in_call_for_speed_control():
    finding = unloaded(with_packages(TIGHT, stop_after_s=120.0))
    varied = with_packages(TIGHT, fixed_speed=False, control="speed", stop_after_s=0.0, input_kw=41.2)
    saved_kwh = (
        simulated(with_packages(TIGHT, stop_after_s=120.0)).kwh_per_year - simulated(varied).kwh_per_year
    )
    assert finding.evidence["remedy"] == "speed_control"
    assert finding.kwh_per_year_low < saved_kwh < finding.kwh_per_year_high


def test_two_that_cycle_side_by_side_need_sequencing():
    first, second = PAIR.packages
    in_step = replace(PAIR, packages=(first, replace(first, nameplate=second.nameplate)), use=0.5, leak=1e-4)
    in_turn = replace(in_step, packages=PAIR.packages)
    findings = [kinds(each)["unloaded_running"] for each in audited(in_step, clamp_on(in_step, 10))]
    assert {finding.evidence["remedy"] for finding in findings} == {"sequencing"}
    saved_kwh = simulated(in_step).kwh_per_year - simulated(in_turn).kwh_per_year
    assert sum(finding.kwh_per_year for finding in findings) == pytest.approx(saved_kwh, rel=0.25)


def test_leak_and_idling_together_save_no_more_than_both_remedies_do():
    room = with_packages(ROOM, stop_after_s=np.inf)
    (found,) = audited(room, clamp_on(room, 10))
    saved_kwh = (
        simulated(room).kwh_per_year - simulated(with_packages(TIGHT, stop_after_s=120.0)).kwh_per_year
    )
    assert set(kinds(found)) == {"leakage", "unloaded_running"}
    assert sum(finding.kwh_per_year for finding in found.findings) == pytest.approx(saved_kwh, rel=0.1)


def test_long_means_leave_the_control_open():
    (found,) = audited(ROOM, clamp_on(ROOM, 900, means=True))
    assert [other.cause for other in kinds(found)["unloaded_running"].unless] == ["other_control"]
    assert "unloaded_power" in {question.cause for question in found.questions}


@pytest.mark.parametrize(("signal", "verdict"), [("input_power_kw", "clear"), ("speed_rpm", "unknown")])
def test_only_a_log_that_could_show_leaks_and_idling_clears_a_compressor(signal, verdict):
    tight = replace(ROOM, leak=0.005, shift_hours=(0, 24))
    room = with_packages(tight, fixed_speed=False, control="speed", stop_after_s=0.0)
    (found,) = audited(room, clamp_on(room, 10, signal))
    assert found.verdict == verdict


@pytest.mark.parametrize("dropped", [[], ["pressure_bar"]])
def test_a_real_compressor_gets_its_states_and_the_finding(shared_data, tmp_path, dropped):
    """Measured by Sean Hayes, University College Cork; the true state is from the intercooler's pressure."""
    folder = shared_data / "compressor"
    files = folder / "nameplates.csv", tmp_path / "log.csv"
    pd.read_csv(folder / "telemetry.csv").drop(columns=dropped).to_csv(files[1], index=False)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # its power_kw equals its motor_kw
        delivers, (finding,) = dutypoint.estimate(*files)["flow_m3h"] > 0, dutypoint.audit(*files)
    loaded = pd.read_csv(folder / "truth.csv")["true_loaded"]
    assert delivers[loaded].mean() >= 0.95
    assert (~delivers)[~loaded].mean() >= 0.95
    assert (finding["kind"], finding["evidence"]["remedy"]) == ("unloaded_running", "more_storage")
