"""Findings on ordinary plants. Expected values are the planted ones, or worked by hand on the bench's curves."""

import numpy as np
import pytest

from dutypoint.model.policy import Policy
from tests.assessment.bench import FAN, assessed, days, found, held, k_for, log, machine

T = days(60, 3600)
WEEK = days(7, 3600)
HEAD = ("head_m", 40)
CHECKED = {"checked": True}
MAINS = {"fixed_speed": True, "checked": True, "control": "none", "static_head_m": 16.0}


def demand(t, middle=0.75, swing=0.2):
    return middle + swing * np.sin(2 * np.pi * t)


def causes(finding):
    return {other.cause for other in finding.unless}


def worn(t, leak=0.0, head_loss=0.0, drag=0.0, signals=("head_m",)):
    """On the system 0.4 + 0.6 q². With a constant leak l the pump gives (1 - loss) (1.25 - 0.25 (q + l)²)."""
    a, b, c = (
        0.6 + 0.25 * (1 - head_loss),
        0.5 * leak * (1 - head_loss),
        0.4 - (1 - head_loss) * (1.25 - 0.25 * leak**2),
    )
    q = (np.sqrt(b**2 - 4 * a * c) - b) / (2 * a) * np.ones(len(t))
    noise = 1 + 0.005 * np.random.default_rng(0).normal(size=(3, len(t)))
    true = {"head_m": 40 * (0.4 + 0.6 * q**2) * noise[0], "flow_m3h": 200 * q * noise[1]}
    power_kw = 28 * (0.5 + 0.5 * (q + leak)) * (1 + drag) * noise[2]
    return log(t).assign(power_kw=power_kw, **{name: true[name] for name in signals})


def test_a_pump_that_holds_a_pressure_is_not_told_to_open_a_valve():
    result = assessed(
        machine(plate={"static_head_m": 0.0}), held(WEEK, demand(WEEK, 0.3, 0.1), 0.5, 0.5, noise=0.005)
    )
    (finding,) = result.findings
    assert list(finding.evidence["remedy_kwh_per_year"]) == ["resize"]
    assert "valve" not in finding.advice
    assert (result.installation["control"], result.installation["held_head_m"]) == (
        "pressure",
        pytest.approx(20, rel=0.1),
    )


def test_a_tenth_less_pressure_is_priced_outside_the_findings():
    # Near the BEP and with no friction, a tenth less head takes about a tenth less power.
    result = assessed(machine(), held(WEEK, demand(WEEK, 0.85, 0.15), 0.9, 0.0, noise=0.005))
    assert not result.findings
    saved = result.installation["kwh_per_year_per_10_pct_less_pressure"]
    assert saved / result.summary.kwh_per_year == pytest.approx(0.1, abs=0.015)


@pytest.mark.parametrize("base", [None, FAN])
def test_a_falling_season_is_no_fouling(base):
    samples = held(T, demand(T) * (1.15 - 0.006 * T), 0.35, 0.65, noise=0.01)
    assert not {"fouling", "wear"} & set(found(machine(*[base] * bool(base), curve=False), samples))


def test_under_a_held_pressure_fouling_is_more_speed_for_the_same_flow():
    # k grows from 0.6 to 0.96. At 75 % flow that takes 0.94 for 0.74 of the head: about a fifth of the power.
    result = assessed(
        machine(plate={"static_head_m": 0.0}), held(T, demand(T), 0.4, 0.6 * (1 + 0.01 * T), noise=0.01)
    )
    (finding,) = result.findings
    assert (finding.kind, causes(finding)) == ("fouling", {"wear"})
    assert "more speed for the same flow" in finding.summary
    assert finding.kwh_per_year / result.summary.kwh_per_year == pytest.approx(1 - 0.74 / 0.94, abs=0.03)


def test_a_booster_that_runs_shut_at_night_is_told_to_sleep():
    flow = np.where(WEEK % 1 < 0.25 - 1e-6, 0, demand(WEEK, 0.8, 0.15))
    (finding,) = found(machine(plate=CHECKED), held(WEEK, flow, 0.9, 0.0, noise=0.005)).values()
    assert (finding.kind, finding.evidence["remedy"], finding.evidence["hours"]) == ("dead_head", "sleep", 42)
    assert finding.firm


@pytest.mark.parametrize("flow", [0.2, 0.33])
def test_a_fifth_of_the_flow_is_no_dead_heading(flow):
    assert set(found(machine(curve=False), log(WEEK, k_for(flow), noise=0.005))) == {"off_bep_low"}


def test_a_pump_that_its_partners_keep_shut_is_dead_headed():
    samples = log(WEEK, 1e9, speed=0.8, noise=0.005)
    assert set(found(machine(plate={"group": "header"} | CHECKED), samples)) == {"dead_head"}


def test_throttling_by_power_alone_names_the_trim_until_it_is_answered():
    samples = log(WEEK, k_for(0.3))
    result = assessed(machine(), samples)
    (finding,) = result.findings
    assert (finding.severity, finding.kwh_per_year_low) == ("warning", 0)
    assert "trimmed_impeller" in causes(finding) & {question.cause for question in result.questions}
    (answered,) = found(machine(plate=CHECKED), samples).values()
    assert (answered.severity, answered.firm) == ("critical", True)


def test_throttling_that_began_later_owes_nothing_to_the_nameplate():
    assert found(machine(), log(T, np.where(T > 30, k_for(0.4), 1)))["off_bep_low"].firm


def test_a_trimmed_pump_is_not_told_to_trim():
    samples = log(WEEK).assign(power_kw=28 * 0.85**3)
    assert not found(machine(plate={"impeller_pct": 85.0}), samples)
    result = assessed(machine(), samples.assign(head_m=40 * 0.85**2))
    assert not result.findings
    assert result.installation["impeller_pct"] == pytest.approx(85, abs=2)
    assert result.questions[0].cause == "trimmed_impeller"


def test_a_checked_nameplate_that_the_log_contradicts_is_said_to():
    result = assessed(
        machine(plate=CHECKED), log(WEEK).assign(power_kw=28 * 0.8**3, head_m=40 * 0.8**2, flow_m3h=160.0)
    )
    assert any("the log does not fit it" in note for note in result.assumptions)
    assert result.verdict != "clear"


def test_a_stated_control_that_the_log_contradicts_is_said_to():
    samples = held(WEEK, demand(WEEK), 0.9, 0.1).assign(pressure_bar=4.0)
    notes = assessed(machine(plate={"control": "none"}), samples).assumptions
    assert any("the log shows that it holds a pressure" in note for note in notes)


@pytest.mark.parametrize("signals", [("head_m",), ("head_m", "flow_m3h")])
def test_eroding_vanes_are_wear(signals):
    # 15 % less head takes the flow to sqrt(0.6625 / 0.8125) = 0.903 for 0.951 of the power: 5.1 % more energy.
    result = assessed(machine(plate=MAINS), worn(T, head_loss=0.0025 * T, signals=signals))
    (finding,) = result.findings
    assert (finding.kind, finding.firm) == ("wear", True)
    assert finding.evidence["rise_loss_pct"] == pytest.approx(15, abs=3)
    assert finding.kwh_per_year / result.summary.kwh_per_year == pytest.approx(0.051, abs=0.02)


def test_opening_rings_are_wear_unless_the_system_eases():
    samples = worn(T, leak=0.003 * T)
    assert found(machine(plate=MAINS), samples)["wear"].evidence["mechanism"] == "leakage"
    assert causes(found(machine(), samples)["wear"]) == {"demand_change"}
    assert found(machine(), worn(T, leak=0.003 * T, signals=("head_m", "flow_m3h")))["wear"].firm


def test_by_power_alone_wear_looks_like_fouling_and_says_so():
    result = assessed(machine(plate=MAINS), worn(T, head_loss=0.004 * T, signals=()))
    assert causes(result.findings[0]) == {"wear"}
    assert "wear" in result.untested


def test_with_head_fouling_is_not_put_down_to_wear():
    assert found(machine(plate=MAINS), log(T, 0.6 * (1 + 0.01 * T), static=0.4, rise=HEAD, noise=0.005))[
        "fouling"
    ].firm


def test_a_pump_twelve_points_below_its_curve_is_worn_from_the_start():
    (finding,) = found(
        machine(plate=MAINS), worn(WEEK, head_loss=12 / 78, signals=("head_m", "flow_m3h"))
    ).values()
    assert finding.kind == "wear"
    assert finding.evidence["efficiency_loss_pct"] == pytest.approx(100 * 12 / 78, abs=1)


def test_wear_below_the_policys_threshold_is_left():
    assert not found(machine(plate=MAINS, policy=Policy(wear_pct=25)), worn(T, head_loss=0.0025 * T))


def test_power_that_builds_up_and_is_shed_is_ragging():
    t = days(21, 3600)
    drag = 0.3 * np.minimum(t % 4 / 2, 1)  # three quarters of its peak on average
    result = assessed(machine(plate=MAINS), worn(t, head_loss=drag, drag=drag, signals=()))
    (finding,) = result.findings
    assert (finding.kind, finding.evidence["sheds"], finding.evidence["cycle_hours"]) == ("ragging", 5, 96)
    # At a drag of 0.225 the flow is 0.847, for 1.13 of the power: a clean pump would take a quarter less.
    assert finding.kwh_per_year_low < 0.25 * result.summary.kwh_per_year < finding.kwh_per_year_high


def test_nothing_found_is_said_only_of_what_could_have_shown():
    assert set(assessed(machine(), log(WEEK, noise=0.005)).untested) == {"fouling", "wear"}
    assert assessed(machine(), log(T, rise=HEAD, noise=0.005)).untested == []
