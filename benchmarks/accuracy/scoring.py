"""Running an estimate as the CLI does, and scoring it in % of the BEP flow at the present speed."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from msgspec.structs import replace

from dutypoint.estimators.estimate import estimate
from dutypoint.workflows.auditing import learn_all

MISS_WEIGHT = 20  # 2 / α, for an interval that should miss α = 10 % of the time
MAY_LOSE = 0.5  # of error against the release, on data that it was tuned to, for the sake of other pumps
SCORED_FLOWS = (0.4, 1.2)  # over the BEP flow: the range in which test stands and data sheets are scored
PREFERRED = (0.7, 1.2)  # over the BEP flow: the Hydraulic Institute's region, and the product's default
PLAINLY = 0.1  # of the BEP flow: a judgement of how far outside its zone a point must lie to mislead


class Score(NamedTuple):
    """Means over the rows with a flow, then shares of all rows in %."""

    error: float
    width: float
    interval_score: float
    coverage: float
    answered: float
    high: float


def log_of(drive_id, step="1min", **signals):
    """A samples frame for one drive from equally long columns."""
    frame = pd.DataFrame(signals, dtype=float)
    time = pd.date_range("2025-01-06", periods=len(frame), freq=step, tz="UTC", unit="us")
    return frame.assign(time=time, drive_id=drive_id)


def with_method(machines, method):
    """The machines by id, each set to one flow method."""
    return {m.drive_id: replace(m, nameplate=replace(m.nameplate, method=method)) for m in machines}


def estimated(machines, samples, method="auto"):
    return estimate(learn_all(with_method(machines, method), samples), samples)


def interval_score(low, high, truth):
    """The interval's width, plus MISS_WEIGHT times the distance by which it misses the truth. Less is better.

    Its mean is least for an interval from the true 5 % to the true 95 % quantile, so neither a wider nor a narrower
    one can game it.
    """
    miss = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
    return high - low + MISS_WEIGHT * miss


def plainly_wrong(zone, true_ratio):
    """Where the true flow, over the BEP flow, lies more than PLAINLY outside the zone given. `uncertain` never is."""
    zone, true_ratio = np.asarray(zone), np.asarray(true_ratio)
    least, most = PREFERRED
    outside_preferred = (true_ratio < least - PLAINLY) | (true_ratio > most + PLAINLY)
    return (
        ((zone == "low") & (true_ratio > least + PLAINLY))
        | ((zone == "preferred") & outside_preferred)
        | ((zone == "high") & (true_ratio < most - PLAINLY))
    )


def score(estimates, true_flow, bep_flow):
    """Flows are in m³/h. A row with no flow counts as not covered."""
    flow, low, high = (estimates[c].to_numpy() for c in ("flow_m3h", "flow_low_m3h", "flow_high_m3h"))
    true_flow, bep_flow = np.asarray(true_flow), np.asarray(bep_flow)
    return Score(
        error=100 * np.nanmean(np.abs(flow - true_flow) / bep_flow),
        width=100 * np.nanmean((high - low) / bep_flow),
        interval_score=100 * np.nanmean(interval_score(low, high, true_flow) / bep_flow),
        coverage=100 * np.mean((low <= true_flow) & (true_flow <= high)),
        answered=100 * np.mean(~np.isnan(flow)),
        high=100 * np.mean(estimates.zone == "high"),
    )
