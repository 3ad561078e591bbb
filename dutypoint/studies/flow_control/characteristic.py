"""A machine's curves, solved for speed or flow, with the compressibility of a fan's gas."""

from collections.abc import Callable

import numpy as np

from dutypoint.assessment.savings.hydraulics import speed_for
from dutypoint.estimators.arrays import Floats, Values
from dutypoint.estimators.physics.curves import curves_of
from dutypoint.estimators.physics.tolerance import GRID
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import ATMOSPHERE_BAR


def bisect(falling: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where each element of a falling function crosses zero; the nearer end if it does not."""
    for _ in range(44):
        middle = (low + high) / 2
        above = falling(middle) > 0
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return (low + high) / 2


class Characteristic:
    """Flows are in m3/h, rises in m (fans: Pa), powers in kW at the shaft, speeds ratios to the nameplate.

    A slower fan compresses its gas less, so its pressure and power fall a little faster than the affinity
    laws say (Sirový 3.13). That leaves its efficiency unchanged.
    """

    def __init__(self, machine: Machine) -> None:
        self.curves = curves_of(machine)
        self.ambient = 1e5 * ATMOSPHERE_BAR if machine.nameplate.kind == "fan" else np.inf

    def rise_at(self, flow: Values, speed: Values = 1.0) -> Values:
        return self.curves.rise_at(flow, speed) * self._density_ratio(flow, speed)

    def power_at(self, flow: Values, speed: Values = 1.0) -> Values:
        return self.curves.power_at(flow, speed) * self._density_ratio(flow, speed)

    def bep_share(self, flow: Values, speed: Values = 1.0) -> Values:
        """Flow over the BEP flow at that speed."""
        return flow / (speed * self.curves.flow_m3h)

    def power_doubt(self, flow: Floats, speed: Values = 1.0) -> Floats:
        """Independent relative errors of the power, one standard deviation each, along the first axis."""
        return self._along(self.curves.power_doubt.modes / self.curves.power_ratios, flow, speed)

    def rise_doubt(self, flow: Floats, speed: Values = 1.0) -> Floats:
        """The same for the rise."""
        return self._along(
            self.curves.rise_doubt.modes / np.maximum(self.curves.rise_ratios, 0.1), flow, speed
        )

    def speed_for(self, flow: Floats, rise: Floats) -> Floats:
        """The gas's density depends so little on the speed that a few passes settle both."""
        curves, speed = self.curves, np.ones_like(flow)
        for _ in range(6):
            speed = speed_for(
                curves.rise_at, curves.max_flow_m3h, flow, rise / self._density_ratio(flow, speed)
            )
        return speed

    def flow_into(self, system: Callable[[Floats], Floats], least: Floats) -> Floats:
        """The flow, from `least` to the end of the curve, at which full speed meets `system`."""
        end = np.maximum(least, self.curves.max_flow_m3h)
        return bisect(lambda flow: self.rise_at(flow) - system(flow), least, end)

    def _density_ratio(self, flow: Values, speed: Values) -> Values:
        rise_given_up = self.curves.rise_at(flow, speed) * (1 / speed**2 - 1)
        return 1 / (1 + rise_given_up / self.ambient)

    def _along(self, modes: Floats, flow: Floats, speed: Values) -> Floats:
        return np.array([np.interp(self.bep_share(flow, speed), GRID, mode) for mode in modes])
