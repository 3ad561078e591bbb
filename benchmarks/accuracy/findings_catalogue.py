"""Findings on makers' curves in a simulated duty: only the BEP is given, and only speed and power logged.

Here the true curves are not of our making. Each machine runs for 30 days with 1 % noise and a 2 % power bias.
"""

import numpy as np
import pandas as pd

from benchmarks.accuracy.catalogue import Sheet, sheets
from benchmarks.accuracy.check import Check, above
from benchmarks.accuracy.findings import START, findings_of, per_cent
from dutypoint.model.machine import Machine

NEEDS_REAL_DATA = True

DAYS = np.arange(0, 30, 1 / 24)
# Each duty's flow over the BEP flow, and the finding that it should raise.
DUTIES = {
    "healthy": (np.full(len(DAYS), 1.0), None),
    "valve moved once": (np.where(DAYS < 17.3, 1.05, 0.85), None),
    "throttled to 50 %": (np.full(len(DAYS), 0.5), "off_bep_low"),
    "fouling, 15 % of flow lost": (1.0 - 0.005 * DAYS, "fouling"),
}


def kinds_found(sheet: Sheet, flow: np.ndarray, rng: np.random.Generator) -> set[str]:
    speed = 0.9 + 0.08 * np.sin(2 * np.pi * DAYS)
    error = 1 + rng.choice([-0.02, 0.02]) + rng.normal(0, 0.01, len(DAYS))
    samples = pd.DataFrame(
        {
            "time": pd.date_range(START, periods=len(DAYS), freq="h", unit="us"),
            "drive_id": sheet.plate.drive_id,
            "speed_pct": 100 * speed,
            "power_kw": np.interp(flow, sheet.points.ratio, sheet.points.power_kw) * speed**3 * error,
        }
    )
    return set(findings_of(Machine(nameplate=sheet.plate), samples, samples.time.max().to_pydatetime()))


def checks() -> list[Check]:
    rng, shaft = np.random.default_rng(0), [sheet for sheet in sheets() if sheet.shaft]
    found, false = [], 0
    for name, (flow, kind) in DUTIES.items():
        covered = [
            s for s in shaft if s.points.ratio.min() <= flow.min() and s.points.ratio.max() >= flow.max()
        ]
        raised = [kinds_found(sheet, flow, rng) for sheet in covered]
        false += sum(len(kinds - {kind}) for kinds in raised)
        if kind:
            hits = [kind in kinds for kinds in raised]
            label = f"makers' curves, {name}: found in % of {len(hits)} machines"
            found.append(Check(label, per_cent(hits), floor=above(85)))
    return [*found, Check("makers' curves: false findings in these and two healthy duties", false, at_most=0)]
