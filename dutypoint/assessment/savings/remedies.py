"""What each remedy for running off the best efficiency point would save, for the same flow delivered."""

from typing import NamedTuple

import msgspec
import numpy as np

from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.hours import Hours
from dutypoint.assessment.savings.achievable import achievable_efficiency
from dutypoint.assessment.savings.hydraulics import speed_for, static_rise
from dutypoint.estimators.physics.drivetrain import input_power

MIN_SPEED = 0.3
MIN_TRIM = 0.8  # of the diameter
TRIM_LOSS = 0.2  # more power for each part of the diameter cut: about a point of efficiency for 5 %
FAN_SHORTFALL = (0.08, 0.04, 0.0)  # a fan chosen for the duty, against this one's best efficiency


class Remedy(NamedTuple):
    name: str
    saved_share: np.ndarray  # of each hour's energy in the zone: the least, likely and greatest
    figures: dict[str, float]  # for the evidence


class Duty(NamedTuple):
    """The hours spent in a zone, at the three ends of the flow's interval."""

    hours: Hours
    weights: np.ndarray
    speed: np.ndarray
    flow_m3h: np.ndarray
    rise: np.ndarray
    input_kw: np.ndarray

    def mean(self, values: np.ndarray) -> float:
        return float(np.average(values, weights=self.weights))


def remedies_for(context: AssessmentContext, hours: Hours, zone: str) -> list[Remedy]:
    """The alternatives for hours spent in a zone, from the cheapest to carry out to the dearest."""
    curves, plate = context.curves, context.machine.nameplate
    ends = ("flow_high_m3h", "flow_m3h", "flow_low_m3h")  # the nearer the BEP, the less there is to save
    speed = hours[f"{zone}_speed_pct"] / 100
    flow = np.array([hours[f"{zone}_{end}"] for end in (ends if zone == "low" else ends[::-1])])
    flow = np.clip(flow, 0.05 * speed * curves.flow_m3h, speed * curves.max_flow_m3h)
    input_kw = np.asarray(input_power(plate, curves.power_at(flow, speed), speed))
    duty = Duty(hours, hours[f"{zone}_kwh"], speed, flow, np.asarray(curves.rise_at(flow, speed)), input_kw)
    if zone == "high":
        return [_resize(context, duty)]
    needed = speed_for(curves.rise_at, curves.max_flow_m3h, flow, _needed_rise(context, duty))
    needed = np.clip(needed, np.minimum(MIN_SPEED, speed), speed)
    trim = [_trim(context, duty, needed)] if context.runs_from_mains and plate.kind == "pump" else []
    return [*trim, _slow_down(context, duty, needed), _resize(context, duty)]


def _needed_rise(context: AssessmentContext, duty: Duty) -> np.ndarray:
    """The rise with the valve open: that of the system curve through the design point.

    No signal shows whether a valve or the pipework takes the surplus. So the least saving removes half of
    it, and none of it where the static head is unknown too.
    """
    plate = context.machine.nameplate
    static, known = static_rise(context, duty.hours)
    design_rise = plate.duty_head_m or plate.duty_pressure_pa or plate.rise
    friction = (
        np.maximum(design_rise - static, 0) * (duty.flow_m3h / (plate.duty_flow_m3h or plate.flow_m3h)) ** 2
    )
    removable = np.array([[0.5 * known], [1], [1]])
    return duty.rise - removable * np.maximum(duty.rise - static - friction, 0)


def _saved(duty: Duty, input_kw: np.ndarray | float) -> np.ndarray:
    return np.clip(1 - input_kw / duty.input_kw, 0, 1)


def _slow_down(context: AssessmentContext, duty: Duty, needed: np.ndarray) -> Remedy:
    plate = context.machine.nameplate
    with_converter = msgspec.structs.replace(plate, fixed_speed=False)
    input_kw = input_power(with_converter, context.curves.power_at(duty.flow_m3h, needed), needed)
    figures = {"slow_to_pct": 100 * duty.mean(needed[1]), "needs_converter": context.runs_from_mains}
    return Remedy("slow_down", _saved(duty, input_kw), figures)


def _trim(context: AssessmentContext, duty: Duty, needed: np.ndarray) -> Remedy:
    """One diameter must serve nearly every hour. A small cut scales the curves as speed does."""
    diameter = np.clip(np.quantile(needed / duty.speed, 0.98, axis=1, keepdims=True), MIN_TRIM, 1)
    shaft_kw = context.curves.power_at(duty.flow_m3h, duty.speed * diameter) * (
        1 + TRIM_LOSS * (1 - diameter)
    )
    figures = {"trim_to_pct": 100 * diameter[1, 0]}
    return Remedy("trim", _saved(duty, input_power(context.machine.nameplate, shaft_kw, duty.speed)), figures)


def _resize(context: AssessmentContext, duty: Duty) -> Remedy:
    """A machine whose best efficiency lies at the present flow and rise."""
    plate, best = context.machine.nameplate, context.curves.efficiency
    flow, rise = duty.mean(duty.flow_m3h[1]), duty.mean(duty.rise[1])
    if plate.kind == "pump":
        efficiency = achievable_efficiency(flow, rise / plate.stages, best)
    else:
        efficiency = best * (1 - np.array(FAN_SHORTFALL))
    shaft_kw = duty.flow_m3h / 3600 * duty.rise * plate.pascal_per_rise / 1000 / efficiency[:, None]
    rise_key = "new_head_m" if plate.kind == "pump" else "new_pressure_pa"
    figures = {"new_flow_m3h": flow, rise_key: rise, "new_efficiency_pct": 100 * efficiency[1]}
    return Remedy("resize", _saved(duty, input_power(plate, shaft_kw, duty.speed)), figures)
