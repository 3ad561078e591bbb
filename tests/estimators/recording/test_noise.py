"""Expected values are the planted ones, and σ / √n by hand."""

import numpy as np
import pytest

from dutypoint.assessment.rollup import roll_up
from dutypoint.model.recording import Recording
from tests.estimators.recording.logs import at, clean, every, reading, recognised

NOISE = np.random.default_rng(0).normal(size=2160)


def test_noise_is_measured_and_averaged_without_losing_energy_or_a_stop():
    log = every(10, power_kw=28 * (1 + 0.2 * NOISE) * (np.arange(2160) < 2000))
    recording = recognised(log)
    assert (recording.noise, recording.average_s) == (pytest.approx(0.2, rel=0.1), 600)
    samples = clean(reading(recording), log).samples
    assert samples.power_kw.sum() == pytest.approx(log.power_kw.sum())
    assert samples.power_kw[:1980].std() == pytest.approx(28 * 0.2 / 60**0.5, rel=0.25)
    assert samples.load_noise[0] == pytest.approx(0.2 / 60**0.5, rel=0.1)
    assert (samples.power_kw[2000:] == 0).all()


def test_a_load_that_moves_with_the_head_is_no_noise():
    assert not recognised(every(10, power_kw=28 * (1 + 0.1 * NOISE), head_m=40 - 4 * NOISE)).noise


def dry_s(log, recording=Recording()):  # noqa: B008
    return roll_up({"M": reading(recording)}, log).dry_s.sum()


@pytest.mark.parametrize(
    ("step_s", "pattern", "seconds"),
    [
        (900, "RdRdRdRd", 0),
        (900, "RRddRRdR", 1800),
        (10, "Rdddddddddd" * 9, 0),
        (10, "R" + "d" * 12 + "R", 120),
        (900, "R.d.d.RR", 1800),  # all that is seen of two runs
    ],
)
def test_only_an_unbroken_stretch_is_an_episode(step_s, pattern, seconds):
    speed, power = np.array([{"R": (100, 28), "d": (100, 3), ".": (0, 0)}[state] for state in pattern]).T
    assert dry_s(every(step_s, speed_pct=speed, power_kw=power)) == seconds


def test_a_gap_breaks_a_stretch_and_noise_asks_for_a_longer_one():
    assert dry_s(at([0, 900, 1800, 90_000, 90_900], speed_pct=100, power_kw=[28, 28, 3, 3, 28])) == 0
    log = every(3600, speed_pct=100, power_kw=[28, 3, 3, 28, 3, 3, 3, 28])
    assert dry_s(log, Recording(noise=0.1)) == 3 * 3600
