"""States that should not occur at all: dry running, dead-heading, a level out of range."""

import numpy as np

from dutypoint.assessment.case import Case, duration
from dutypoint.assessment.hours import HOUR_S, Hours, moment
from dutypoint.model.findings import Finding

ALWAYS = 0.9  # share of the running time past which a state is no episode
THROTTLED_PCT = 10.0  # of the BEP flow; above this a machine may be throttled, not shut
FAR_THROTTLED_PCT = 30.0  # with a mean flow below this, ordinary dips look like a shut valve
MIN_EPISODE_S = 120.0  # shorter ones are starts and valve strokes
LEVEL_ERROR = 0.07  # of a level estimated from the drive's signals (Pöyhönen, section 4.1)

# Kind: its columns' prefix, and by kind of machine what it did and what to do.
_IDLE = {
    "dry_running": (
        "dry",
        {
            "pump": (
                "Turned with far less power than any flow takes",
                "Check the suction level, the priming and the coupling, then the seal for heat damage. "
                "Set the drive's underload trip.",
            ),
            "fan": ("Turned with far less power than any flow takes", "Check the belt or the coupling."),
        },
    ),
    "dead_head": (
        "dead_head",
        {
            "pump": (
                "Ran with little or no flow",
                "Look for a closed valve, a stuck check valve, or a speed too low for the static head. "
                "Stop the pump when nothing is drawn, or raise its minimum speed.",
            ),
            "fan": (
                "Ran with little or no flow",
                "Look for a closed damper, and stop the fan when it shuts.",
            ),
        },
    ),
}


def idle_running(case: Case, kind: str) -> Finding | None:
    """`dry_running` or `dead_head`. All the energy of such time is wasted."""
    prefix, texts = _IDLE[kind]
    recent = case.recent
    lasting, episodes = _lasting(case, recent[f"{prefix}_s"])
    seconds = float(recent[f"{prefix}_s"][lasting].sum())
    if not _long_enough(case, kind, seconds):
        return None
    what, advice = texts[case.machine.nameplate.kind]
    share = seconds / recent.total("running_s")
    always = share > ALWAYS
    if kind == "dead_head" and _only_throttled(recent, always):
        return None
    if always:
        advice = f"It never ran otherwise, so first check the nameplate and the signals' units. {advice}"
    return case.finding(
        kind,
        "warning" if always else "critical",
        case.onset(f"{prefix}_s"),
        f"{what} for {duration(seconds)}, {100 * share:.1f} % of its running time.",
        {
            "hours": seconds / HOUR_S,
            "time_share_pct": 100 * share,
            "episodes": episodes,
            "last_seen": moment(recent["start_s"][lasting][-1]),
        },
        advice,
        np.outer((0.0 if always else 0.5, 1, 1), recent[f"{prefix}_kwh"] * lasting),
        rests_on_plate=True,
    )


def level_out_of_range(case: Case, side: str) -> Finding | None:
    """The reservoir's level beyond the nameplate's limit on one side, "low" or "high"."""
    plate, recent = case.machine.nameplate, case.recent
    limit, sign = (plate.level_min_m, -1) if side == "low" else (plate.level_max_m, 1)
    if limit is None:
        return None
    if not np.isfinite(recent["level_max"]).any():
        case.unlocks.append(
            "The level cannot be checked against its limits: log level_m, or record a fill run."
        )
        return None
    margin = LEVEL_ERROR * np.nanmax(np.abs(recent["level_max"])) if case.machine.learned.reservoir else 0.0
    extreme = recent["level_min" if side == "low" else "level_max"]
    past = np.nan_to_num(sign * (extreme - limit) - margin)
    swing = np.fmax(recent["level_max"] - recent["level_min"], 1e-9)
    beyond_s = recent["running_s"] * np.clip(past / swing, 0, 1)  # as if the level moved evenly in the hour
    kind, seconds = f"level_{side}", float(beyond_s.sum())
    if not _long_enough(case, kind, seconds):
        return None
    worst = float(extreme[np.argmax(past)])
    return case.finding(
        kind,
        "warning",
        recent.first(beyond_s > 0),
        f"The level was {'below' if side == 'low' else 'above'} its limit of {limit:g} m for about "
        f"{duration(seconds)}, and reached {worst:.2f} m.",
        {
            "hours": seconds / HOUR_S,
            "limit_m": float(limit),
            "level_m": worst,
            "last_seen": moment(recent["start_s"][beyond_s > 0][-1]),
        },
        "Check the level switches and set points, and whether the pump keeps up with "
        + ("the demand." if plate.reservoir == "discharge" else "the inflow."),
    )


def _only_throttled(recent: Hours, always: bool) -> bool:
    """Whether the hours that look shut show some flow, and are only the low end of its usual running."""
    shut = recent.where(recent["dead_head_s"] > 0.5 * recent["estimated_s"]).mean("flow_pct_bep") or 0
    return shut > THROTTLED_PCT and (always or (recent.mean("flow_pct_bep") or 0) < FAR_THROTTLED_PCT)


def _lasting(case: Case, seconds: np.ndarray) -> tuple[np.ndarray, int]:
    """The hours of episodes that outlast a single sample and a start, and how many episodes there are."""
    hit = seconds > 0
    episode = np.cumsum(hit & ~np.r_[False, hit[:-1]])
    lasts = np.bincount(episode, seconds) >= max(1.5 * case.recent.interval_s, MIN_EPISODE_S)
    return hit & lasts[episode], int(lasts.sum())


def _long_enough(case: Case, kind: str, seconds: float) -> bool:
    """Past the threshold, or half of a log too short to reach it."""
    threshold = min(60 * case.machine.policy.episode_minutes, case.recent.total("running_s") / 2)
    return seconds > 0 and seconds >= case.limit(kind, threshold)
