import numpy as np
import pandas as pd
import pytest

from dutypoint.estimators.compressor import estimate_screw, tune
from dutypoint.estimators.compressor.torque import pressure_error_bar
from dutypoint.estimators.recording.signals import read_signals
from dutypoint.model.machine import Machine
from dutypoint.model.samples import Quality
from tests.fixtures.air import plate

PLAIN = Machine(nameplate=plate())


def estimate(machine, speed, shaft_kw, pressure_bar=np.nan):
    speed, shaft_kw, pressure_bar = np.broadcast_arrays(*np.atleast_1d(speed, shaft_kw, pressure_bar))
    log = pd.DataFrame({"speed_pct": 100 * speed, "power_kw": shaft_kw, "pressure_bar": pressure_bar})
    return estimate_screw(machine, read_signals(machine.nameplate, log))


def true_kw(speed, pressure_bar):
    """A made-up compressor in the form of the thesis's (5.1), unlike its nameplate in slope and level."""
    return 6.0 * speed * (0.25 + 0.1 * speed + (0.085 + 0.005 * speed) * np.maximum(pressure_bar, 4))


def tuned(speed, pressure_bar, shaft_kw=None, flow_m3h=None):
    shaft_kw = true_kw(speed, pressure_bar) if shaft_kw is None else shaft_kw
    return Machine(nameplate=plate(), tuning=tune(PLAIN, speed, shaft_kw, pressure_bar, flow_m3h))


def test_flow_is_proportional_to_speed_and_less_sure_when_slow():
    result = estimate(PLAIN, [1.0, 0.5], [6.0, 3.0])
    assert result.flow_m3h == pytest.approx([54, 27])  # the thesis's (5.3)
    assert result.flow_low_m3h[1] / 27 < result.flow_low_m3h[0] / 54 < 1 < result.flow_high_m3h[0] / 54


def test_the_nameplate_alone_gives_about_seven_per_cent_a_bar():
    # By hand: isentropic work rises 7.4 % from 7.5 to 8.5 bar at first order.
    assert estimate(PLAIN, 1.0, [6.0, 6.0 * 1.074]).pressure_bar == pytest.approx([7.5, 8.5], abs=0.02)


def test_an_idling_compressor_has_no_flow_and_keeps_its_logged_pressure():
    result = estimate(PLAIN, 1.0, 1.8, [6.5, np.nan])
    assert (result.quality == Quality.unloaded).all()
    assert np.isnan(result.flow_m3h).all()
    assert result.pressure_bar == pytest.approx([6.5, np.nan], nan_ok=True)


def test_without_power_the_flow_may_be_nothing():
    result = estimate(PLAIN, 1.0, np.nan)
    assert (result.quality[0], result.flow_low_m3h[0]) == (Quality.needs_power, 0)


def test_tuning_at_two_speeds_holds_between_them_despite_blowdown_samples():
    rng = np.random.default_rng(0)
    speed, pressure = np.repeat([0.6, 1.0], 300), rng.uniform(0, 7, 600)
    shaft_kw = true_kw(speed, pressure) * rng.normal(1, 0.005, 600)
    shaft_kw[::15] *= 0.75
    machine = tuned(speed, pressure, shaft_kw)
    truth = np.array([4.5, 6.0, 7.0, 2.0])
    result = estimate(machine, 0.8, true_kw(0.8, truth))
    assert result.pressure_bar[:3] == pytest.approx(truth[:3], abs=0.1)
    assert np.isnan(result.pressure_bar[3])  # below the minimum pressure valve
    assert result.flow_m3h[3] > 0


def test_one_reading_moves_the_line_and_narrows_its_interval_nearby():
    machine = tuned(np.array([1.0]), np.array([6.0]))
    assert estimate(machine, 1.0, true_kw(1.0, 6.0)).pressure_bar == pytest.approx(6.0, abs=0.02)
    assert (
        pressure_error_bar(machine, 1, 6)
        < pressure_error_bar(machine, 1, 8)
        < pressure_error_bar(PLAIN, 1, 8)
    )


def test_weeks_at_one_set_point_do_not_flatten_the_line():
    rng = np.random.default_rng(0)
    speed = rng.uniform(0.4, 1, 2000)
    machine = tuned(speed, rng.normal(7, 0.02, 2000), true_kw(speed, 7.0))
    assert estimate(machine, 0.7, true_kw(0.7, 6.0)).pressure_bar == pytest.approx(6.0, abs=0.3)


def test_nothing_is_tuned_without_pressures_or_to_one_that_torque_ignores():
    speed = np.ones(500)
    assert tune(PLAIN, speed, 6 * speed, np.nan * speed) is None
    assert tune(PLAIN, speed, 6 * speed, np.linspace(4.5, 8, 500)) is None


def test_metered_flow_corrects_the_delivery_unless_it_is_the_demand():
    speed, pressure = np.linspace(0.5, 1, 20), np.full(20, 7.0)
    machine = tuned(speed, pressure, flow_m3h=54 * speed - 3)  # (5.3) with an offset of 3 m3/h
    assert estimate(machine, 0.6, true_kw(0.6, 7.0)).flow_m3h == pytest.approx(29.4, abs=0.01)
    assert tuned(speed, pressure, flow_m3h=np.linspace(40, 5, 20)).tuning.delivery == ()
