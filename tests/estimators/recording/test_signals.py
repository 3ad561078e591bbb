import numpy as np
import pandas as pd
import pytest

from dutypoint.estimators.recording.signals import LoadSource, load_errors, read_signals
from tests.estimators.pumps import pump


def read(plate_fields=None, **signals):
    return read_signals(pump(**plate_fields or {}).nameplate, pd.DataFrame([signals], dtype=float))


@pytest.mark.parametrize("speed", [{"speed_rpm": 1180}, {"speed_hz": 40}, {"speed_pct": 80}])
def test_each_unit_of_speed_gives_the_same_ratio(speed):
    assert read(**speed).speed == pytest.approx(0.8)


def test_hertz_without_a_telling_nameplate_speed_is_no_speed():
    assert np.isnan(read({"speed_rpm": 2200}, speed_hz=40, power_kw=10).speed)
    assert read({"speed_rpm": 2200, "rated_hz": 80}, speed_hz=40).speed == 0.5


def test_torque_becomes_shaft_power():
    # By hand: 100 Nm at 1180 rpm is 100 x 123.57 rad/s; half the torque of 30 kW at 80 % speed is 12 kW.
    assert read(speed_rpm=1180, torque_nm=100).shaft_kw == pytest.approx(12.357, abs=1e-3)
    assert read({"motor_kw": 30}, speed_pct=80, torque_pct=50).shaft_kw == pytest.approx(12)


def test_rated_current_gives_rated_power_and_the_no_load_current_none():
    motor = {"motor_kw": 30, "motor_current_a": 55}
    assert read(motor, speed_pct=100, current_a=55).shaft_kw == pytest.approx(30)
    assert read(motor, speed_pct=100, current_a=15).shaft_kw == 0


def test_the_more_direct_load_signal_wins_and_the_metered_input_is_kept():
    signals = read(speed_pct=100, power_kw=20, input_power_kw=25)
    assert (signals.shaft_kw, signals.input_kw) == (20, 25)


def test_air_density_follows_temperature_and_altitude():
    fan = {"kind": "fan", "pressure_pa": 1000}
    assert read(fan, speed_pct=100, temperature_c=80).density == pytest.approx(293.15 / 353.15)
    # The standard atmosphere has 845.6 hPa at 1,500 m.
    high = read(fan | {"altitude_m": 1500}, speed_pct=100, temperature_c=20)
    assert high.density == pytest.approx(845.6 / 1013.25, abs=1e-3)
    assert read(speed_pct=100, temperature_c=80).density == 1


def test_altitude_thins_the_air_without_a_temperature_unless_the_density_is_stated():
    fan = {"kind": "fan", "pressure_pa": 1000, "altitude_m": 1500}
    assert read(fan, speed_pct=100).density == pytest.approx(845.6 / 1013.25, abs=1e-3)
    assert read(fan | {"density_kg_m3": 1.0}, speed_pct=100).density == 1


BELT_FAN = {"kind": "fan", "pressure_pa": 1000, "speed_rpm": 1180, "motor_rpm": 1470, "motor_kw": 15}


@pytest.mark.parametrize("speed", [{"speed_rpm": 1470}, {"speed_hz": 50}, {"speed_pct": 100}])
def test_with_motor_rpm_a_logged_speed_is_the_motors(speed):
    assert read(BELT_FAN, **speed).speed == pytest.approx(1)


def test_a_transmission_takes_its_loss_from_the_motors_power():
    # By hand: 72 Nm at 1470 rpm is 11.084 kW, of which a belt passes 96 % and a gear 97.5 %.
    logged = {"speed_rpm": 1470, "torque_nm": 72}
    belt, gear, direct = (read(BELT_FAN | {"transmission": t}, **logged) for t in (None, "gear", "direct"))
    assert (*belt.shaft_kw, *gear.shaft_kw) == pytest.approx((10.640, 10.807), abs=1e-3)
    assert belt.input_kw == pytest.approx(direct.input_kw)


def test_a_belt_adds_its_uncertainty_to_the_load_error():
    # By hand: √(1.2² + 1.5²) = 1.921 %.
    errors = load_errors(pump(transmission="belt").nameplate)
    assert errors[LoadSource.torque_nm] == pytest.approx(0.01921, abs=1e-5)


def test_another_fluid_scales_a_pumps_power_and_not_its_head():
    # By hand: 2 bar over 1,200 kg/m3 is 16.995 m.
    signals = read({"fluid_density_kg_m3": 1200}, speed_pct=100, pressure_pa=2e5)
    assert (signals.density, signals.rise_density) == pytest.approx((1200 / 998.2, 1))
    assert signals.rise == pytest.approx(16.995, abs=1e-3)
    fan = read({"kind": "fan", "pressure_pa": 1000, "fluid_density_kg_m3": 0.9}, temperature_c=20)
    assert (*fan.density, *fan.rise_density) == pytest.approx((0.75, 0.75))


@pytest.mark.parametrize(
    ("pressure_at", "signal", "is_rise"),
    [
        (None, {"head_m": 20.431}, True),
        (None, {"pressure_bar": 2}, False),
        ("machine", {"pressure_bar": 2}, True),
        ("discharge", {"head_m": 20.431}, False),
        ("remote", {"pressure_pa": 2e5}, False),
    ],
)
def test_a_pressure_is_the_rise_only_if_it_is_measured_over_the_machine(pressure_at, signal, is_rise):
    # By hand: 2 bar is 20.431 m of water at 20 °C.
    signals = read({"pressure_at": pressure_at}, speed_pct=100, **signal)
    assert signals.gauge == pytest.approx(20.431, abs=1e-3)
    assert signals.rise == pytest.approx(20.431 if is_rise else np.nan, abs=1e-3, nan_ok=True)
