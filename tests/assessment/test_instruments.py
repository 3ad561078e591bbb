"""Silent drives and stuck signals. Expected values are the planted ones."""

from datetime import timedelta

import numpy as np
import pytest

from tests.assessment.bench import assessed, day, days, found, k_for, log, machine

T = days(6, 600)
DAILY = 0.85 + 0.1 * np.sin(2 * np.pi * T)


@pytest.mark.parametrize(
    ("hours", "is_open", "silent"), [(5, False, False), (7, False, True), (5, True, True)]
)
def test_silence(hours, is_open, silent):
    now, open_kinds = day(6) + timedelta(hours=hours), {"silent"} if is_open else ()
    assert ("silent" in found(machine(), log(T), now=now, open_kinds=open_kinds)) == silent


def test_a_drive_that_is_switched_off_every_night_is_not_silent_at_night():
    by_day = log(T[T % 1 < 0.4])
    assert not found(machine(), by_day, now=day(6))
    assert found(machine(), by_day, now=day(7))["silent"].since == by_day["time"].max()


def test_a_load_that_ignores_the_speed_is_stuck_and_raises_nothing_else():
    samples = log(T, speed=DAILY)
    samples.loc[T >= 3, "power_kw"] = 12.34
    result = assessed(machine(), samples)
    (finding,) = result.findings
    assert (finding.kind, finding.since, finding.evidence["hours"]) == ("stuck_signal", day(3), 72)
    assert any("leave out 72 hours" in note for note in result.assumptions)


def test_a_gateway_that_repeats_its_last_values_is_found():
    samples = log(T, noise=0.01)
    samples.loc[T >= 5, "power_kw"] = 27.91
    assert set(found(machine(), samples)) == {"stuck_signal"}


@pytest.mark.parametrize(
    "samples",
    [
        log(T),
        log(T, speed=np.where(T < 3, DAILY, 0.9)),
        log(T, speed=np.where(T % 2 < 1, 0.8, 1.0)),
        log(T, speed=0.95 + 0.03 * np.sin(2 * np.pi * T), head_m=38.0, static_head_m=10.0),
        log(T, speed=0.4 + 0.01 * np.sin(2 * np.pi * T)).round({"power_kw": 0}),
    ],
    ids=["steady", "becomes steady", "two speeds", "head controlled", "whole kilowatts"],
)
def test_values_that_may_stay_constant(samples):
    assert "stuck_signal" not in found(machine(), samples)


def test_a_compressor_may_hold_its_pressure_while_it_delivers():
    plate = {
        "kind": "compressor",
        "speed_rpm": 1450,
        "flow_m3h": 280.0,
        "pressure_bar": 7.0,
        "power_kw": 28.0,
    }
    pressure = np.where(T < 4, np.random.default_rng(0).normal(7, 0.2, len(T)), 7.0)
    samples = log(T, noise=0.01, pressure_bar=pressure)
    assert not found(machine(plate, curve=False), samples)
    samples.loc[np.arange(len(T)) % 6 > 3, ["speed_rpm", "power_kw"]] = 0.0  # but not through its stops
    assert "stuck_signal" in found(machine(plate, curve=False), samples)


def test_a_stuck_signal_does_not_shrink_the_saving_of_a_machine_that_also_stops():
    t, throttled = days(30), machine(plate={"static_head_m": 0.0})
    sound = log(t, k_for(0.4), rise=("head_m", 40), noise=0.005)
    stuck = sound.assign(head_m=np.where((t >= 5) & (t < 25), 48.4, sound.head_m))
    for samples in (sound, stuck):
        samples.loc[t % 1 >= 0.5, ["speed_rpm", "power_kw", "head_m"]] = 0.0
    expected, result = found(throttled, sound), found(throttled, stuck)
    assert result["off_bep_low"].kwh_per_year == pytest.approx(expected["off_bep_low"].kwh_per_year, rel=0.08)
