"""Estimates for samples in memory, and what must be said of each drive's log."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from dutypoint.assessment.hours import Hours
from dutypoint.assessment.rules import logs
from dutypoint.model.machine import Machine
from dutypoint.workflows.auditing import learn_all
from dutypoint.workflows.by_period import estimate_and_roll_up, machine_in_place


@dataclass(frozen=True)
class Estimated:
    estimates: pd.DataFrame  # one row for each sample
    remarks: dict[str, list[str]]  # by drive id: how its log was read, and why much of it gives no flow


def estimate(machines: Mapping[str, Machine], samples: pd.DataFrame) -> Estimated:
    """Learn each machine from its samples, and estimate them."""
    learned = learn_all(machines, samples)
    estimates, hourly = estimate_and_roll_up(learned, samples)
    remarks = {}
    for drive_id, own in hourly.groupby("drive_id"):
        machine, hours = machine_in_place(learned[drive_id], own)
        remarks[drive_id] = logs.remarks(machine, Hours.of(hours))
    return Estimated(estimates, remarks)
