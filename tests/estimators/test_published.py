"""Expected flows come from the hand-written curves in pumps.py, scaled by the plain affinity laws."""

import numpy as np
import pytest

from benchmarks.accuracy.scoring import estimated, log_of
from dutypoint.estimators.flow.published import combine
from dutypoint.model.nameplate import MakerCurve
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


def test_one_estimate_alone_counts_when_the_other_is_twice_as_uncertain():
    assert list(combine(np.zeros(2), np.ones(2), np.array([0.7, 0.3]), np.array([0.3, 0.7]))) == [1, 0]


def test_a_signal_beyond_the_curve_is_flagged_and_has_no_zone():
    found = estimated([pump(CURVE)], log_of("P", speed_pct=100, power_kw=[0.44 * POWER]), "qp").iloc[0]
    assert (found.flow_m3h, found.quality, found.zone) == (0, "off_curve", "uncertain")
