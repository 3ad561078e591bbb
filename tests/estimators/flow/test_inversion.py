"""Expected values are worked by hand, on straight lines."""

import numpy as np
import pytest

from dutypoint.estimators.flow.inversion import TabulatedCurve, invert
from dutypoint.model.samples import Quality

FLOWS = np.linspace(0, 2, 201)
LINE = TabulatedCurve(FLOWS, 0.5 + 0.5 * FLOWS, np.full(201, 0.03))


def test_the_interval_is_the_stretch_within_the_tolerance():
    """1.645 √(0.03² + 0.04²) = 0.082 of the signal is 0.164 of flow, at a slope of 0.5."""
    found = invert(LINE, np.array([0.9]), 0.04)
    assert np.ravel(found) == pytest.approx([0.8, 0.64, 0.96, 0.8, Quality.ok])


def test_an_exact_curve_still_gives_one_step_either_side():
    found = invert(LINE._replace(sd=np.zeros(201)), np.array([0.8025]))
    assert np.ravel(found)[:3] == pytest.approx([0.605, 0.595, 0.615])


def test_of_two_solutions_the_one_nearer_the_bep_is_given():
    roof = LINE._replace(value=1.2 - 0.5 * np.abs(FLOWS - 0.5))
    found = invert(roof, np.array([1.0]))
    assert (found.flow, found.alternative) == pytest.approx((0.9, 0.1))
    assert found.quality == Quality.ambiguous


def test_a_reading_beyond_the_curve_gives_its_nearest_point():
    found = invert(LINE.up_to(1.5), np.array([0.3, 1.4]))
    assert list(found.flow) == [0, 1.5]
    assert found.low[0] == 0
    assert set(found.quality) == {Quality.off_curve}


def test_no_reading_gives_no_flow():
    *flows, quality = invert(LINE, np.array([np.nan]))
    assert np.isnan(flows).all()
    assert quality == Quality.no_signal
