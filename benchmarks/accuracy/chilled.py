"""A month of a chilled-water pump in a closed loop, against its flow meter. From sadnyd/r-menCodeCortex (MIT).

The nameplate gives a duty point, taken from the first day, and its flow stands in for the BEP flow.
"""

from benchmarks.accuracy import real_data
from benchmarks.accuracy.check import Check
from benchmarks.accuracy.scoring import estimated

NEEDS_REAL_DATA = True


def checks() -> list[Check]:
    measured = real_data.read("chilled")
    samples, true_flow = measured.samples, measured.truth.true_m3h
    day = samples.time.dt.date
    first_day = day == day.min()
    later = ~first_day & (true_flow > 0)

    metered_once = samples.assign(flow_m3h=true_flow.where(first_day))
    plain = measured.score(estimated(measured.machines, samples), later)
    calibrated = measured.score(estimated(measured.machines, metered_once), later)
    return [
        Check("nameplate alone: error", plain.error),
        Check("nameplate alone: coverage %", plain.coverage),
        Check("nameplate alone: interval score", plain.interval_score),
        Check("calibrated on the first day: error", calibrated.error, at_most=5),
        Check("calibrated on the first day: width", calibrated.width, at_most=35),
        Check("calibrated on the first day: coverage %", calibrated.coverage, at_least=85),
        Check("calibrated on the first day: interval score", calibrated.interval_score),
    ]
