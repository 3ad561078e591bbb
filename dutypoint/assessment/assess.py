"""One drive's findings, by the one path that `audit` and the scheduled job share."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from dutypoint.assessment import caveats
from dutypoint.assessment.case import Case
from dutypoint.assessment.hours import Hours, moment
from dutypoint.assessment.rules import episodes, instruments
from dutypoint.assessment.rules.excess import excess_power, impossible_power
from dutypoint.assessment.rules.fouling import fouling
from dutypoint.assessment.rules.leakage import assess_leakage
from dutypoint.assessment.rules.off_bep import off_bep
from dutypoint.assessment.summary import summarise
from dutypoint.model.findings import Assessment, Finding, Summary
from dutypoint.model.machine import Machine

WINDOW = timedelta(days=90)  # counted back from the drive's own newest hour


def assess(
    machine: Machine,
    hourly: pd.DataFrame,
    cycles: pd.DataFrame | None,
    now: datetime,
    open_kinds: frozenset[str] = frozenset(),
) -> Assessment:
    """Assess a drive from its hourly roll-up, sorted by hour, and a compressor's cycles.

    `now` serves only to tell whether the drive is silent. A kind in `open_kinds` clears at a lower
    threshold than raises it.
    """
    logged = Hours.of(hourly).latest(WINDOW.days)
    if not len(logged):
        summary = Summary(currency=machine.policy.currency)
        return Assessment(drive_id=machine.drive_id, summary=summary, unlocks=["It has no telemetry yet."])

    frozen = instruments.frozen_stretches(machine, logged)
    trusted = np.ones(len(logged), dtype=bool)
    for stretch in frozen:
        trusted[stretch.rows] = False
    case = Case(machine, logged.where(trusted), open_kinds)

    findings = [instruments.silent(case, logged, now), instruments.stuck_signal(case, logged, frozen)]
    if machine.nameplate.kind == "compressor":
        begins = moment(logged["start_s"][0])
        cycles = cycles if cycles is None or cycles.empty else cycles[cycles["time"] >= begins]
        leaks, hints = assess_leakage(machine, hourly.tail(len(logged)), cycles, open_kinds)
        findings += leaks
        case.unlocks += hints
        blind = bool(hints) and not leaks
    else:
        findings += _pump_or_fan(case) if case.recent.total("running_s") else []
        blind = logged.share("uncertain_s") > 0.5
    return Assessment(
        drive_id=machine.drive_id,
        summary=summarise(logged, machine.policy, blind),
        findings=sorted(filter(None, findings), key=lambda finding: -finding.kwh_per_year),
        unlocks=list(dict.fromkeys(caveats.signal_unlocks(case) + case.unlocks)),
        assumptions=list(dict.fromkeys(caveats.assumptions(case, logged) + case.assumptions)),
    )


def _pump_or_fan(case: Case) -> list[Finding | None]:
    """In the order in which one would put things right: each saves from the energy the earlier ones leave."""
    return [
        episodes.idle_running(case, "dry_running"),
        shut := episodes.idle_running(case, "dead_head"),
        excess_power(case) or impossible_power(case),
        fouling(case),
        off_bep(case, "low", shut),
        off_bep(case, "high"),
        episodes.level_out_of_range(case, "low"),
        episodes.level_out_of_range(case, "high"),
    ]
