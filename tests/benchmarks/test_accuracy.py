"""The yardsticks of `make accuracy`. Expected values are worked by hand."""

import math

import numpy as np
import pytest

from benchmarks.accuracy import plants
from benchmarks.accuracy.check import NO_FLOOR, Check, Verdict, above, below, show
from benchmarks.accuracy.scoring import interval_score, plainly_wrong


@pytest.mark.parametrize(
    ("check", "verdict"),
    [
        (Check("met", 4, at_most=5, floor=below(6)), Verdict.ok),
        (Check("between", 5.5, at_most=5, floor=below(6)), Verdict.open),
        (Check("past the floor", 7, at_most=5, floor=below(6)), Verdict.broken),
        (Check("the target is the floor", 5.5, at_most=5), Verdict.broken),
        (Check("no floor", 99, at_most=5, floor=NO_FLOOR), Verdict.open),
        (Check("not measured", math.nan, floor=above(0)), Verdict.broken),
        (Check("a limit", 4, floor=below(6), limit="why"), Verdict.limit),
        (Check("a limit has a floor too", 7, floor=below(6), limit="why"), Verdict.broken),
    ],
)
def test_only_a_broken_floor_fails(check, verdict):
    assert check.verdict is verdict
    assert show([check]) == (verdict is Verdict.broken)


def test_the_interval_score_is_the_width_and_twenty_times_the_miss():
    assert list(interval_score(60, 90, np.array([75, 58, 91]))) == [30, 70, 50]


def test_a_zone_is_plainly_wrong_ten_points_outside_it():
    zones = ["preferred", "preferred", "preferred", "low", "low", "high", "high", "uncertain"]
    flows = [0.55, 0.65, 1.35, 0.75, 0.85, 1.15, 1.05, 0]
    assert list(plainly_wrong(zones, flows)) == [1, 0, 1, 0, 1, 0, 1, 0]


def test_the_scorers_rounding_hides_no_miss():
    line = "found: precision 95!, false critical 3!, recall 80, coverage nan (57 true, 3 false, 0 asked)"
    assert plants.figure(line, "precision", above(95)) == 94.5
    assert plants.figure(line, "false critical", below(0)) == 3
    assert plants.figure(line, "recall", above(80)) == 80
    assert math.isnan(plants.figure(line, "coverage", above(88)))
