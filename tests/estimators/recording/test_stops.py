"""The bench's motor takes about 0.8 kW to turn unloaded at 40 % speed, by the drivetrain's equations."""

import numpy as np
import pytest

from dutypoint.estimators.estimate import estimate
from tests.estimators.recording.logs import every, reading, recognised


def stops(log, **plate):
    return (estimate({"M": reading(recognised(log, **plate), **plate)}, log).quality == "stopped").tolist()


@pytest.mark.parametrize(
    "load",
    [
        {"input_power_kw": [0.08, 30]},
        {"input_power_kw": [-0.004, 30]},
        {"power_kw": [0, 28]},
        {"torque_pct": [0, 80]},
        {"current_a": [0.2, 52]},
    ],
)
def test_standby_beside_a_resting_speed_is_a_stop(load):
    signals = {name: np.repeat(values, 4) for name, values in (load | {"speed_pct": [40, 100]}).items()}
    assert stops(every(900, **signals)) == [True] * 4 + [False] * 4


def test_a_signal_that_dies_and_a_pump_that_runs_dry_are_no_stops():
    assert not any(stops(every(900, speed_pct=[90, 80, 85, 90, 95, 80], power_kw=[20, 14, 0, 0, 0, 0])))
    assert not any(stops(every(900, speed_pct=100, input_power_kw=[30, 3, 3, 3, 30])))


def test_megawatts_read_as_kilowatts_are_no_standby():
    assert not any(stops(every(900, speed_pct=[80, 90, 100, 85], input_power_kw=[0.016, 0.022, 0.03, 0.019])))


def test_a_status_stops_a_machine_unless_its_load_says_that_it_works():
    log = every(900, running=[0, 0, 1], speed_pct=100, input_power_kw=[2.5, 30, 30])
    assert stops(log) == [True, False, False]


def test_a_few_watts_below_zero_are_a_stop_and_kilowatts_are_not():
    assert stops(every(900, input_power_kw=[30, -0.004, 30, -20]), fixed_speed=True) == [
        False,
        True,
        False,
        False,
    ]
