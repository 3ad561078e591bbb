"""Where each way of controlling flow makes the machine run, and what it cannot do (Sirový 2.1.3, 3.1.3)."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from dutypoint.estimators.arrays import Bools, Floats, Values
from dutypoint.studies.flow_control.chain import Drive
from dutypoint.studies.flow_control.characteristic import Characteristic
from dutypoint.studies.flow_control.duty import Duty

LEAST_FLOW = 0.2  # of the BEP flow at the same speed; Sirový Table 4.2
RUN_OUT = 1.4  # the same, for a machine left to run out at full speed
SLOWEST = 0.2  # speed ratio of a converter or a coupling
SPEED_SLACK = 0.005  # a duty this little beyond full speed counts as met


class Operation(NamedTuple):
    """How one option meets each point of a duty."""

    shaft_kw: Floats
    doubt: Floats  # of the power curve there, as `Characteristic.power_doubt`
    faults: dict[str, Bools]  # why the duty cannot be met, and where
    speed: Values = 1.0
    time_on: Values = 1.0


class Option(NamedTuple):
    """`operate` is the likely model; `bounds` are its best and worst, where the device is only typical."""

    drive: Drive
    operate: Callable[[Characteristic, Duty], Operation]
    bounds: tuple[Callable[[Characteristic, Duty], Operation], ...] = ()


def _too_fast(machine: Characteristic, duty: Duty, top_speed: float) -> dict[str, Bools]:
    short = machine.rise_at(duty.flow, top_speed + SPEED_SLACK) < duty.rise
    return {"the machine cannot deliver that much at full speed": short}


def _within_curve(share: Floats, most: float) -> dict[str, Bools]:
    return {
        f"it would run below {LEAST_FLOW:.0%} of its BEP flow": share < LEAST_FLOW,
        f"it would run out beyond {most:.0%} of its BEP flow": share >= most * (1 - 1e-9),
    }


def _at_full_speed(machine: Characteristic, duty: Duty, flow: Floats, most: float) -> Operation:
    end = machine.bep_share(machine.curves.max_flow_m3h)
    faults = _too_fast(machine, duty, 1.0) | _within_curve(machine.bep_share(flow), min(most, end))
    return Operation(machine.power_at(flow), machine.power_doubt(flow), faults)


def throttle(machine: Characteristic, duty: Duty) -> Operation:
    """A valve or outlet damper takes up the rise that the system does not need."""
    return _at_full_speed(machine, duty, duty.flow, np.inf)


def bypass(machine: Characteristic, duty: Duty) -> Operation:
    """The pump gives all it can at the system's head, and the surplus flows back."""
    return _at_full_speed(machine, duty, machine.flow_into(lambda _: duty.rise, duty.flow), RUN_OUT)


def on_off(machine: Characteristic, duty: Duty) -> Operation:
    """Full speed into the open system, for the share of time that moves the same volume."""
    k = (duty.rise - duty.static) / duty.flow**2
    flow = machine.flow_into(lambda flow: duty.static + k * flow**2, duty.flow)
    return _at_full_speed(machine, duty, flow, RUN_OUT)._replace(time_on=duty.flow / flow)


def vary_speed(machine: Characteristic, duty: Duty, *, overspeed: bool) -> Operation:
    """The machine gives just the rise needed. With `overspeed`, up to the fastest it is known to run."""
    speed = machine.speed_for(duty.flow, duty.rise)
    faults = (
        _too_fast(machine, duty, duty.top_speed if overspeed else 1.0)
        | _within_curve(machine.bep_share(duty.flow, speed), machine.bep_share(machine.curves.max_flow_m3h))
        | {f"it would turn below {SLOWEST:.0%} speed": speed < SLOWEST}
    )
    return Operation(machine.power_at(duty.flow, speed), machine.power_doubt(duty.flow, speed), faults, speed)


def deflect(machine: Characteristic, duty: Duty, *, waste: float, open_efficiency: float) -> Operation:
    """Swirl or blade pitch at full speed, between ideal speed control (`waste` 0) and an outlet damper (1)."""
    damped, slowed = throttle(machine, duty), vary_speed(machine, duty, overspeed=False)
    wasteful, ideal = waste * damped.shaft_kw, (1 - waste) * slowed.shaft_kw
    doubt = (wasteful * damped.doubt + ideal * slowed.doubt) / (wasteful + ideal)
    return Operation((wasteful + ideal) / open_efficiency, doubt, damped.faults)


def _deflector(*cases: tuple[float, float]) -> Option:
    likely, *bounds = (partial(deflect, waste=waste, open_efficiency=wide) for waste, wide in cases)
    return Option("mains", likely, tuple(bounds))


# The deflectors are (waste, efficiency when wide open): likely, best and worst. No maker's curves are at
# hand for them; docs/compare-and-stage.md gives the origin of each figure.
OPTIONS = {
    "throttling": Option("mains", throttle),
    "bypass": Option("mains", bypass),
    "outlet-damper": Option("mains", throttle),
    "inlet-damper": _deflector((0.75, 0.97), (0.5, 1.0), (1.0, 0.90)),
    "guide-vanes": _deflector((0.5, 0.97), (0.3, 1.0), (0.65, 0.92)),
    "pitch": _deflector((0.1, 1.0), (0.02, 1.0), (0.2, 1.0)),
    "on-off": Option("mains", on_off),
    "coupling": Option("coupling", partial(vary_speed, overspeed=False)),
    "converter": Option("converter", partial(vary_speed, overspeed=True)),
}
# For each kind, with its plain throttle first.
OPTIONS_OF = {
    "pump": ("throttling", "bypass", "on-off", "coupling", "converter"),
    "fan": ("outlet-damper", "inlet-damper", "guide-vanes", "pitch", "on-off", "coupling", "converter"),
}
