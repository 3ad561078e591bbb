"""Faults of the telemetry itself: a drive that has fallen silent, and a signal that no longer moves."""

import numpy as np

from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.diagnosis import Diagnosis, RuleResult
from dutypoint.assessment.hours import moment
from dutypoint.assessment.rules.logs import old_log
from dutypoint.model.constants import DAY_S, HOUR_S

PAUSE_MARGIN = 1.5  # times the habitual pause. A judgement: a weekend's pause may take in a holiday


def silent(context: AssessmentContext) -> RuleResult:
    """No sample for longer than the threshold, and than the pauses that this drive habitually makes.

    A log written on change is not silent while its last row holds.
    """
    logged = context.logged
    last_sample = moment(logged["last_s"][-1])
    silent_s = (context.now - last_sample).total_seconds()
    pauses_s = np.sort(np.diff(logged["start_s"]))
    habitual_s = float(pauses_s[-2]) if len(pauses_s) > 1 else 0.0  # the longest may be an outage
    recording = context.machine.recording
    may_stand_still = logged["running_s"][-1] < logged["covered_s"][-1]
    hold_s = recording.stop_hold_s if may_stand_still else recording.running_hold_s
    threshold_s = max(context.machine.policy.silent_hours * HOUR_S, PAUSE_MARGIN * habitual_s, hold_s)
    if "silent" not in context.open_kinds and (notes := old_log(silent_s)):
        return RuleResult(unlocks=notes)
    if silent_s < context.limit("silent", threshold_s):
        return RuleResult()
    evidence = {"last_sample": last_sample, "silent_hours": silent_s / HOUR_S}
    return RuleResult(
        findings=[Diagnosis(kind="silent", severity="warning", since=last_sample, evidence=evidence)]
    )


def stuck_signal(context: AssessmentContext) -> RuleResult:
    """The latest frozen stretch, if it reaches into the recent days."""
    if not context.frozen:
        return RuleResult()
    logged = context.logged
    signal, value, rows = max(context.frozen, key=lambda stretch: stretch.rows[-1])
    first_s, last_s = logged["start_s"][rows[[0, -1]]]
    if logged["start_s"][-1] - last_s > context.machine.policy.recent_days * DAY_S:
        return RuleResult()
    ongoing = not np.isfinite(logged[f"{signal}_min"][rows[-1] + 1 :]).any()
    finding = Diagnosis(
        kind="stuck_signal",
        severity="warning" if ongoing else "info",
        since=moment(first_s),
        evidence={
            "signal": signal,
            "value": value,
            "hours": logged["running_s"][rows].sum() / HOUR_S,
            "last_seen": moment(last_s),
            "ongoing": ongoing,
        },
    )
    return RuleResult(findings=[finding])
