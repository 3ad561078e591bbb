"""Three three-stage pumps on a test stand, at 1,200 to 3,500 rpm. Measured by Monte Verde and others, Unicamp.

The nameplates were taken from the same data, so the figures lean optimistic.
"""

from benchmarks.accuracy import real_data
from benchmarks.accuracy.check import Check

NEEDS_REAL_DATA = True


def checks() -> list[Check]:
    return real_data.point_checks("bench", poorest_interval_score=80)
