"""Prices and the length of the log."""

import pytest

from dutypoint.model.policy import Policy
from tests.assessment.bench import assessed, days, k_for, log, machine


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
