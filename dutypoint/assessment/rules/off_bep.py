"""Running outside the preferred region. The zones count only samples whose interval supports them."""

import numpy as np

from dutypoint.assessment.case import Case
from dutypoint.assessment.hours import Hours, weighted_mean
from dutypoint.assessment.rules.episodes import ALWAYS
from dutypoint.assessment.savings.hydraulics import note_static
from dutypoint.assessment.savings.remedies import remedies_for
from dutypoint.model.findings import Finding, Severity

MIN_SAMPLES = 3
GOOD_ENOUGH = 0.6  # a cheaper remedy is advised if it saves this share of the best one's energy

_FIRST_STEP = {
    ("low", "slow_down"): "",
    ("low", "trim"): "",
    (
        "low",
        "resize",
    ): "Little head is throttled away. With storage, run faster for fewer hours; else resize. ",
    ("high", "resize"): (
        "The system resists less than the machine was chosen for: look for an open bypass or a burst, and "
        "check for cavitation and motor overload. Slow down if less flow will do. "
    ),
}


def off_bep(case: Case, zone: str, shut: Finding | None = None) -> Finding | None:
    """A finding if the zone, "low" or "high", takes enough of the running time or of the energy.

    Episodes that `shut` reports as dead-heading do not count again. A pump that always looks shut may only be
    far throttled, so there both findings stand.
    """
    kind, recent = f"off_bep_{zone}", case.recent
    time_share, energy_share = recent.share(f"{zone}_s"), recent.share(f"{zone}_kwh", "energy_kwh")
    shares = np.array([time_share, energy_share])
    if shut and recent.share("dead_head_s") <= ALWAYS:
        shares -= recent.share("dead_head_s"), recent.share("dead_head_kwh", "energy_kwh")
    if 100 * shares.max() < case.limit(kind, case.machine.policy.off_bep_share_pct):
        return None
    inside = (recent[f"{zone}_kwh"] > 0) & (recent[f"{zone}_speed_pct"] > 0)
    if not inside.any() or recent.total(f"{zone}_s") < (MIN_SAMPLES - 0.5) * recent.interval_s:
        return None

    hours = recent.where(inside)
    remedies = remedies_for(case, hours, zone)
    saved_kwh = np.zeros((len(remedies), 3, len(recent)))
    saved_kwh[:, :, inside] = [remedy.saved_share * hours[f"{zone}_kwh"] for remedy in remedies]
    yearly = np.array([case.yearly(saved)[1] for saved in saved_kwh])
    chosen = int(np.argmax(yearly >= GOOD_ENOUGH * yearly.max()))
    remedy = remedies[chosen]
    if remedy.name != "resize":
        note_static(case)

    low, likely, high = (
        _pct_bep(case, hours, zone, end) for end in ("flow_low_m3h", "flow_m3h", "flow_high_m3h")
    )
    far = high < 50 if zone == "low" else low > 140
    severity: Severity = "critical" if far and time_share > 0.5 else "warning"
    return case.finding(
        kind,
        severity,
        case.onset(f"{zone}_s"),
        f"Runs at about {likely:.0f} % of its best-efficiency flow ({low:.0f} to {high:.0f} %) for "
        f"{100 * time_share:.0f} % of its running time.",
        {
            "time_share_pct": 100 * time_share,
            "energy_share_pct": 100 * energy_share,
            "flow_pct_bep": likely,
            "flow_pct_bep_low": low,
            "flow_pct_bep_high": high,
            "flow_m3h": hours.mean(f"{zone}_flow_m3h", f"{zone}_s"),
            "speed_pct": hours.mean(f"{zone}_speed_pct", f"{zone}_s"),
            "remedy": remedy.name,
            "remedy_kwh_per_year": {r.name: round(kwh) for r, kwh in zip(remedies, yearly, strict=True)},
        },
        _FIRST_STEP[zone, remedy.name] + remedy.advice,
        saved_kwh[chosen],
        rests_on_plate=True,
    )


def _pct_bep(case: Case, hours: Hours, zone: str, end: str) -> float:
    best_flow = hours[f"{zone}_speed_pct"] / 100 * case.curves.flow_m3h
    return weighted_mean(100 * hours[f"{zone}_{end}"] / best_flow, hours[f"{zone}_s"]) or 0.0
