import numpy as np
import pytest
from scipy.stats import linregress

from dutypoint.estimators.compressor.fits import fit_lines, noise_of


def test_lines_agree_with_scipy_and_parabolas_with_numpy():
    rng = np.random.default_rng(0)
    run, x, y = np.repeat([0, 1], 20), rng.normal(size=40), rng.normal(size=40)
    lines = fit_lines(run, 3, x, y)
    for number in (0, 1):
        own = run == number
        expected = linregress(x[own], y[own])
        assert lines.slope[number] == pytest.approx(expected.slope)
        assert lines.slope_sd[number] * np.sqrt(lines.line_misfit[number] / 18) == pytest.approx(
            expected.stderr
        )
        assert lines.curve_misfit[number] == pytest.approx(np.polyfit(x[own], y[own], 2, full=True)[1][0])
    assert np.isnan(lines.slope[2])


def test_the_noise_put_on_a_ramp_is_found():
    values = np.linspace(7, 6, 5000) + np.random.default_rng(0).normal(0, 0.02, 5000)
    assert noise_of(values, np.ones(5000, dtype=bool)) == pytest.approx(0.02, rel=0.05)
