"""The daily loss of flow at like speed and lift, read from the measured power and rise.

The error of a curve is the same every day, so it cancels in a change: only the curve's slope matters.
"""

from typing import NamedTuple

import numpy as np

from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.hours import DAY_S, Hours
from dutypoint.assessment.rules.trend import spread
from dutypoint.assessment.savings.hydraulics import static_rise
from dutypoint.estimators.physics.tolerance import GRID

MIN_SLOPE = 0.12  # % of signal for 1 % of flow; on a flatter curve the sign itself is in doubt
MAX_LIFT_EFFECT = 1.2  # loss of log flow for each unit of 1 / speed², where nearly all the head is static
SPEED_LOSS_ERROR = 0.04  # of the modelled power, for each unit of log speed


class Gauge(NamedTuple):
    """A signal that follows the flow: ln(signal) changes by `slope` for each unit of ln(flow)."""

    name: str
    values: np.ndarray  # logarithms, for each hour
    slope: float
    slope_error: float  # standard deviation


class FlowLoss(NamedTuple):
    """One value for each day with data. Losses are in -ln(flow), from an arbitrary zero."""

    days: np.ndarray  # since the epoch
    loss: np.ndarray
    doubts: np.ndarray  # rows that may have to be taken from `loss`, if the allowance for speed is wrong
    flow: np.ndarray  # as estimated, over the BEP flow


def gauge_of(context: AssessmentContext, hours: Hours) -> Gauge | None:
    """The best signal logged, or None if its curve is flat or turns over where the machine runs.

    Rise over power is the best: density cancels in it, and at the BEP its slope is -1 on any curve.
    """
    curves = context.curves
    flow = float(np.clip(np.median(hours["flow_pct_bep"]) / 100, 0.25, 1.7))
    span = np.array([0.85 * flow, flow, 1.1 * flow])
    gauges = {}
    for name, ratios, doubt in (
        ("power", curves.power_ratios, curves.power_doubt),
        ("rise", curves.rise_ratios, curves.rise_doubt),
    ):
        values = hours[f"{name}_ratio"]
        if (values > 0).mean() > 0.5:
            ends = np.maximum(np.interp(span, GRID, ratios), 0.05)
            tilts = [np.ptp(np.interp(span[::2], GRID, mode) / ends[::2]) for mode in doubt.modes]
            gauges[name] = (
                np.log(np.where(values > 0, values, np.nan)),
                np.diff(np.log(ends)) / np.diff(np.log(span)),
                float(np.linalg.norm(tilts) / np.log(span[2] / span[0])),
            )
    if len(gauges) == 2:
        (power, power_slopes, power_error), (rise, rise_slopes, rise_error) = gauges.values()
        gauges = {"rise over power": (rise - power, rise_slopes - power_slopes, max(power_error, rise_error))}
    for name, (values, slopes, error) in gauges.items():
        if slopes[0] * slopes[1] > 0 and abs(slopes.mean()) >= MIN_SLOPE:
            # Dividing by a slope that is small only by chance would overstate the loss.
            return Gauge(name, values, float(np.copysign(np.hypot(slopes.mean(), error), slopes[0])), error)
    return None


def daily_loss(context: AssessmentContext, hours: Hours, gauge: Gauge) -> FlowLoss:
    """At one k, the flow over the speed depends only on lift / speed², so that is what is allowed for."""
    known = np.isfinite(gauge.values)
    hours, loss = hours.where(known), -gauge.values[known] / gauge.slope
    day = np.unique(hours["start_s"] // DAY_S, return_inverse=True)[1]
    speed = hours["speed_pct"] / 100
    static, static_is_known = static_rise(context, hours)
    logs_lift = np.isfinite(hours["static_head_m"]).any()
    against = (static[1] / context.curves.rise if logs_lift else 1) / speed**2

    weights = hours["estimated_s"].copy()

    def daily(values: np.ndarray) -> np.ndarray:
        return np.asarray(np.bincount(day, weights * values) / np.bincount(day, weights))

    swing = against - daily(against)[day]
    effect = _seen_effect(swing, loss - daily(loss)[day], weights, gauge)
    if effect is None:
        changes = _changes(daily(against)), _changes(daily(loss))
        effect = _seen_effect(*changes, np.bincount(day, weights)[1:], gauge)
    if effect is None:
        share = 1.0 if logs_lift else float(static[1, 0]) / context.curves.rise
        effect = (
            _expected_effect(context, hours, static[1], share) if static_is_known else (0, 0, MAX_LIFT_EFFECT)
        )
    least, likely, most = effect
    loss = loss - likely * against

    for _ in range(2):  # odd hours count for next to nothing
        residuals = loss - daily(loss)[day]
        weights = hours["estimated_s"] * np.where(np.abs(residuals) > 4 * spread(residuals) + 0.005, 1e-3, 1)

    running_s = np.bincount(day, hours["estimated_s"])
    full = running_s >= 0.25 * np.median(running_s)
    losses = SPEED_LOSS_ERROR / abs(gauge.slope) * daily(np.log(speed)) * (gauge.name != "rise")
    doubts = [(end - likely) * daily(against) + sign * losses for end in (least, most) for sign in (-1, 1)]
    return FlowLoss(
        days=daily(hours["start_s"] / DAY_S + 1 / 48)[full],
        loss=daily(loss)[full],
        doubts=np.array(doubts)[:, full],
        flow=daily(hours["flow_pct_bep"] / 100)[full],
    )


def _changes(values: np.ndarray) -> np.ndarray:
    """From each day to the next, less the steady part."""
    return np.asarray(np.diff(values) - (values[-1] - values[0]) / max(len(values) - 1, 1))


def _seen_effect(
    swing: np.ndarray, loss: np.ndarray, weights: np.ndarray, gauge: Gauge
) -> tuple[float, float, float] | None:
    """The least, likely and greatest effect of lift / speed² as swings within or between days show it.

    Fouling is too slow to disturb those. None if speed and lift hardly swing, or if the speed rises as the
    flow falls, which is a controller answering the system and not the system answering it.
    """
    squares = weights @ swing**2
    if squares <= 0.012**2 * weights.sum():
        return None
    effect = float(weights @ (swing * loss) / squares)
    if effect < -SPEED_LOSS_ERROR / abs(gauge.slope):
        return None
    error = np.sqrt(weights @ (loss - effect * swing) ** 2 / squares / len(swing))
    margin = float(4 * error + 0.3 * abs(effect))
    return effect - margin, effect, effect + margin


def _expected_effect(
    context: AssessmentContext, hours: Hours, static: np.ndarray, share: float
) -> tuple[float, float, float]:
    """The same from the curves: differentiate h(q) = lift / speed² + k q²."""
    curves = context.curves
    flow = float(np.clip(np.median(hours["flow_pct_bep"]) / 100, 0.25, 1.7))
    before, rise, after = np.interp(flow * np.array([0.95, 1, 1.05]), GRID, curves.rise_ratios)
    friction = max(rise - np.median(static / (hours["speed_pct"] / 100) ** 2) / curves.rise, 0.05)
    effect = float(share / max(2 * friction - (after - before) / 0.1, 0.3))
    return 0.4 * effect, effect, 2 * effect
