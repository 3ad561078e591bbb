"""Running outside the preferred region. The zones count only samples whose interval supports them."""

import numpy as np

from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.diagnosis import Diagnosis, RuleResult, assumed_inputs
from dutypoint.assessment.hours import Hours, weighted_mean
from dutypoint.assessment.rules.episodes import ALWAYS
from dutypoint.assessment.savings.hydraulics import static_notes
from dutypoint.assessment.savings.ledger import yearly_kwh
from dutypoint.assessment.savings.remedies import remedies_for
from dutypoint.model.findings import Severity

MIN_SAMPLES = 3
GOOD_ENOUGH = 0.6  # a cheaper remedy is advised if it saves this share of the best one's energy


def off_bep(context: AssessmentContext, zone: str, shut: bool = False) -> RuleResult:
    """A finding if the zone, "low" or "high", takes enough of the running time or of the energy.

    With `shut`, episodes of dead-heading are a finding of their own and do not count again. A pump that always
    looks shut may only be far throttled, so there both findings stand.
    """
    kind, recent = f"off_bep_{zone}", context.recent
    time_share, energy_share = recent.share(f"{zone}_s"), recent.share(f"{zone}_kwh", "energy_kwh")
    shares = np.array([time_share, energy_share])
    if shut and recent.share("dead_head_s") <= ALWAYS:
        shares -= recent.share("dead_head_s"), recent.share("dead_head_kwh", "energy_kwh")
    if 100 * shares.max() < context.limit(kind, context.machine.policy.off_bep_share_pct):
        return RuleResult()
    inside = (recent[f"{zone}_kwh"] > 0) & (recent[f"{zone}_speed_pct"] > 0)
    if not inside.any() or recent.total(f"{zone}_s") < (MIN_SAMPLES - 0.5) * recent.interval_s:
        return RuleResult()

    hours = recent.where(inside)
    remedies = remedies_for(context, hours, zone)
    saved_kwh = np.zeros((len(remedies), 3, len(recent)))
    saved_kwh[:, :, inside] = [remedy.saved_share * hours[f"{zone}_kwh"] for remedy in remedies]
    yearly = np.array([yearly_kwh(context, saved)[1] for saved in saved_kwh])
    chosen = int(np.argmax(yearly >= GOOD_ENOUGH * yearly.max()))
    remedy = remedies[chosen]

    low, likely, high = (
        _pct_bep(context, hours, zone, end) for end in ("flow_low_m3h", "flow_m3h", "flow_high_m3h")
    )
    far = high < 50 if zone == "low" else low > 140
    severity: Severity = "critical" if far and time_share > 0.5 else "warning"
    finding = Diagnosis(
        kind=kind,
        severity=severity,
        since=context.onset(f"{zone}_s"),
        evidence={
            "time_share_pct": 100 * time_share,
            "energy_share_pct": 100 * energy_share,
            "flow_pct_bep": likely,
            "flow_pct_bep_low": low,
            "flow_pct_bep_high": high,
            "flow_m3h": hours.mean(f"{zone}_flow_m3h", f"{zone}_s"),
            "speed_pct": hours.mean(f"{zone}_speed_pct", f"{zone}_s"),
            "remedy": remedy.name,
            "remedy_kwh_per_year": {r.name: round(kwh) for r, kwh in zip(remedies, yearly, strict=True)},
            **remedy.figures,
        },
        saved_kwh=saved_kwh[chosen],
        unless=assumed_inputs(context),
    )
    return RuleResult(
        findings=[finding], assumptions=[] if remedy.name == "resize" else static_notes(context)
    )


def _pct_bep(context: AssessmentContext, hours: Hours, zone: str, end: str) -> float:
    best_flow = hours[f"{zone}_speed_pct"] / 100 * context.curves.flow_m3h
    return weighted_mean(100 * hours[f"{zone}_{end}"] / best_flow, hours[f"{zone}_s"]) or 0.0
