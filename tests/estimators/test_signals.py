import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dutypoint.estimators.physics.drivetrain import drivetrain_of
from dutypoint.estimators.recording.signals import read_signals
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


def test_part_load_efficiency_follows_measur():
    # The US DOE's MEASUR 1.2.5: an efficient 200 hp, 1780 rpm motor.
    motor = drivetrain_of(pump(motor_kw=149.1, motor_efficiency_pct=95.6, fixed_speed=True).nameplate)
    shaft = 149.1 * np.array([0.25, 0.5, 0.75, 1])
    assert shaft / motor.input_kw(shaft, 1.0) == pytest.approx([0.930, 0.950, 0.957, 0.956], abs=0.004)


@given(st.floats(0.1, 40), st.floats(0.2, 1.3))
def test_shaft_power_inverts_input_power(shaft_kw, speed):
    drivetrain = drivetrain_of(pump(motor_kw=30).nameplate)
    assert drivetrain.shaft_kw(drivetrain.input_kw(shaft_kw, speed), speed) == pytest.approx(shaft_kw)


def test_air_density_follows_temperature_and_altitude():
    fan = {"kind": "fan", "pressure_pa": 1000}
    assert read(fan, speed_pct=100, temperature_c=80).density == pytest.approx(293.15 / 353.15)
    # The standard atmosphere has 845.6 hPa at 1,500 m.
    high = read(fan | {"altitude_m": 1500}, speed_pct=100, temperature_c=20)
    assert high.density == pytest.approx(845.6 / 1013.25, abs=1e-3)
    assert read(speed_pct=100, temperature_c=80).density == 1
