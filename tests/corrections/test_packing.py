import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dutypoint.store.corrections import packing

LOGGED = st.integers(-(10**9), 10**9).map(lambda units: units / 1000) | st.just(np.nan)
ROWS = st.lists(st.tuples(st.integers(-(2**60), 2**60), LOGGED, st.floats()), min_size=1, max_size=20)


@given(ROWS)
def test_every_value_comes_back_exactly(rows):
    micros, *signals = map(np.array, zip(*rows, strict=True))
    time, values = packing.unpack(packing.pack(micros.view("datetime64[us]"), signals), 2)
    np.testing.assert_array_equal(time.view("i8"), micros)
    np.testing.assert_array_equal(values, signals)


def test_a_day_of_minutes_takes_under_two_bytes_a_value():
    time = np.datetime64("2025-03-01", "us") + np.arange(1440) * np.timedelta64(1, "m")
    speed_rpm = np.random.default_rng(0).normal(1450, 3, 1440).round(1)
    assert len(packing.pack(time, [speed_rpm])) < 2 * 1440
