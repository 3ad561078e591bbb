"""Prices, and the efficiency of a new pump against outside figures."""

import pytest

from dutypoint.assessment.savings.achievable import SHORTFALL, achievable_efficiency, ecodesign_efficiency
from dutypoint.model.policy import Policy
from tests.assessment.bench import assessed, days, k_for, log, machine

GPM, FOOT = 0.2271247, 0.3048


@pytest.mark.parametrize(
    ("gpm", "feet", "rpm", "measur"),
    [(2000, 137, 1780, 0.838), (500, 100, 1780, 0.744), (100, 100, 3550, 0.575)],
)
def test_the_range_holds_the_us_doe_measur_figures(gpm, feet, rpm, measur):
    formula = ecodesign_efficiency(gpm * GPM, feet * FOOT, rpm)
    assert formula - SHORTFALL[0] <= measur <= formula - SHORTFALL[2]


def test_the_ecodesign_formula_by_hand():
    # 360 m3/h and 16 m at 1450 rpm: nq 57.32, x = 4.0486, y = 5.8861.
    by_hand = 358.67 + 79.23 - 188.17 - 29.45 - 9.06 - 128.07
    assert 100 * ecodesign_efficiency(360, 16, 1450) == pytest.approx(by_hand, abs=0.05)


def test_a_new_pump_is_not_counted_on_to_beat_the_old_ones_best():
    assert list(achievable_efficiency(360, 16, present_best=0.6)[:2]) == [0.6, 0.6]


def test_cost_and_co2_follow_the_tariff():
    tariff = Policy(price_per_kwh=0.2, currency="USD", co2_kg_per_kwh=0.5)
    (finding,) = assessed(machine(policy=tariff), log(days(1), k_for(0.4))).findings
    assert finding.currency == "USD"
    assert finding.cost_per_year_high == pytest.approx(0.2 * finding.kwh_per_year_high)
    assert finding.co2_kg_per_year == pytest.approx(0.5 * finding.kwh_per_year)


def test_gaps_that_may_be_stops_lower_the_range_and_logged_stops_lower_the_year():
    t, pump = days(48), machine(plate={"static_head_m": 0.0})
    samples, on = log(t, k_for(0.4)), t % 1 < 0.5
    always, gaps = (assessed(pump, part).findings[0] for part in (samples, samples[on]))
    samples.loc[~on, ["speed_rpm", "power_kw"]] = 0.0
    stops = assessed(pump, samples).findings[0]
    assert stops.kwh_per_year == pytest.approx(always.kwh_per_year / 2, rel=0.02)
    assert gaps.kwh_per_year == pytest.approx(always.kwh_per_year, rel=0.02)
    assert gaps.kwh_per_year_low == pytest.approx(stops.kwh_per_year_low, rel=0.1)
