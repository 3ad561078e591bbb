"""Eight submersible pumps of 100 stages, from makers' curves collected in unifloc/esp_design.

Their power at shut-off lies far above Stepanoff's. The nameplates were taken from the curves, so the figures lean
optimistic.
"""

from benchmarks.accuracy import real_data
from benchmarks.accuracy.check import Check

NEEDS_REAL_DATA = True


def checks() -> list[Check]:
    return real_data.point_checks("multistage", poorest_interval_score=105)
