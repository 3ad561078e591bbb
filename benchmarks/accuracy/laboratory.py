"""`qp` on two laboratory pumps, against the errors in Pöyhönen's Publication I."""

import numpy as np

from benchmarks.accuracy.check import Check, above, below
from benchmarks.accuracy.scoring import Score, estimated, log_of, score
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import Nameplate

FLOWS_PCT = np.array([60, 70, 85, 100])
# Rated point (rpm, m3/h, m, kW), the paper's cubic fit to the measured power, and its errors at FLOWS_PCT.
PUMPS = {
    "Sulzer A11-50": (
        (1420, 50.4, 13.6, 2.7),
        (-1.637e-5, 3.310e-3, 0.379, 38.572),
        (-8.5, -9.2, -10.0, -10.8),
    ),
    "Sulzer A22-80": ((1450, 133.2, 21.0, 9.8), (-1.082e-5, 2.418e-3, 0.423, 48.553), (6.7, 6.5, 7.3, 10.1)),
}


def checks() -> list[Check]:
    found, by_auto = [], []
    for name, ((rpm, flow, head, power), fit, published) in PUMPS.items():
        pump = Machine(
            nameplate=Nameplate(drive_id=name, speed_rpm=rpm, flow_m3h=flow, head_m=head, power_kw=power)
        )
        log = log_of(name, speed_rpm=np.full(4, rpm), power_kw=power * np.polyval(fit, FLOWS_PCT) / 100)
        errors = estimated([pump], log, "qp").flow_pct_bep - FLOWS_PCT
        for at, error, printed in zip(FLOWS_PCT, errors, published, strict=True):
            found.append(
                Check(f"{name} at {at} %: qp error (published {printed})", error, printed - 2, printed + 2)
            )
        by_auto.append(score(estimated([pump], log), FLOWS_PCT / 100 * flow, flow))
    auto = Score(*np.mean(by_auto, axis=0))
    return [
        *found,
        Check("auto on the same eight points: error", auto.error, floor=below(11)),
        Check("auto: coverage %", auto.coverage, floor=above(50)),
        Check("auto: interval score", auto.interval_score, floor=below(80)),
    ]
