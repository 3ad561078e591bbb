"""Estimates for samples in memory, and why a drive got none."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from dutypoint.estimators import estimate as estimator
from dutypoint.estimators.needs import why_no_flow
from dutypoint.model.machine import Machine
from dutypoint.workflows.auditing import learn_all


@dataclass(frozen=True)
class Estimated:
    estimates: pd.DataFrame  # one row for each sample
    without_flow: dict[str, str]  # by drive id: what a running drive lacks that got no flow at all


def estimate(machines: Mapping[str, Machine], samples: pd.DataFrame) -> Estimated:
    """Learn each machine from its samples, and estimate them."""
    learned = learn_all(machines, samples)
    estimates = estimator.estimate(learned, samples)
    without_flow = {}
    for drive_id, rows in estimates.groupby("drive_id", observed=True).indices.items():
        own = estimates[["flow_m3h", "quality"]].take(rows)
        if own["flow_m3h"].isna().all() and own["quality"].isin(["no_signal", "no_speed"]).any():
            without_flow[drive_id] = why_no_flow(learned[drive_id], samples.take(rows))
    return Estimated(estimates, without_flow)
