"""Expected powers come from the brute force in benchmarks/accuracy/staging.py."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.accuracy.staging import brute_force, excesses, pump_of, true_power
from benchmarks.speed.staging import group_of
from dutypoint.studies.staging.pumps import Limits, Pump
from dutypoint.studies.staging.schedule import System
from dutypoint.studies.staging.search import best_shares, points_at
from tests.fixtures.plant import plain_pump


def best(machines, total, head):
    pumps = [Pump(machine, Limits()) for machine in machines]
    flow, power = best_shares(points_at(pumps, np.array([float(head)])), np.array([total]))
    return flow[0], power[0]


@pytest.mark.parametrize(
    ("flows", "efficiencies", "static"),
    [((400, 800), (68, 80), 8), ((400, 400, 1200, 1200), (68, 68, 84, 84), 72)],
)
def test_the_thesis_s_cases_match_brute_force(flows, efficiencies, static):
    machines = [pump_of(f"P{n}", *rating) for n, rating in enumerate(zip(flows, efficiencies, strict=True))]
    assert excesses(machines, System(static, (80 - static) / sum(flows) ** 2), every=15).max() < 0.1


@given(
    st.lists(
        st.tuples(st.floats(100, 1200), st.floats(60, 86), st.floats(65, 95), st.booleans()),
        min_size=3,
        max_size=3,
    ),
    st.floats(0.05, 1.1),
    st.floats(20, 85),
)
def test_any_three_pumps_come_close_to_brute_force_within_their_limits(ratings, load, head):
    machines = [pump_of(f"P{n}", *rating, fixed_speed=fixed) for n, (*rating, fixed) in enumerate(ratings)]
    total = load * sum(rating[0] for rating in ratings)
    flow, power = best(machines, total, head)
    assert power <= 1.005 * brute_force(machines, total, head, Limits(), 200)
    if np.isfinite(power):
        assert flow.sum() == pytest.approx(total, rel=1e-4)
        assert true_power(machines, flow, head, Limits()) == pytest.approx(power, rel=1e-3)


def test_twelve_pumps_get_the_best_of_all_their_sets():
    machines, system, flow = group_of(12)
    totals = np.linspace(0.05, 0.95, 7) * flow
    points = points_at([Pump(machine, Limits()) for machine in machines], system.head_at(totals))
    sets = np.array(list(product([False, True], repeat=12)))
    least = [point.share(sets, total).power_kw.min() for point, total in zip(points, totals, strict=True)]
    assert best_shares(points, totals).power_kw == pytest.approx(least, rel=1e-3)


def test_identical_pumps_start_in_order_and_share_equally():
    """Sirový 4.2.2.3."""
    assert best([pump_of(name, 800, 80) for name in "ABCD"], 1450, 75)[0] == pytest.approx([725, 725, 0, 0])


def test_a_motor_s_rating_caps_its_pump():
    """By hand: at 40 m the plain pump gives 134 m3/h, but its torque passes 18 kW's worth near 107."""
    assert best([plain_pump()], 115, 40)[0] == pytest.approx([115])
    assert best([plain_pump(motor_kw=18)], 115, 40)[1] == np.inf
    assert best([plain_pump(motor_kw=18)], 105, 40)[0] == pytest.approx([105])
