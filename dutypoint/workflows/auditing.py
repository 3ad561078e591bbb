"""The whole path on samples in memory. The service calls the same steps on stored ones."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from dutypoint.assessment import ranking
from dutypoint.assessment.air_system import air_groups
from dutypoint.assessment.assess import WINDOW, Peer
from dutypoint.assessment.hours import Hours
from dutypoint.assessment.rules import logs
from dutypoint.model.findings import Assessment, Finding
from dutypoint.model.machine import Machine
from dutypoint.model.periods import in_place
from dutypoint.workflows.by_period import (
    assess,
    estimate_and_roll_up,
    find_cycles,
    learn_from,
    machine_in_place,
)

PLOT_POINTS = 400


@dataclass(frozen=True)
class DriveAudit:
    machine: Machine  # with what it has learned
    assessment: Assessment
    hourly: pd.DataFrame
    cycles: pd.DataFrame
    points: pd.DataFrame  # estimates that have a flow, thinned for plots
    remarks: Sequence[str] = ()  # those of the assessment's notes that are on its log


def learn_all(machines: Mapping[str, Machine], samples: pd.DataFrame) -> dict[str, Machine]:
    """Each machine after learning from its samples, of which it may have none."""
    rows = samples.groupby("drive_id", observed=True, sort=False).indices
    return {
        machine.drive_id: learn_from(machine, samples.take(rows.get(drive_id, [])))
        for drive_id, machine in machines.items()
    }


def audit(machines: Mapping[str, Machine], samples: pd.DataFrame) -> Iterator[DriveAudit]:
    """Assess each machine in turn. A drive is silent against the newest sample of its site."""
    site_newest: dict[str, pd.Timestamp] = {}
    for drive_id, newest in samples.groupby("drive_id", observed=True)["time"].max().sort_values().items():
        site_newest[machines[drive_id].nameplate.site] = newest
    fleet_newest = samples["time"].max()
    rows = samples.groupby("drive_id", observed=True, sort=False).indices
    groups = air_groups(machine.nameplate for machine in machines.values())

    def estimated(drive_id: str) -> tuple[Machine, pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        own = samples.take(rows.get(drive_id, []))
        machine = learn_from(machines[drive_id], own)
        estimates, hourly = estimate_and_roll_up({drive_id: machine}, own)
        points = in_place(machine).rows_of(estimates).dropna(subset="flow_m3h")
        if len(points) > PLOT_POINTS:
            points = points.take(
                np.sort(np.random.default_rng(0).choice(len(points), PLOT_POINTS, replace=False))
            )
        return machine, hourly, find_cycles(machine, own), points

    of_member = cache(estimated)  # only a compressor in a group is needed again
    for drive_id in machines:
        machine, hourly, cycles, points = of_member(drive_id) if drive_id in groups else estimated(drive_id)
        peers = [Peer(*of_member(peer)[:2]) for peer in groups.get(drive_id, ()) if peer != drive_id]
        now = site_newest.get(machine.nameplate.site, fleet_newest).to_pydatetime()
        behind_s = (now - hourly["last_time"].max()).total_seconds() if len(hourly) else 0.0
        present, own_hours = machine_in_place(machine, hourly)
        remarks = logs.remarks(present, Hours.of(own_hours).latest(WINDOW.days), behind_s)
        yield DriveAudit(
            machine, assess(machine, hourly, cycles, now, peers=peers), hourly, cycles, points, remarks
        )


def ranked_findings(audits: Iterable[DriveAudit]) -> list[Finding]:
    return ranking.ranked_findings(finding for found in audits for finding in found.assessment.findings)


def drive_results(audits: Iterable[DriveAudit]) -> list[dict[str, object]]:
    """What the audit says of each drive besides its findings."""
    return [
        {
            "drive_id": assessment.drive_id,
            "verdict": assessment.verdict,
            "kwh_per_year": round(assessment.summary.kwh_per_year, 1),
            "questions": assessment.questions,
            "installation": assessment.installation,
            "untested": assessment.untested,
        }
        for assessment in (found.assessment for found in audits)
    ]
