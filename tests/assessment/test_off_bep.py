"""Off-BEP findings and their remedies. Expected values are worked by hand on the bench's curves."""

import numpy as np
import pytest

from dutypoint.model.policy import Policy
from tests.assessment.bench import FAN, assessed, day, days, found, k_for, log, machine

HEAD = ("head_m", 40)
CLOSED_LOOP = {"static_head_m": 0.0}


@pytest.mark.parametrize("length", [1 / 24, 1, 30])
def test_a_throttled_pump_is_found_in_a_log_of_any_length(length):
    result = assessed(machine(), log(days(length, 300), k_for(0.4)))
    (finding,) = result.findings
    assert finding.kind == "off_bep_low"
    assert finding.evidence["flow_pct_bep_low"] < 40 < finding.evidence["flow_pct_bep_high"]
    assert finding.extrapolated == (length < 21) == any("extrapolated" in note for note in result.assumptions)


@pytest.mark.parametrize("q", [0.72, 1.0, 1.18])
def test_the_preferred_region_raises_nothing(q):
    assert not found(machine(), log(days(2), k_for(q), rise=HEAD))


def test_slowing_down_saves_what_the_affinity_laws_give():
    # Half flow takes 21 kW throttled. At half speed it takes 28 / 8 = 3.5 kW and 2 % for the lower
    # efficiency: 17.4 kW less at the shaft, and about a kW less in the motor and converter.
    finding = found(machine(plate=CLOSED_LOOP), log(days(28), k_for(0.5), rise=HEAD))["off_bep_low"]
    assert finding.evidence["remedy"] == "slow_down"
    assert finding.kwh_per_year == pytest.approx(18.4 * 8760, rel=0.04)
    assert finding.kwh_per_year_low < 0.6 * finding.kwh_per_year < finding.kwh_per_year_high


def test_static_head_leaves_less_to_save():
    # The system needs 0.6 + 0.4 / 4 = 0.7 of the head, so 1.25 s² - 0.0625 = 0.7 and s = 0.781. The power is
    # 28 s³ (0.5 + 0.25 / s) = 10.9 kW against 21, and the drive loses about 0.6 kW less.
    samples = log(days(28), k_for(0.5, 0.6), static=0.6, rise=HEAD)
    finding = found(machine(plate={"static_head_m": 24.0}), samples)["off_bep_low"]
    assert finding.kwh_per_year == pytest.approx(10.7 * 8760, rel=0.06)
    assert "78 %" in finding.advice


def test_an_unknown_static_head_vouches_for_no_saving():
    result = assessed(machine(), log(days(28), k_for(0.5), rise=HEAD))
    assert result.findings[0].kwh_per_year_low == 0 < result.findings[0].kwh_per_year
    assert any("static head is not known" in note for note in result.assumptions)


def test_a_pump_on_the_mains_is_offered_a_trim():
    samples = log(days(3), k_for(0.5, 0.7), static=0.7, rise=HEAD).drop(columns="speed_rpm")
    finding = found(machine(plate={"fixed_speed": True, "static_head_m": 28.0}), samples)["off_bep_low"]
    assert finding.evidence["remedy"] == "trim"
    assert "82 %" in finding.advice  # 1.25 d² - 0.0625 = 0.7 + 0.3 / 4
    assert set(finding.evidence["remedy_kwh_per_year"]) == {"trim", "slow_down", "resize"}


def test_run_out_is_priced_by_resizing():
    # At 150 % flow the efficiency is 1.5 x 0.6875 / 1.25 = 0.825 of the best; a new pump regains that.
    result = assessed(machine(), log(days(28), k_for(1.5), rise=HEAD))
    (finding,) = result.findings
    assert (finding.kind, finding.evidence["remedy"]) == ("off_bep_high", "resize")
    assert finding.kwh_per_year / result.summary.kwh_per_year == pytest.approx(0.175, abs=0.03)


def test_a_fan_is_told_to_open_its_damper():
    assert "damper" in found(machine(FAN), log(days(1), k_for(0.4)))["off_bep_low"].advice


def test_an_open_finding_clears_at_a_lower_share_than_raises_it():
    t = days(5)

    def throttled(share):
        return log(t, np.where(t % 1 < share, k_for(0.4), 1))

    assert "off_bep_low" in found(machine(), throttled(0.3))
    assert not found(machine(), throttled(0.2))
    assert found(machine(), throttled(0.2), open_kinds={"off_bep_low"})
    assert not found(machine(), throttled(0.12), open_kinds={"off_bep_low"})
    assert found(machine(policy=Policy(off_bep_share_pct=10)), throttled(0.12))


def test_since_is_when_the_habit_began_and_a_cured_pump_clears():
    t = days(60, 3600)
    stray = (t > 3) & (t < 3.2)
    assert found(machine(), log(t, np.where((t >= 20) | stray, k_for(0.4), 1)))["off_bep_low"].since == day(
        20
    )
    assert not found(machine(), log(t, np.where(t < 25, k_for(0.4), 1)))


def test_assumed_nameplate_values_make_it_only_a_pointer():
    pump = machine(plate={"assumed": ("speed_rpm",)} | CLOSED_LOOP)
    finding = found(pump, log(days(1), k_for(0.4)))["off_bep_low"]
    assert (finding.severity, finding.kwh_per_year_low) == ("warning", 0)
    assert finding.unless[0].cause == "assumed_values"


def test_one_new_machine_for_both_sides_is_booked_once():
    t = days(30)
    samples = log(t, k_for(np.where(t % 1 < 0.5, 0.45, 1.4)), rise=HEAD)
    findings = found(machine(plate={"control": "pressure", "checked": True}), samples)
    low, high = findings["off_bep_low"], findings["off_bep_high"]
    assert low.evidence["remedy"] == high.evidence["remedy"] == "resize"
    assert low.kwh_per_year == pytest.approx(low.evidence["remedy_kwh_per_year"]["resize"], abs=1)
    assert high.kwh_per_year == 0
