"""Whether a loss of flow is a rising k, and not a valve, the speed, the lift, the air or the instruments."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.diagnosis import RuleResult
from dutypoint.assessment.hours import DAY_S, Hours, moment
from dutypoint.assessment.rules.flow_loss import FlowLoss, Gauge, daily_loss
from dutypoint.assessment.rules.trend import Trend, find_steps, fit_trend, long_enough
from dutypoint.estimators.arrays import Z90

SIGMAS = 4.0  # high, since the onset is chosen to fit and a fleet is judged again every day
LEAST_STEP = 0.02  # in ln(flow)
INSTRUMENT_DRIFT = 0.008  # of a signal; a smaller change proves nothing
BAROMETER = 0.007  # of the air's density, between one week and another
SEASON_PER_DAY = 0.001  # the fastest seasonal change of air density, 0.3 K a day
SEASON_PER_WEATHER = 6.0  # what drifts with the season also scatters from day to day, by a sixth as much

UNTESTED = RuleResult(untested=["fouling"])


class Growth(NamedTuple):
    """A trend that has passed the tests."""

    series: FlowLoss
    trend: Trend
    span_days: float
    loss: np.ndarray  # least, likely and greatest loss of ln(flow) over the span
    confidence: float
    may_be_air: bool  # a change of season, which no signal rules out, could account for it


def growth_of(context: AssessmentContext, hours: Hours, gauge: Gauge) -> tuple[Growth | None, RuleResult]:
    """The trend since the last cleaning, if nothing but a rising k explains it, and the notes on it."""
    if gauge.name == "power" and gauge.slope < 0:  # on a falling power curve, wear looks like less flow
        gauge = gauge._replace(values=np.where(hours["excess_s"] > 0, np.nan, gauge.values))
    if np.isnan(gauge.values).all():
        return None, UNTESTED
    whole = daily_loss(context, hours, gauge)
    if not long_enough(whole.days):
        return None, UNTESTED
    steps = find_steps(whole.days, whole.loss, LEAST_STEP)
    series = FlowLoss(*(part[..., steps.restart :] for part in whole._replace(loss=steps.levelled)))
    restart = [_restart_note(hours, float(series.days[0]))] if steps.restart else []
    if not long_enough(series.days):
        return None, RuleResult(assumptions=restart, untested=["fouling"])
    trend = fit_trend(series.days, series.loss, steps.spikes[steps.restart :])
    span = float(series.days[-1] - series.days[trend.onset])
    loss, error = trend.slope * span, max(trend.error * span, 1e-6)
    # Weather moves these tests from day to day, so an open finding gets the hysteresis twice.
    ease = context.limit("fouling", 1.0) ** 2
    still_there = np.median(series.loss[-3:]) - trend.base > 0.5 * loss
    if loss < ease * SIGMAS * error or trend.sure_slope < ease * trend.slope / 2 or not still_there:
        return None, RuleResult(assumptions=restart)

    by_speed = float(np.max(series.doubts @ trend.weights) * span)
    by_drift, unlock = _unlogged_drift(context, hours, gauge, trend, span)
    if trend.sure_slope * span - by_speed < ease * (by_drift + error):
        if loss > 0.05:
            hint = "Its static head would tell." if by_speed > by_drift else unlock
            unlock = f"Its flow seems to fall, but that need not be fouling. {hint}".strip()
            return None, RuleResult(assumptions=restart, unlocks=[unlock], untested=["fouling"])
        return None, RuleResult(assumptions=restart)
    tilt = 1 + Z90 * gauge.slope_error / abs(gauge.slope)
    losses = np.array(
        [max(loss - by_speed - Z90 * error, 0) / tilt, loss, (loss + Z90 * error) * min(tilt, 2.5)]
    )
    confidence = float(stdtr(len(series.days) - 3, (loss - by_speed) / np.hypot(error, by_drift / 2)))
    growth = Growth(series, trend, span, losses, confidence, loss < _warming(context, hours, gauge, span))
    return growth, RuleResult(assumptions=restart)


def _restart_note(hours: Hours, day: float) -> str:
    """More power reads as more flow, so the onset of wear restarts the trend just as a cleaning does."""
    date, since = moment(day * DAY_S).date(), hours["start_s"] >= day // 1 * DAY_S
    if hours.where(since).share("excess_s") > hours.where(~since).share("excess_s") + 0.2:
        return f"The power rose above its curve around {date}, so fouling is judged from then on."
    return f"The resistance fell at once around {date}, which is taken as a cleaning."


def _warming(context: AssessmentContext, hours: Hours, gauge: Gauge, span: float) -> float:
    """The most loss that the season could feign in a fan; none where the density is known or cancels."""
    is_fan, logged = context.machine.nameplate.kind == "fan", np.isfinite(hours["temperature_c"]).any()
    if not is_fan or logged or gauge.name == "rise over power":
        return 0.0
    return (SEASON_PER_DAY * span + BAROMETER) / abs(gauge.slope)


def _unlogged_drift(
    context: AssessmentContext, hours: Hours, gauge: Gauge, trend: Trend, span: float
) -> tuple[float, str]:
    """The loss that the instruments, the air or the lift could feign, and what would rule that out."""
    instruments, seasonal = INSTRUMENT_DRIFT / abs(gauge.slope), SEASON_PER_WEATHER * trend.scatter
    plate = context.machine.nameplate
    if plate.kind == "pump" and plate.static_head_m != 0 and np.isnan(hours["static_head_m"]).all():
        return instruments + seasonal / 2, "A static_head_m signal would tell."
    if plate.kind == "pump" or gauge.name == "rise over power":
        return instruments, ""
    if np.isfinite(hours["temperature_c"]).any():
        return instruments + BAROMETER / abs(gauge.slope), ""
    warming = min(_warming(context, hours, gauge, span), seasonal)
    return instruments + warming, "The air may be warmer: a temperature_c signal would tell."
