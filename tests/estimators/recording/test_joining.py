"""Expected values are those written into each log."""

import numpy as np
import pandas as pd
import pytest

from dutypoint.model.recording import Recording
from tests.estimators.recording.logs import clean, log_of, reading


def test_the_rows_of_one_poll_become_one_sample_at_its_first_time():
    log = log_of(speed_pct={0: 70, 60: 80}, power_kw={0.2: 10, 60.2: 14}, head_m={0.4: 20, 60.4: 26})
    found = clean(reading(), log)
    assert found.sample_of_row.tolist() == [0, 0, 0, 1, 1, 1]
    assert found.samples[["speed_pct", "power_kw", "head_m", "duration_s"]].values.tolist() == [
        [70, 10, 20, 60],
        [80, 14, 26, 60],
    ]


def test_a_value_logged_on_change_holds_and_is_not_borrowed_from_after_the_change():
    log = log_of(speed_pct={0: 70, 1805: 80}, power_kw={0: 10, 900: 10, 1800: 10, 2700: 14})
    found = clean(reading(Recording(on_change=("speed_pct",))), log)
    assert found.samples.speed_pct.tolist() == [70, 70, 70, 80]
    assert found.departs.tolist() == [False, False, False, True, False]


def test_a_slow_speed_is_in_doubt_only_once_the_load_shows_its_change():
    log = log_of(speed_pct={0: 70, 240: 80}, power_kw={0: 10, 60: 10.1, 120: 14, 180: 14, 240: 14})
    samples = clean(reading(Recording(slow=(("speed_pct", 240),))), log).samples
    assert samples.speed_pct.tolist() == [70, 70, 70, 70, 80]
    assert samples.speed_in_doubt.tolist() == [False, False, True, True, False]


def test_a_slow_head_lapses_when_the_load_moves_and_when_it_is_overdue():
    power = {60 * n: 14 if n == 2 else 10 for n in range(7)}
    samples = clean(
        reading(Recording(slow=(("head_m", 100),))), log_of(head_m={0: 20}, power_kw=power)
    ).samples
    np.testing.assert_equal(samples.head_m.values, [20, 20, np.nan, 20, 20, np.nan, np.nan])


def test_a_meter_that_comes_later_at_its_own_times_serves_the_next_load_and_takes_no_time():
    log = log_of(flow_m3h={400: 150, 700: 152}, power_kw={0: 10, 900: 10, 1800: 10})
    samples = clean(reading(), log).samples
    np.testing.assert_equal(samples.flow_m3h.values, [np.nan, 152, np.nan])
    assert samples.duration_s.tolist() == [900] * 3


def test_a_stop_counts_although_no_load_is_logged_with_it():
    log = log_of(speed_pct={0: 70, 60: 70, 100: 0}, power_kw={0: 10, 60: 10})
    assert clean(reading(), log).samples.speed_pct.tolist() == [70, 70, 0]


@pytest.mark.parametrize("way", [Recording(), Recording(reversed=("power_kw",), on_change=("speed_pct",))])
def test_the_rows_stay_as_they_came(way):
    log = log_of(speed_pct={0: 70}, power_kw={0.2: -10, 60.2: -14})
    before = log.copy()
    clean(reading(way), log)
    pd.testing.assert_frame_equal(log, before)
