"""Fouling: a sustained rise of the system's k, with its rate, its cost and when to clean."""

from datetime import date
from typing import Any, NamedTuple

import numpy as np

from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.diagnosis import Diagnosis, OpenCause, RuleResult, assumed_inputs, combined
from dutypoint.assessment.hours import DAY_S, Hours, moment
from dutypoint.assessment.rules.flow_loss import Gauge, gauge_of
from dutypoint.assessment.rules.growth import Growth, growth_of
from dutypoint.assessment.rules.trend import long_enough
from dutypoint.assessment.savings.hydraulics import speed_for, static_notes, static_rise
from dutypoint.assessment.savings.ledger import yearly_kwh
from dutypoint.estimators.physics.drivetrain import input_power

MONTH_DAYS = 30.0
HORIZON_DAYS = 3650.0  # no date is given beyond this


class System(NamedTuple):
    """The usual duty as it is now. Arrays hold a value for the least, likely and greatest case."""

    speed: float
    flow_m3h: float
    static: np.ndarray

    def k(self, context: AssessmentContext, regained: np.ndarray | float = 0.0) -> np.ndarray:
        """k if the flow were higher by `regained` in its logarithm."""
        curves = context.curves
        flow = np.minimum(self.flow_m3h * np.exp(regained), curves.max_flow_m3h * self.speed)
        rise = curves.rise_at(flow, self.speed)
        return np.asarray(np.maximum(rise - self.static, 0.1 * rise) / flow**2)


def fouling(context: AssessmentContext) -> RuleResult:
    hours = _steady_hours(context)
    if not long_enough(np.unique(hours["start_s"] // DAY_S)):
        note = "Fouling can be told from two weeks of running since the last cleaning."
        return RuleResult(unlocks=[note], untested=["fouling"])
    gauge = gauge_of(context, hours)
    if gauge is None:
        note = "Fouling cannot be told: where it runs, its signals hardly follow the flow."
        for column, signal in (("power_ratio", "torque or power"), ("rise_ratio", "head or pressure")):
            if np.isnan(hours[column]).all():
                note += f" A {signal} signal would help."
        return RuleResult(unlocks=[note], untested=["fouling"])
    growth, notes = growth_of(context, hours, gauge)
    return combined(notes, _finding(context, hours, gauge, growth)) if growth else notes


def _steady_hours(context: AssessmentContext) -> Hours:
    """Those since the last recorded cleaning in which it delivered."""
    hours = context.hours
    cleanings = [s.time.timestamp() for s in context.machine.services if s.kind != "leak_repair"]
    last = max((time for time in cleanings if time <= hours["start_s"][-1]), default=0.0)
    troubled = hours["dry_s"] + hours["dead_head_s"] > 0.5 * hours["estimated_s"]
    steady = (hours["estimated_s"] > 0.5 * hours["running_s"]) & (hours["flow_pct_bep"] > 0)
    return hours.where(steady & ~troubled & (hours["start_s"] >= last))


def _finding(context: AssessmentContext, hours: Hours, gauge: Gauge, growth: Growth) -> RuleResult:
    plate, policy = context.machine.nameplate, context.machine.policy
    series, trend = growth.series, growth.trend
    lately = hours.latest(7)
    speed = float(np.median(lately["speed_pct"])) / 100
    # The estimates lean towards the usual flows, so they give the level and the trend gives the change.
    flow = np.mean(series.flow * np.exp(series.loss - trend.base)) * np.exp(-growth.loss[1])
    static, static_is_known = static_rise(context, lately)
    system = System(speed, float(flow * speed * context.curves.flow_m3h), static.mean(axis=1))

    # With no static head all the rise counts as friction, and k rises least.
    for_k = system._replace(static=system.static[::-1] * (static_is_known, static_is_known, 1))
    clean_k = for_k.k(context, growth.loss)
    rises = 100 * (for_k.k(context) / clean_k - 1)
    if rises[1] < context.limit("fouling", policy.fouling_rise_pct):
        return RuleResult()

    saved_kwh = _wasted_share(context, system, growth.loss)[:, None] * context.recent["estimated_kwh"]
    per_day = rises / growth.span_days
    start = float(series.days[trend.onset])
    daily = system._replace(static=for_k.static[1]).k(context, growth.loss[1] + trend.base - series.loss)
    evidence: dict[str, Any] = {
        **_with_range("k_rise_pct", rises),
        **_with_range("k_rise_pct_per_month", per_day * MONTH_DAYS),
        "flow_loss_pct": float(100 * (1 - np.exp(-growth.loss[1]))),
        "confidence_pct": min(100 * growth.confidence, 99.9),
        "signal": gauge.name,
        "span_days": growth.span_days,
        "static_head_known": static_is_known,
        "in_group": bool(plate.group),
        "limit_pct": policy.fouling_limit_pct,
        "trend": [
            [str(_date(day)), round(float(100 * (k / clean_k[1] - 1)), 1)]
            for day, k in zip(series.days, daily, strict=True)
        ],
    }
    if plate.kind == "fan":
        evidence |= _filter(context, system, float(clean_k[1]), float(rises[1]))
    days_to_limit = evidence["limit_pct"] / per_day[1]
    evidence["limit_date"] = _date(start + days_to_limit) if days_to_limit < HORIZON_DAYS else None
    waste_per_day = yearly_kwh(context, saved_kwh)[1] * policy.price_per_kwh / 365
    if plate.cleaning_cost and waste_per_day > 0:
        interval = min(
            cheapest_interval(plate.cleaning_cost, waste_per_day / growth.span_days), days_to_limit
        )
        if interval < HORIZON_DAYS:
            evidence |= {"cheapest_date": _date(start + interval), "cheapest_interval_days": round(interval)}

    unless = assumed_inputs(context) if context.speed_is_assumed else []
    if growth.may_be_air:
        unless.append(OpenCause("air_temperature", harmless=True))
    finding = Diagnosis(
        kind="fouling",
        severity="critical" if rises[0] >= evidence["limit_pct"] else "warning",
        since=moment(start * DAY_S),
        evidence=evidence,
        saved_kwh=saved_kwh,
        unless=unless,
    )
    return RuleResult(findings=[finding], assumptions=static_notes(context))


def cheapest_interval(cleaning_cost: float, waste_growth: float) -> float:
    """Days between cleanings that cost least, when the daily waste grows by `waste_growth` each day.

    The cost per day, cleaning_cost / T + waste_growth T / 2, is least where its two parts are equal.

    >>> cheapest_interval(200, 0.04)
    100.0
    """
    return float(np.sqrt(2 * cleaning_cost / waste_growth))


def _wasted_share(context: AssessmentContext, system: System, loss: np.ndarray) -> np.ndarray:
    """Of today's power, against a clean system that delivers as much: slower, or else for fewer hours."""
    curves, plate, flow, speed = context.curves, context.machine.nameplate, system.flow_m3h, system.speed
    if context.runs_from_mains:
        clean_kw = input_power(plate, curves.power_at(flow * np.exp(loss), speed), speed) / np.exp(loss)
        if plate.kind == "fan":  # few fans can run for fewer hours, so the least saving is none
            clean_kw = np.where([True, False, False], np.inf, clean_kw)
    else:
        rise = curves.rise_at(flow, speed) - (system.k(context) - system.k(context, loss)) * flow**2
        slower = np.minimum(speed_for(curves.rise_at, curves.max_flow_m3h, np.full(3, flow), rise), speed)
        clean_kw = input_power(plate, curves.power_at(flow, slower), slower)
    return np.asarray(np.clip(1 - clean_kw / input_power(plate, curves.power_at(flow, speed), speed), 0, 1))


def _filter(context: AssessmentContext, system: System, clean_k: float, rise_pct: float) -> dict[str, float]:
    """Pressure drops of a filter that was clean when the trend began: (k - k0) Q² more than it had then."""
    plate = context.machine.nameplate
    added_k = clean_k * rise_pct / 100
    evidence = {"added_pressure_pa": added_k * system.flow_m3h**2}
    if plate.filter_clean_pa is not None:
        evidence["filter_pa"] = plate.filter_clean_pa + added_k * plate.flow_m3h**2
        if (room := (plate.filter_limit_pa or 0) - plate.filter_clean_pa) > 0:
            evidence["limit_pct"] = 100 * room / (clean_k * plate.flow_m3h**2)
    return evidence


def _with_range(name: str, values: np.ndarray) -> dict[str, float]:
    return {name: float(values[1]), f"{name}_low": float(values.min()), f"{name}_high": float(values.max())}


def _date(days: float) -> date:
    return moment(days * DAY_S).date()
