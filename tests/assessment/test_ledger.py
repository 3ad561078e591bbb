"""Expected savings are worked by hand for a machine that draws 30 kW all year: 262,800 kWh."""

from itertools import permutations

import numpy as np
import pytest

from dutypoint.assessment.diagnosis import Diagnosis
from dutypoint.assessment.savings.ledger import booked_savings
from tests.assessment.bench import START, assessed, context_of, days, k_for, log, machine

YEAR_KWH = 30 * 8760


def steady(length=30):
    return context_of(machine(), log(days(length, 3600)).assign(input_power_kw=30.0))


def saving(context, kind, share):
    saved_kwh = np.tile(share * context.recent["energy_kwh"], (3, 1))
    return Diagnosis(kind=kind, severity="warning", since=START, evidence={}, saved_kwh=saved_kwh)


def test_remedies_multiply_in_the_stated_order_whatever_order_the_rules_ran_in():
    context = steady()
    found = [
        saving(context, "off_bep_low", 0.5),
        saving(context, "fouling", 0.2),
        saving(context, "wear", 0.1),
    ]
    for order in permutations(found):
        shares = {kind: kwh[1] / YEAR_KWH for kind, kwh in booked_savings(context, order, YEAR_KWH).items()}
        assert shares == pytest.approx({"wear": 0.1, "fouling": 0.9 * 0.2, "off_bep_low": 0.9 * 0.8 * 0.5})


def test_savings_stay_within_the_years_energy_though_the_last_month_was_busier():
    context = steady()
    found = [saving(context, "dead_head", 0.4), saving(context, "off_bep_low", 3.0)]
    booked = booked_savings(context, found, YEAR_KWH / 2)
    assert [kwh[2] / YEAR_KWH for kwh in booked.values()] == pytest.approx([0.4, 0.1])


def test_a_leak_takes_no_more_than_is_left():
    context = steady()
    kwh = np.array([0.1, 0.5, 2.0]) * YEAR_KWH
    leak = Diagnosis(kind="leakage", severity="warning", since=START, evidence={}, saved_kwh_per_year=kwh)
    booked = booked_savings(context, [leak, saving(context, "fouling", 0.25)], YEAR_KWH)
    assert booked["leakage"] / YEAR_KWH == pytest.approx([0.1, 0.5, 0.75])


def test_one_day_vouches_for_less_than_a_year():
    context = steady(1)
    low, likely, _ = booked_savings(context, [saving(context, "fouling", 0.5)], YEAR_KWH)["fouling"]
    assert (low, likely) == pytest.approx((0.3 * YEAR_KWH, 0.5 * YEAR_KWH))


def test_a_rule_cannot_change_the_hours():
    with pytest.raises(ValueError, match="read-only"):
        steady(1).recent["energy_kwh"][0] = 0


def test_saving_and_use_rest_on_the_same_days():
    t, throttled = days(60), machine(plate={"static_head_m": 0.0})
    always = log(t, k_for(0.4), rise=("head_m", 40))
    lately = always.copy()
    lately.loc[t < 29, ["speed_rpm", "power_kw", "head_m"]] = 0.0
    expected, result = assessed(throttled, always), assessed(throttled, lately)
    assert result.summary.kwh_per_year == pytest.approx(expected.summary.kwh_per_year)
    assert result.findings[0].kwh_per_year == pytest.approx(expected.findings[0].kwh_per_year, rel=0.02)
