"""Eight submersible pumps of 100 stages, from makers' curves collected in unifloc/esp_design.

Their power at shut-off lies far above Stepanoff's. The nameplates were taken from the curves, so the figures lean
optimistic.
"""

from benchmarks.accuracy import real_data
from benchmarks.accuracy.check import Check

NEEDS_REAL_DATA = True


def checks() -> list[Check]:
    measured = real_data.read("multistage")
    by_power, wrong_zone = real_data.score_points(measured, measured.samples.drop(columns="head_m"))
    with_head, _ = real_data.score_points(measured, measured.samples)
    return [
        Check("power alone, 40-120 % flow: error", by_power.error),
        Check("power alone: width", by_power.width),
        Check("power alone: coverage %", by_power.coverage, at_least=85),
        Check("power alone: interval score", by_power.interval_score, at_most=105),
        Check("power alone: all points in a plainly wrong zone %", wrong_zone, at_most=3),
        Check("with head: error", with_head.error),
        Check("with head: coverage %", with_head.coverage),
        Check("with head: interval score", with_head.interval_score),
    ]
