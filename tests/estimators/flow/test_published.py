"""Unless a test names a paper, its expected values are worked by hand from the curves in pumps.py.

h = 1.25 - 0.25 q²    p = 0.48 + 0.52 q
"""

import numpy as np
import pytest
from msgspec.structs import replace

from benchmarks.accuracy.scoring import estimated, log_of
from dutypoint.estimators.estimate import estimate
from dutypoint.estimators.flow import published
from dutypoint.estimators.recording.signals import read_signals
from dutypoint.model.learned import Installation, Learned
from dutypoint.model.nameplate import MakerCurve
from dutypoint.model.samples import Quality
from dutypoint.workflows.auditing import learn_all
from tests.estimators.pumps import CURVE, FLOW, HEAD, POWER, flow_ratio, head, power, pump

SPEED = np.linspace(0.55, 1.1, 12)
STATIC, K = 10.0, 30 / FLOW**2
Q = flow_ratio(SPEED, STATIC, K)


def sweep(**changes):
    signals = {"speed_pct": 100 * SPEED, "power_kw": power(Q) * SPEED**3, "head_m": head(Q, SPEED)}
    return log_of("P", **signals | changes)


@pytest.mark.parametrize("method", ["qp", "qh", "qhqp", "system-curve", "hybrid", "hybrid-qhqp"])
def test_each_method_is_exact_on_true_curves(method):
    found = estimated([pump(CURVE)], sweep(), method)
    assert found.flow_m3h.to_numpy() == pytest.approx(Q * SPEED * FLOW, rel=0.01)
    assert set(found.method) == {method}


def test_the_system_curve_needs_only_speed_once_the_nameplate_gives_the_system():
    designed = pump(CURVE, static_head_m=STATIC, duty_flow_m3h=FLOW, duty_head_m=HEAD)
    found = estimated([designed], log_of("P", speed_pct=100 * SPEED), "system-curve")
    assert found.flow_m3h.to_numpy() == pytest.approx(Q * SPEED * FLOW, rel=0.002)


def test_the_hybrid_ignores_the_power_at_low_speed():
    log = sweep(power_kw=power(Q) * SPEED**3 * np.where(SPEED < 0.76, 1.1, 1))
    hybrid, qp = (estimated([pump(CURVE)], log, m).flow_pct_bep[0] - 100 * Q[0] for m in ("hybrid", "qp"))
    assert abs(hybrid) < 1 < 10 < qp


@pytest.mark.parametrize(
    ("method", "signal", "offset"), [("kernan", "power_kw", 2), ("kernan-qh", "head_m", -2)]
)
def test_kernan_removes_the_offset_seen_at_shut_off(method, signal, offset):
    q = np.array([0, 0.7, 1.0])
    log = log_of("P", speed_pct=100, power_kw=power(q), head_m=head(q), flow_m3h=[0, np.nan, np.nan])
    log[signal] += offset
    assert estimated([pump(CURVE)], log, method).flow_pct_bep[1:].to_numpy() == pytest.approx(
        [70, 100], abs=0.3
    )
    assert set(estimated([pump(CURVE)], log[1:], method).quality) == {"no_signal"}


def test_power_picks_the_branch_of_a_head_curve_that_rises_and_falls():
    grid = np.linspace(0, 1.5, 16)
    humped = HEAD * (1.2 - 0.8 * (grid - 0.5) ** 2)
    machine = pump(MakerCurve(flow_m3h=tuple(grid * FLOW), rise=tuple(humped), power_kw=tuple(power(grid))))
    log = log_of("P", speed_pct=100, power_kw=power([0.2, 0.8]), head_m=humped[[2, 8]])
    assert set(estimated([machine], log, "qh").quality) == {"ambiguous"}
    assert estimated([machine], log, "qhqp").flow_pct_bep.to_numpy() == pytest.approx([20, 80], abs=0.5)


def test_a_signal_beyond_the_curve_is_flagged_and_has_no_zone():
    found = estimated([pump(CURVE)], log_of("P", speed_pct=100, power_kw=[0.44 * POWER]), "qp").iloc[0]
    assert (found.flow_m3h, found.quality, found.zone) == (0, "off_curve", "uncertain")


CURVES = published.printed_curves(pump(CURVE))


def signals_of(**columns):
    return read_signals(pump().nameplate, log_of("P", **columns))


def scaled(power=np.nan, rise=np.nan, speed=1.0):
    return published.ScaledSignals(*np.array([[speed], [speed**2], [power], [rise]]))


def test_the_affinity_laws_at_half_speed_and_four_fifths_of_the_density():
    signals = signals_of(speed_pct=[50], power_kw=2.8, head_m=8)._replace(density=0.8, rise_density=0.8)
    found = published.by_affinity_laws(CURVES, signals)
    assert (found.power, found.rise) == pytest.approx((1, 1))


def test_qp_and_qh_read_their_own_curve():
    sample = scaled(power=0.896, rise=1.16)
    assert published.qp(CURVES, sample).flow == pytest.approx(0.8)
    assert published.qh(CURVES, sample).flow == pytest.approx(0.6)


def test_the_uncertainty_is_the_error_over_the_slope():
    """50 Pa on a curve that falls by 250 Pa per m³/s is 0.2 m³/s."""
    assert list(published.flow_uncertainty(np.full(2, 50), np.array([-250.0, 0]))) == [0.2, np.inf]


@pytest.mark.parametrize(
    ("u_qp", "u_qh", "weight_of_qh"), [(0.5, 0.3, 5 / 8), (0.7, 0.3, 1), (0.3, 0.7, 0), (np.inf, 0.3, 1)]
)
def test_the_weights_are_tamminens(u_qp, u_qh, weight_of_qh):
    """The example under his (6), and the factor of two in section 3.1."""
    assert published.combine(*np.array([0, 1, u_qp, u_qh])) == pytest.approx(weight_of_qh)


def test_qh_qp_weighs_each_estimate_by_its_curves_slope():
    """QP gives 1.0 at a slope of 0.52, and QH 0.8 at 0.4: (0.52 + 0.4 × 0.8) / 0.92."""
    assert published.qh_qp(CURVES, scaled(power=1, rise=1.09)).flow == pytest.approx(0.913, abs=0.001)


def test_qh_qp_drops_a_signal_that_is_off_its_curve():
    one_off, both_off = (published.qh_qp(CURVES, scaled(power=0.3, rise=rise)) for rise in (1.09, 1.5))
    assert (one_off.flow, one_off.quality) == (pytest.approx(0.8), Quality.ok)
    assert (both_off.flow, both_off.quality) == (0, Quality.off_curve)


def test_the_pump_meets_the_system_curve():
    """At 80 % speed: 0.64 (50 - 10 q²) = 10 + 0.64 × 30 q², so q² = 22 / 25.6."""
    found = published.on_system_curve(CURVES, scaled(speed=0.8), np.array([STATIC]), K)
    assert found.flow == pytest.approx(0.927, abs=0.001)


def test_the_hybrid_changes_over_at_ahonens_76_per_cent_if_it_knows_the_system():
    by_curves = published.qp(CURVES, scaled(power=0.896))
    by_system = published.on_system_curve(CURVES, scaled(), np.array([STATIC, STATIC, np.nan]), K)
    found = published.hybrid(np.array([0.75, 0.77, 0.75]), by_curves, by_system)
    assert found.flow == pytest.approx([1, 0.8, 0.8])


def test_the_shut_off_error_is_interpolated_in_speed():
    found = published.shut_off_error(CURVES.power, [(1.0, 0.50), (0.5, 0.58)], np.array([0.4, 0.75, 1.0]))
    assert found == pytest.approx([0.10, 0.06, 0.02])


def test_k_by_least_squares():
    """(1 × 2 + 4 × 9) / (1 + 16)."""
    assert published.fit_k(np.array([1.0, 2.0]), np.array([2.0, 9.0])) == pytest.approx(38 / 17)


@pytest.mark.parametrize("method", ["hybrid", "hybrid-qhqp"])
def test_the_system_curve_is_traced_at_high_speed(method):
    signals = read_signals(pump().nameplate, sweep())
    found = published.fit_system_curve(pump(CURVE, method=method), signals)
    assert found == pytest.approx((STATIC, K), rel=0.005)


def test_one_speed_gives_a_system_curve_only_with_the_static_head():
    at_bep = signals_of(speed_pct=[100, 100], power_kw=POWER)
    assert published.fit_system_curve(pump(CURVE), at_bep) is None
    assert published.fit_system_curve(pump(CURVE, static_head_m=STATIC), at_bep) == pytest.approx((STATIC, K))


def test_kernan_takes_a_slow_shut_off_reading_as_it_was_measured():
    q, speed = np.array([0, 0.7, 1.0]), 0.5
    log = log_of("P", speed_pct=100 * speed, power_kw=power(q, speed), flow_m3h=[0, np.nan, np.nan])
    machine = learn_all({"P": pump(CURVE, method="kernan")}, log)["P"]
    [(_, reading)] = published._shut_off_readings(machine, "power")
    assert reading == pytest.approx(power(0, speed) / speed**3 / POWER, rel=0.002)


def test_a_published_flow_does_not_change_once_a_trim_is_found():
    log = log_of("P", speed_pct=100, power_kw=power(np.array([0.7, 1.0])))
    stated = pump(CURVE, method="qp")
    trimmed = replace(stated, learned=Learned(installation=Installation(diameter=0.95)))
    assert estimate({"P": trimmed}, log).flow_m3h.to_numpy() == pytest.approx([0.7 * FLOW, FLOW], rel=0.005)
