"""Excess power, dry running, dead-heading and levels. Expected values are the planted ones."""

import numpy as np
import pytest

from dutypoint.model.policy import Policy
from tests.assessment.bench import FAN, assessed, day, days, found, k_for, log, machine

T = days(7, 600)
EPISODES = (T > 2) & (T % 1 >= 0.5) & (T % 1 < 0.5 + 2 / 24 - 1e-6)  # two hours on each of five days


def test_dry_running():
    (finding,) = found(machine(), log(T).assign(power_kw=np.where(EPISODES, 3.0, 28.0))).values()
    assert (finding.kind, finding.severity, finding.since) == ("dry_running", "critical", day(2.5))
    assert (finding.evidence["hours"], finding.evidence["episodes"]) == (10, 5)
    assert finding.kwh_per_year == pytest.approx(10 * 4.1 * 365 / 7, rel=0.15)  # 3 kW and the drive's losses


def test_dead_heading():
    (finding,) = found(machine(), log(T, np.where(EPISODES, 1e9, 1))).values()
    assert (finding.kind, finding.evidence["hours"]) == ("dead_head", 10)


def test_long_dead_heading_is_not_also_throttling():
    assert set(found(machine(), log(T, np.where(T > 4, 1e9, 1)))) == {"dead_head"}


def test_the_dips_of_a_far_throttled_pump_are_no_dead_heading():
    samples = log(T, k_for(0.27 + 0.1 * np.sin(2 * np.pi * T))).assign(power_kw=lambda s: s.power_kw * 0.96)
    assert set(found(machine(curve=False), samples)) == {"off_bep_low"}


def test_a_lost_belt_shows_without_a_blade_type():
    assert set(found(machine(FAN, curve=False), log(T).assign(power_kw=1.5))) == {"dry_running"}


def test_no_head_in_a_dry_pump_is_no_stuck_signal():
    samples = log(T, noise=0.01, rise=("head_m", 40))
    samples.loc[T >= 6, ["power_kw", "head_m"]] *= np.array([0.1, 0])
    assert set(found(machine(), samples)) == {"dry_running"}


@pytest.mark.parametrize(("kind", "power_kw"), [("off_bep_low", 19.0), ("excess_power", 44.0)])
def test_a_pump_without_a_speed_signal_gets_pointers(kind, power_kw):
    finding = found(machine(), log(T).drop(columns="speed_rpm").assign(power_kw=power_kw))[kind]
    assert (finding.severity, finding.kwh_per_year_low) == ("warning", 0)
    assert finding.unless[0].cause == "assumed_speed"


def test_a_flow_meter_tells_wear_from_run_out():
    worn = log(T, k_for(0.8)).assign(power_kw=1.3 * 28 * 0.9)  # the curve's power at 134 % flow
    assert "excess_power" not in found(machine(), worn)
    (finding,) = found(machine(), worn.assign(flow_m3h=160.0)).values()
    assert finding.evidence["excess_pct"] == pytest.approx(30, abs=1)


@pytest.mark.parametrize(
    ("signals", "asks"), [({"power_kw": 42.0}, True), ({"power_kw": 35.0, "flow_m3h": 200.0}, False)]
)
def test_a_slight_excess_asks_for_a_meter_only_where_there_is_none(signals, asks):
    tolerant = machine(policy=Policy(excess_power_pct=50))
    unlocks = assessed(tolerant, log(T).assign(**signals)).unlocks
    (note,) = (note for note in unlocks if "top of its curve" in note)
    assert ("flow_m3h" in note) == asks


def test_a_meter_that_reads_half_is_no_wear():
    assert not found(machine(), log(T, flow_m3h=100.0))


def test_single_odd_samples_are_no_episode():
    glitches = np.arange(len(T)) % 50 == 0
    assert not found(machine(), log(T).assign(power_kw=np.where(glitches, 3.0, 28.0)))


def test_low_power_at_an_unlogged_speed_may_be_a_low_speed():
    finding = found(machine(), log(T, speed=0.45).drop(columns="speed_rpm"))["dry_running"]
    assert finding.severity == "warning"
    assert finding.unless[0].cause == "assumed_speed"


def test_excess_power_is_what_lies_above_the_curve():
    # The head places the pump at its BEP, where it may take 28 kW and a little for the head's tolerance.
    (finding,) = found(machine(), log(T, rise=("head_m", 40)).assign(power_kw=35.0)).values()
    assert finding.kind == "excess_power"
    assert finding.evidence["excess_pct"] == pytest.approx(23, abs=3)
    assert finding.kwh_per_year_low == 0 < finding.kwh_per_year
    assert finding.kwh_per_year_high == pytest.approx(7.6 * 8760, rel=0.1)  # 7 kW and the drive's losses


def test_impossible_power_points_to_the_nameplate_and_other_impossible_values_do_not():
    (finding,) = found(machine(), log(T).assign(power_kw=80.0)).values()
    assert (finding.kind, finding.evidence["impossible"], finding.kwh_per_year) == ("excess_power", True, 0)
    for wrong in ({"head_m": 400.0}, {"speed_rpm": 2900.0}, {"power_kw": 0.0}):
        assert "excess_power" not in found(machine(), log(T).assign(**wrong))


def test_tolerances_and_cold_air_are_not_excess_power():
    assert not found(machine(), log(T, rise=("head_m", 40.5)).assign(power_kw=28 * 1.08))
    assert not found(machine(FAN), log(T, density=293 / 268, rise=("pressure_pa", 2100)))


def test_one_saving_is_not_counted_twice():
    # Shut at noon, throttled and fouling otherwise: three findings draw on the same energy.
    t = days(30)
    k = np.where(t % 1 > 0.7, 1e9, k_for(0.55) * (1 + 0.02 * t))
    result = assessed(machine(plate={"static_head_m": 0.0}), log(t, k, rise=("head_m", 40)))
    assert {finding.kind for finding in result.findings} == {"dead_head", "fouling", "off_bep_low"}
    for end in ("kwh_per_year", "kwh_per_year_high"):
        saved = sum(getattr(finding, end) for finding in result.findings)
        assert 0.8 < saved / result.summary.kwh_per_year < 1


@pytest.mark.parametrize(("middle", "kinds"), [(3.0, set()), (3.9, {"level_high"}), (2.1, {"level_low"})])
def test_levels(middle, kinds):
    tank = {"reservoir": "discharge", "level_min_m": 1.6, "level_max_m": 4.4}
    findings = found(machine(plate=tank), log(T, level_m=middle + np.sin(2 * np.pi * T)))
    assert set(findings) == kinds
    for finding in findings.values():
        assert finding.evidence["hours"] == pytest.approx(
            7 * 8, rel=0.05
        )  # a sine exceeds 1/2 a third of the time


def test_limits_without_a_level_ask_for_one():
    assert any("level_m" in note for note in assessed(machine(plate={"level_max_m": 4.0}), log(T)).unlocks)
