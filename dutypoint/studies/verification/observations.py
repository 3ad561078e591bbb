"""From the roll-ups on one side of a change to an `Observation`."""

from collections.abc import Sequence

import pandas as pd
from msgspec.structs import replace

from dutypoint.assessment.assess import Peer, assess
from dutypoint.estimators.arrays import Z90
from dutypoint.model.machine import Machine
from dutypoint.studies.verification.service import Leak, Observation


def on_any_system(machine: Machine) -> Machine:
    """The machine as it is to be estimated on both sides of a change, which may have moved its system.

    Neither the fitted nor the designed system then places the flow, or it would hide that move.
    """
    plate, fit = machine.nameplate, machine.learned.fit
    if plate.kind == "compressor":
        return machine
    return replace(
        machine,
        nameplate=replace(plate, control="flow"),
        learned=replace(machine.learned, fit=fit and replace(fit, system=None)),
    )


def _leak(members: Sequence[Peer], cycles: pd.DataFrame | None) -> Leak | None:
    """As the finding has it. A network without that finding loses less than its threshold, if it could be told."""
    is_told = True
    for member in members:
        others = [other for other in members if other is not member]
        now = member.hourly["last_time"].max()
        assessment = assess(member.machine, member.hourly, None if others else cycles, now, peers=others)
        is_told &= "leakage" not in assessment.untested
        for leak in (finding.evidence for finding in assessment.findings if finding.kind == "leakage"):
            return Leak(leak["leak_m3h"], (leak["leak_high_m3h"] - leak["leak_low_m3h"]) / (2 * Z90))
    machine = members[0].machine
    threshold_m3h = machine.policy.leakage_pct / 100 * machine.nameplate.flow_m3h
    return Leak(threshold_m3h / 2, threshold_m3h / 2 / Z90) if is_told else None


def observation_of(members: Sequence[Peer], cycles: pd.DataFrame | None = None) -> Observation:
    """`members` are the drive, then any compressors of its group, each with its hours on that side."""
    machine, hourlies = members[0].machine, [member.hourly for member in members]
    has_air = machine.nameplate.kind == "compressor" and all(map(len, hourlies))
    return Observation(machine, hourlies, _leak(members, cycles) if has_air else None)
