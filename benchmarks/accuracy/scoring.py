"""Running an estimate as the CLI does, and scoring it in % of the BEP flow at the present speed."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from msgspec.structs import replace

from dutypoint.estimators.estimate import estimate
from dutypoint.workflows.auditing import learn_all


class Score(NamedTuple):
    error: float
    width: float
    coverage: float
    answered: float
    high: float


def log_of(drive_id, step="1min", **signals):
    """A samples frame for one drive from equally long columns."""
    frame = pd.DataFrame(signals, dtype=float)
    time = pd.date_range("2025-01-06", periods=len(frame), freq=step, tz="UTC", unit="us")
    return frame.assign(time=time, drive_id=drive_id)


def estimated(machines, samples, method="auto"):
    chosen = {m.drive_id: replace(m, nameplate=replace(m.nameplate, method=method)) for m in machines}
    return estimate(learn_all(chosen, samples), samples)


def score(estimates, true_flow, bep_flow):
    """A row with no flow counts as not covered."""
    flow, low, high = (estimates[c].to_numpy() for c in ("flow_m3h", "flow_low_m3h", "flow_high_m3h"))
    true_flow, bep_flow = np.asarray(true_flow), np.asarray(bep_flow)
    return Score(
        error=100 * np.nanmean(np.abs(flow - true_flow) / bep_flow),
        width=100 * np.nanmean((high - low) / bep_flow),
        coverage=100 * np.mean((low <= true_flow) & (true_flow <= high)),
        answered=100 * np.mean(~np.isnan(flow)),
        high=100 * np.mean(estimates.zone == "high"),
    )
