"""What the system asks of a machine over a year, and a duty typed by the user."""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from dutypoint.assessment.savings.hydraulics import UNKNOWN_STATIC, UNKNOWN_STATIC_NOTE
from dutypoint.errors import InputError
from dutypoint.estimators.arrays import Bools, Floats, Values
from dutypoint.model.machine import Machine
from dutypoint.studies.flow_control.characteristic import Characteristic

_HOURS_IN_LEAP_YEAR = 8784
_NUMBER = r"\s*(\d+\.?\d*|\.\d+)\s*"
_STEP = re.compile(rf"{_NUMBER}(%|m3/h)\s*:{_NUMBER}h?\s*(?::{_NUMBER})?")


@dataclass(frozen=True)
class Duty:
    """Operating points of the system. Rises are in m, or Pa at the nameplate density."""

    flow: Floats  # m3/h
    rise: Floats
    static: Floats  # the part of `rise` that does not depend on flow
    hours: Floats  # a year
    density: Values = 1.0  # over the nameplate density
    top_speed: float = 1.0  # that its converter is known to reach

    def only(self, kept: Bools) -> "Duty":
        return replace(self, hours=self.hours * kept)


@dataclass(frozen=True)
class Profile:
    """The likely duty, and for each thing that is in doubt the duties at the ends of its range."""

    duty: Duty
    doubts: list[list[Duty]] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    observed_days: float | None = None  # None for a typed profile
    measured_kwh: Floats | None = None  # a year, at each point


class Step(NamedTuple):
    """One line of a typed profile."""

    flow: float
    in_percent: bool
    hours: float
    rise: float | None = None


def parse_steps(text: str) -> list[Step]:
    """Read FLOW:HOURS[:RISE] items.

    >>> parse_steps("80%:4000, 1200m3/h:500:31.5")[1]
    Step(flow=1200.0, in_percent=False, hours=500.0, rise=31.5)
    """
    steps = []
    for item in text.split(","):
        if not (match := _STEP.fullmatch(item)):
            raise InputError(
                f"--profile: cannot read {item.strip()!r}. Write each flow with its unit and its hours a "
                "year, such as 100%:2000,70%:5000 or 1200m3/h:8000"
            )
        flow, unit, hours, rise = match.groups()
        steps.append(Step(float(flow), unit == "%", float(hours), float(rise) if rise else None))
        if not all(0 < value < 1e9 for value in (steps[-1].flow, steps[-1].hours, float(rise or 1))):
            raise InputError(f"--profile: {item.strip()!r} is out of range; leave out the hours at rest")
    if (total := sum(step.hours for step in steps)) > _HOURS_IN_LEAP_YEAR:
        raise InputError(f"--profile: its hours add up to {total:,.0f}, more than a year has")
    return steps


def static_rises(machine: Machine, given: float | None) -> tuple[list[float], list[str]]:
    """The likely static rise, then the ends of its range if it is not known; and what that assumes."""
    plate, fitted = machine.nameplate, machine.learned.system.static
    if given is not None:
        return [given], []
    if plate.kind == "fan":
        return [0.0], ["The fan holds no static pressure; --static sets one."]
    if plate.static_head_m is not None:
        return [plate.static_head_m], []
    if fitted:
        note = f"The static head is {fitted.low:.1f} to {fitted.high:.1f} m, fitted to the drive's data."
        return [fitted.value, fitted.low, fitted.high], [note]
    most, likely, least = (share * plate.rise for share in UNKNOWN_STATIC)
    return [likely, least, most], [f"{UNKNOWN_STATIC_NOTE} --static sets it."]


def system_rise(flow: Values, static: float, through: tuple[float, float], ambient: float) -> Values:
    """static + friction through a (flow, rise) point. A gas's friction grows with its density (Sirový 3.7).

    >>> float(system_rise(50, 10, (100, 30), np.inf))
    15.0
    """
    friction = (through[1] - static) * (flow / through[0]) ** 2
    compressed = 1 + through[1] / ambient
    return (static * compressed + friction) / np.maximum(compressed - friction / ambient, 1e-3)


def typed_profile(machine: Machine, steps: list[Step], static: float | None = None) -> Profile:
    """The steps on a system curve through the duty point. 100 % is the flow at full speed, wide open."""
    plate, curves = machine.nameplate, Characteristic(machine)
    duty_rise = plate.duty_head_m if plate.kind == "pump" else plate.duty_pressure_pa
    through = (plate.flow_m3h, plate.rise)
    if plate.duty_flow_m3h:
        through = (plate.duty_flow_m3h, duty_rise or float(curves.rise_at(plate.duty_flow_m3h)))
    statics, assumptions = static_rises(machine, static)
    unit = "m" if plate.kind == "pump" else "Pa"
    if statics[0] > through[1]:
        raise InputError(
            f"{plate.drive_id}: a static rise of {statics[0]:g} {unit} is more than the {through[1]:g} {unit} "
            "of its duty point"
        )

    def duty_with(static: float) -> tuple[Duty, float]:
        def system(flow: Floats) -> Values:
            return system_rise(flow, min(static, through[1]), through, curves.ambient)

        full = float(curves.flow_into(system, np.array([0.5 * through[0]]))[0])
        flow = np.array([step.flow * (full / 100 if step.in_percent else 1) for step in steps])
        rise = np.array([step.rise or rise for step, rise in zip(steps, system(flow), strict=True)])
        return Duty(flow, rise, np.minimum(static, rise), np.array([step.hours for step in steps])), full

    duty, full = duty_with(statics[0])
    assumptions.insert(
        0,
        f"The system curve runs from {statics[0]:,.4g} {unit} at rest through {through[0]:,.6g} m3/h at "
        f"{through[1]:,.4g} {unit}. 100 % flow is {full:,.0f} m3/h, which full speed gives with nothing throttled.",
    )
    return Profile(duty, [[duty_with(end)[0] for end in statics[1:]]], assumptions)
