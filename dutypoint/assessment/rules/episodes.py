"""States that should not occur at all: dry running and dead-heading."""

import numpy as np

from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.diagnosis import Diagnosis, RuleResult, assumed_inputs
from dutypoint.assessment.hours import HOUR_S, Hours, moment

ALWAYS = 0.9  # share of the running time past which a state is no episode
THROTTLED_PCT = 10.0  # of the BEP flow; above this a machine may be throttled, not shut
FAR_THROTTLED_PCT = 30.0  # with a mean flow below this, ordinary dips look like a shut valve
MIN_EPISODE_S = 120.0  # shorter ones are starts and valve strokes


def idle_running(context: AssessmentContext, kind: str) -> RuleResult:
    """`dry_running` or `dead_head`. All the energy of such time is wasted."""
    prefix, recent = "dry" if kind == "dry_running" else "dead_head", context.recent
    lasting, episodes = _lasting(context, recent[f"{prefix}_s"])
    seconds = float(recent[f"{prefix}_s"][lasting].sum())
    if not context.lasts_long_enough(kind, seconds):
        return RuleResult()
    share = seconds / recent.total("running_s")
    always = share > ALWAYS
    if kind == "dead_head" and _only_throttled(recent, always):
        return RuleResult()
    finding = Diagnosis(
        kind=kind,
        severity="warning" if always else "critical",
        since=context.onset(f"{prefix}_s"),
        evidence={
            "hours": seconds / HOUR_S,
            "time_share_pct": 100 * share,
            "episodes": episodes,
            "last_seen": moment(recent["start_s"][lasting][-1]),
            "always": always,
        },
        saved_kwh=np.outer((0.0 if always else 0.5, 1, 1), recent[f"{prefix}_kwh"] * lasting),
        unless=assumed_inputs(context),
    )
    return RuleResult(findings=[finding])


def _only_throttled(recent: Hours, always: bool) -> bool:
    """Whether the hours that look shut show some flow, and are only the low end of its usual running."""
    shut = recent.where(recent["dead_head_s"] > 0.5 * recent["estimated_s"]).mean("flow_pct_bep") or 0
    return shut > THROTTLED_PCT and (always or (recent.mean("flow_pct_bep") or 0) < FAR_THROTTLED_PCT)


def _lasting(context: AssessmentContext, seconds: np.ndarray) -> tuple[np.ndarray, int]:
    """The hours of episodes that outlast a single sample and a start, and how many episodes there are."""
    hit = seconds > 0
    episode = np.cumsum(hit & ~np.r_[False, hit[:-1]])
    lasts = np.bincount(episode, seconds) >= max(1.5 * context.recent.interval_s, MIN_EPISODE_S)
    return hit & lasts[episode], int(lasts.sum())
