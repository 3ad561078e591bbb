"""Fouling and its look-alikes. Expected values are the planted ones, or worked by hand on the bench."""

from datetime import date

import numpy as np
import pytest

from dutypoint.model.machine import Service
from dutypoint.model.policy import Policy
from tests.assessment.bench import FAN, assessed, day, days, found, log, machine

T = days(60, 3600)
GROWING = 1 + 0.01 * T  # 30 % a month
DAILY = 0.9 + 0.08 * np.sin(2 * np.pi * T)
CLOSED_LOOP = {"static_head_m": 0.0}
PRESSURE = ("pressure_pa", 2100)


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize(("static", "speed"), [(0, 1.0), (0, DAILY), (0.4, DAILY)])
def test_power_alone_gives_the_rate(static, speed, noise):
    samples = log(T, (1 - static) * GROWING, speed, static, noise=noise)
    evidence = found(machine(plate={"static_head_m": 40.0 * static}), samples)["fouling"].evidence
    assert evidence["k_rise_pct_per_month"] == pytest.approx(30, rel=0.2)
    assert evidence["k_rise_pct_low"] < 60 < evidence["k_rise_pct_high"]
    assert evidence["confidence_pct"] > 95
    assert abs(date.fromisoformat(evidence["limit_date"]) - day(50).date()).days <= 10


def test_an_unknown_static_head_gives_a_lower_bound():
    finding = found(machine(curve=False), log(T, 0.6 * GROWING, static=0.4))["fouling"]
    assert "at least" in finding.summary
    assert 25 < finding.evidence["k_rise_pct"] < 60 < finding.evidence["k_rise_pct_high"]


def test_two_weeks_are_enough_and_one_is_not():
    def after(count):
        return assessed(machine(curve=False), log(days(count), 1 + 0.03 * days(count), noise=0.01))

    assert [finding.kind for finding in after(14).findings] == ["fouling"]
    assert not after(7).findings
    assert any("two weeks" in note for note in after(7).unlocks)


@pytest.mark.parametrize("daily_rise", [0.01, 0.06])
def test_since_is_the_onset(daily_rise):
    finding = found(machine(), log(T, 1 + daily_rise * np.maximum(T - 35, 0), noise=0.005))["fouling"]
    assert abs(finding.since - day(35)).days <= 3


def test_it_shows_when_the_speed_rises_to_hold_the_flow():
    speed = np.sqrt((0.3 + 0.64 * (0.7 * GROWING + 0.25)) / 1.25)  # for 80 % of the BEP flow
    assert "fouling" in found(machine(), log(T, 0.7 * GROWING, speed, 0.3, noise=0.01))


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize("rise", [None, ("head_m", 40)])
@pytest.mark.parametrize(
    "system",
    [
        {"k": np.where(T > 30.5, 1.6, 1)},
        {"k": np.where(T > 57, 1.6, 1)},
        {"k": 1 + 0.25 * (T > 20) + 0.25 * (T > 41.3)},
        {"k": np.where((T > 40) & (T < 48), 1.6, 1)},
        {"k": 0.4, "static": 0.6, "speed": 1 - 0.002 * T},
        {"k": 0.4, "static": 0.6, "speed": DAILY + 0.03 - 0.001 * T},
        {"k": 0.5, "static": 0.4 + 0.004 * T, "static_head_m": 16 + 0.16 * T},
        {"k": 1.6 - 0.01 * T},
    ],
    ids=["valve", "late valve", "two valves", "reopened", "slowed", "slowed daily", "lift", "falling k"],
)
def test_look_alikes_in_pumps(system, rise, noise):
    assert "fouling" not in found(machine(curve=False), log(T, **system, rise=rise, noise=noise))


def test_a_valve_does_not_hide_fouling_or_add_to_it():
    samples = log(T, GROWING * np.where(T > 30, 1.3, 1), noise=0.005)
    assert found(machine(plate=CLOSED_LOOP), samples)["fouling"].evidence["k_rise_pct"] == pytest.approx(
        60, rel=0.2
    )


@pytest.mark.parametrize("logged", ["temperature", "pressure", "neither"])
def test_warmer_air_is_not_fouling(logged):
    celsius = 2 + 0.28 * T + 3 * np.sin(T) + 4 * np.sin(2 * np.pi * T)
    signals = {"temperature": {"temperature_c": celsius}, "pressure": {"rise": PRESSURE}, "neither": {}}
    assert not found(machine(FAN), log(T, density=293.15 / (273.15 + celsius), **signals[logged]))


@pytest.mark.parametrize("growth", [0.0, 0.008])
def test_a_speed_set_day_by_day_against_an_unknown_static_head(growth):
    speed = np.random.default_rng(2).uniform(0.8, 1, int(T[-1]) + 1)[T.astype(int)]
    findings = found(machine(), log(T, 0.6 * (1 + growth * T), speed, 0.4, noise=0.01))
    assert ("fouling" in findings) == (growth > 0)


def test_a_loss_that_the_season_could_explain_is_only_a_pointer():
    finding = found(machine(FAN), log(T, density=275 / (275 + 0.28 * T)))["fouling"]
    assert (finding.severity, finding.kwh_per_year_low) == ("warning", 0)
    assert "air_temperature" in {other.cause for other in finding.unless}


def test_the_onset_of_excess_power_is_not_called_a_cleaning():
    result = assessed(machine(), log(T).assign(power_kw=np.where(T > 30, 44.0, 28.0)))
    assert [finding.kind for finding in result.findings] == ["excess_power"]
    assert not any("stepped back" in note for note in result.assumptions)


@pytest.mark.parametrize("recorded", [True, False])
def test_it_restarts_after_a_cleaning(recorded):
    pump = machine(plate=CLOSED_LOOP, services=(Service(time=day(35.5), kind="cleaning"),) * recorded)
    samples = log(T, 1 + 0.015 * (T % 35.5), noise=0.01)
    assert not found(pump, samples[T < 42], open_kinds={"fouling"})
    again = found(pump, samples)["fouling"]
    assert again.since >= day(35.5)
    assert again.evidence["k_rise_pct"] == pytest.approx(1.5 * 24, rel=0.2)


def test_a_flat_power_curve_cannot_tell():
    mixed_flow = machine(curve=False, plate={"flow_m3h": 900.0, "head_m": 9.0, "speed_rpm": 800})  # nq 77
    result = assessed(mixed_flow, log(T).assign(speed_rpm=800, power_kw=28 - 0.005 * T))
    assert not result.findings
    assert any(note.startswith("Fouling cannot be told") for note in result.unlocks)


def test_an_open_finding_clears_at_a_lower_rise():
    pump, samples = machine(plate=CLOSED_LOOP, policy=Policy(fouling_rise_pct=70)), log(T, GROWING)
    assert not found(pump, samples)
    assert found(pump, samples, open_kinds={"fouling"})


def test_a_filter_is_priced_and_dated():
    # At k = 1.6 the flow is sqrt(1.25 / 1.85) = 0.822 and takes 25.5 kW. A clean filter gives that flow at
    # 0.822 of the speed, for 15.6 kW: 9.9 kW less at the shaft, 10.5 from the mains, 30 EUR a day after
    # 60 days. So the waste grows by 0.5 EUR a day, and a change at 400 EUR is due after sqrt(800 / 0.5) days.
    fan = machine(FAN, plate={"filter_clean_pa": 150.0, "filter_limit_pa": 1620.0, "cleaning_cost": 400.0})
    finding = found(fan, log(T, GROWING, rise=PRESSURE))["fouling"]
    assert finding.kwh_per_year == pytest.approx(10.5 * 8760, rel=0.08)
    assert finding.evidence["filter_pa"] == pytest.approx(150 + 0.6 * 2100, rel=0.05)
    assert finding.evidence["limit_pct"] == pytest.approx(70, rel=0.05)  # (1620 - 150) / 2100
    assert finding.evidence["cheapest_interval_days"] == pytest.approx(40, abs=2)
