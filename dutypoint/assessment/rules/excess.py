"""More power than the machine's curve allows: wear, ragging or a wrong nameplate."""

import numpy as np

from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.diagnosis import Diagnosis, RuleResult, assumed_inputs
from dutypoint.assessment.hours import HOUR_S
from dutypoint.estimators.physics.drivetrain import input_power
from dutypoint.estimators.physics.tolerance import GRID
from dutypoint.estimators.recording.screening import OVERSPEED_ABOVE

EXCESS_SIGMAS = 2.5
RUN_OUT_DOUBT = ((1.0, 1.35), (0.0, 9.0))  # by flow over the BEP flow, in % of the power
COLD_AIR_PCT = 8.0  # more power that a fan takes at 0 °C than at 20 °C


def excess_power(context: AssessmentContext) -> RuleResult:
    """More power than the curve allows at any likely flow. The nameplate may be wrong, so it may save nothing."""
    recent, curves = context.recent, context.curves
    share = recent.share("excess_s")
    threshold = context.limit("excess_power", context.machine.policy.excess_share_pct)
    if 100 * share < threshold or recent.total("excess_s") < 2.5 * recent.interval_s:
        return RuleResult()
    drawn_kwh = recent["energy_kwh"] * recent["excess_s"] / np.maximum(recent["running_s"], 1e-9)
    allowed_kwh = drawn_kwh - recent["excess_kwh"]
    excess_pct = 100 * recent.total("excess_kwh") / max(allowed_kwh.sum(), 1e-9)
    if excess_pct < context.limit("excess_power", _least_excess_pct(context)):
        unlock = (
            f"It draws {excess_pct:.0f} % more than the top of its curve, which the tolerances can explain. "
            "A flow_m3h signal would tell if it is worn."
        )
        return RuleResult(unlocks=[unlock])
    # At most, a sound machine would take what its curve gives at the estimated flow, or at the BEP.
    hours, speed = recent["excess_s"] / HOUR_S, np.fmax(recent["speed_pct"] / 100, 0.1)
    sound_kw = curves.power_at(np.fmin(recent["flow_m3h"], speed * curves.flow_m3h), speed)
    most_kwh = np.fmax(
        drawn_kwh - hours * input_power(context.machine.nameplate, sound_kw, speed), recent["excess_kwh"]
    )
    finding = Diagnosis(
        kind="excess_power",
        severity="warning",
        since=context.onset("excess_s"),
        evidence={
            "time_share_pct": 100 * share,
            "excess_pct": excess_pct,
            "drawn_kw": drawn_kwh.sum() / hours.sum(),
            "allowed_kw": allowed_kwh.sum() / hours.sum(),
        },
        saved_kwh=np.array([np.zeros(len(recent)), recent["excess_kwh"], most_kwh]),
        unless=assumed_inputs(context),
    )
    return RuleResult(findings=[finding])


def impossible_power(context: AssessmentContext) -> RuleResult:
    """Power too far above the curve to be estimated. Its energy is not counted, so it has no saving."""
    recent = context.recent
    rise = recent["rise_max"] / (context.curves.rise * np.fmax(recent["speed_max"] / 100, 0.1) ** 2)
    sound_otherwise = (recent["load_min"] > 0) & (recent["speed_max"] <= 100 * OVERSPEED_ABOVE)
    sound_otherwise &= ~((rise > 2) | (recent["rise_min"] < 0))
    seconds = (
        np.maximum(recent["impossible_s"] - (recent["covered_s"] - recent["running_s"]), 0) * sound_otherwise
    )
    share = float(seconds.sum()) / recent.total("running_s")
    threshold = context.limit("excess_power", context.machine.policy.excess_share_pct)
    if 100 * share < threshold or seconds.sum() < 2.5 * recent.interval_s:
        return RuleResult()
    finding = Diagnosis(
        kind="excess_power",
        severity="warning",
        since=context.onset("impossible_s"),
        evidence={"time_share_pct": 100 * share, "impossible": True},
        unless=assumed_inputs(context),
    )
    return RuleResult(findings=[finding])


def _least_excess_pct(context: AssessmentContext) -> float:
    """The threshold covers the tolerance of the power at the BEP. Other doubts widen it.

    Past the BEP, run-out on a steeper curve than ours looks the same. A measured rise narrows the flows that
    count, so there the errors of both curves add. A fan's air may be cold.
    """
    recent, curves, machine = context.recent, context.curves, context.machine
    flow = (recent.mean("flow_pct_bep", "excess_s") or 100) / 100
    doubt_pct = np.interp(flow, *RUN_OUT_DOUBT)
    if np.isfinite(recent["rise_max"]).any():
        power_sd, rise_sd = (np.interp(flow, GRID, d.sd) for d in (curves.power_doubt, curves.rise_doubt))
        doubt_pct = 100 * EXCESS_SIGMAS * np.hypot(power_sd, rise_sd / 2)
    cold = machine.nameplate.kind == "fan" and np.isnan(recent["temperature_c"]).all()
    return float(np.hypot(machine.policy.excess_power_pct, doubt_pct) + COLD_AIR_PCT * cold)
