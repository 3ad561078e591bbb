"""Expected values follow by hand from the limits in the module."""

import numpy as np
import pandas as pd
import pytest

from dutypoint.estimators.recording.screening import ramping, screen
from dutypoint.estimators.recording.signals import read_signals
from dutypoint.model.samples import Quality
from tests.estimators.pumps import pump


@pytest.mark.parametrize(
    ("interval_s", "speeds", "ramps"),
    [
        (2, [0.5, 0.6, 0.7, 0.7, 0.71], [1, 2]),
        (60, [0.5, 0.6, 0.7, 0.7, 0.71], []),
        (900, [0.9, 0.9, 0.4, 0.0, 0.9, 0.9], [2]),
    ],
)
def test_a_ramp_is_a_quick_change_or_a_mean_beside_a_stop(interval_s, speeds, ramps):
    seconds = interval_s * np.arange(len(speeds), dtype=float)
    found = ramping(np.array(speeds), seconds, np.ones(len(speeds) - 1, dtype=bool))
    assert np.flatnonzero(found).tolist() == ramps


@pytest.mark.parametrize(
    ("speed_pct", "power_kw", "quality"),
    [
        (100, 8, Quality.ok),
        (1, 0, Quality.stopped),
        (0, 5, Quality.impossible),
        (20, 0, Quality.too_slow),
        (100, 0, Quality.impossible),
        (160, 8, Quality.impossible),
        (100, 101, Quality.impossible),
    ],
)
def test_each_sample_gets_its_reason(speed_pct, power_kw, quality):
    signals = read_signals(pump().nameplate, pd.DataFrame({"speed_pct": [speed_pct], "power_kw": [power_kw]}))
    assert screen(signals, 10.0, np.array([False])) == quality
