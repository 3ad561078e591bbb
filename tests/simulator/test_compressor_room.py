import numpy as np
import pytest

from tests.fixtures.rooms import ROOM, simulated


def test_a_quiet_day_delivers_the_leak_in_cycles_of_the_textbook_length():
    truth = simulated(ROOM)
    sunday = truth.flow_m3h[0, -43200:]
    assert sunday.mean() == pytest.approx(truth.leak_m3h, rel=0.01)
    demand = truth.leak_m3h / 370
    fills = (np.diff(sunday) > 0).sum()
    assert 86400 / fills == pytest.approx(
        30.7 / (demand * (1 - demand)), rel=0.06
    )  # V ΔP / Pa, over Q d (1 − d)
