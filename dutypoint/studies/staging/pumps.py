"""One pump of a group: the flows it may give at a head, and the electrical power each takes."""

from typing import NamedTuple

import msgspec
import numpy as np

from dutypoint.assessment.savings.hydraulics import speed_for
from dutypoint.estimators.arrays import Floats, Values
from dutypoint.estimators.physics.drivetrain import input_power
from dutypoint.estimators.physics.tolerance import GRID
from dutypoint.model.machine import Machine
from dutypoint.studies.flow_control.characteristic import Characteristic

NODES = 33


class Limits(msgspec.Struct, frozen=True, kw_only=True):
    """Speeds in % of nameplate speed, flows in % of the BEP flow at the same speed."""

    min_speed_pct: float = 30.0
    max_speed_pct: float = 100.0
    min_flow_pct: float = 40.0
    max_flow_pct: float = 125.0


class Offer(NamedTuple):
    """For each head, NODES evenly spaced flows and their powers. The flows are NaN if it cannot run there."""

    flow: Floats
    power_kw: Floats


class Pump:
    """Flows are in m3/h, heads in m and speeds ratios to the nameplate speed.

    A fixed-speed pump gives less than its curve's flow by throttling. No pump is planned on the rising
    part of a drooping curve, where parallel pumps hunt.
    """

    def __init__(self, machine: Machine, limits: Limits) -> None:
        self.nameplate, self.characteristic = machine.nameplate, Characteristic(machine)
        curves = self.characteristic.curves
        flows = GRID * curves.flow_m3h
        self._flows = flows[flows <= curves.max_flow_m3h]
        heads = curves.rise_at(self._flows)
        # The curve without its hollows, and with a trace of slope so that each head has one flow.
        self._heads = np.maximum.accumulate(heads[::-1])[::-1] * (1 - 1e-6 * GRID[: len(heads)])
        self.least = max(limits.min_flow_pct / 100 * curves.flow_m3h, self._flows[heads.argmax()])
        self.most = min(limits.max_flow_pct / 100 * curves.flow_m3h, self._flows[-1])
        self.fixed = self.nameplate.fixed_speed
        self.slowest = 1.0 if self.fixed else limits.min_speed_pct / 100
        self.fastest = 1.0 if self.fixed else limits.max_speed_pct / 100

    def head_at(self, flow: Values, speed: Values) -> Values:
        return speed**2 * np.interp(flow / speed, self._flows, self._heads)

    def flow_at(self, head: Values, speed: Values) -> Values:
        return speed * np.interp(-head / speed**2, -self._heads, self._flows)

    def speed_for(self, flow: Floats, head: Floats) -> Floats:
        if self.fixed:
            return np.ones_like(flow)
        return speed_for(lambda flows: self.head_at(flows, 1.0), self._flows[-1], flow, head)

    def input_kw(self, flow: Values, speed: Values) -> Values:
        return input_power(self.nameplate, self.characteristic.curves.power_at(flow, speed), speed)

    def flow_range(self, head: Floats) -> tuple[Floats, Floats]:
        """The least and most it may give within its limits and its motor's rating; NaN where nothing."""
        if self.fixed:
            low, high = np.full_like(head, self.least), np.minimum(self.flow_at(head, 1.0), self.most)
        else:
            at_least, at_most = (
                end * np.sqrt(head / self.head_at(end, 1.0)) for end in (self.least, self.most)
            )
            low = np.maximum(at_least, self.flow_at(head, self.slowest))
            high = np.minimum(at_most, self.flow_at(head, self.fastest))
        if self.nameplate.motor_kw:
            flow = np.linspace(low, high, 4 * NODES, axis=-1)
            speed = self.speed_for(flow, head[:, None])
            sound = self.characteristic.curves.power_at(flow, speed) <= self.nameplate.motor_kw * np.minimum(
                speed, 1
            )
            low, high = (
                np.where(sound, flow, np.inf).min(axis=1),
                np.where(sound & (low <= high)[:, None], flow, 0).max(axis=1),
            )
        able = low <= high
        return np.where(able, low, np.nan), np.where(able, high, np.nan)

    def offer(self, head: Floats) -> Offer:
        flow = np.linspace(*self.flow_range(head), NODES, axis=-1)
        return Offer(flow, self.input_kw(flow, self.speed_for(flow, head[:, None])))
