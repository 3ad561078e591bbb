"""How far a true curve may lie from the stated one, and how a calibration narrows that.

The error is a bias of the machine, the same in every sample. It is modelled as a sum of a few smooth
modes (a change of scale, a tilt about the BEP, a bow between shut-off and the BEP),
each with a normal weight of unit variance.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dutypoint.estimators.arrays import Floats
from dutypoint.estimators.physics.shapes import specific_speed_of
from dutypoint.model.nameplate import Nameplate

GRID = np.linspace(0, 2, 101)  # flow over the BEP flow at the same speed
STEP = 0.02

METER_ERROR = 0.015  # of a clamp-on flow meter's reading; shared by all its readings
_POINT_ERROR = 0.004  # of one calibration point, as a ratio to the BEP value
# At nq 100 Stepanoff's power falls with flow and Gülich's rises. This is half their gap at shut-off.
_POWER_TILT_BY_NQ = ((77, 100), (0.1, 0.35))


@dataclass(frozen=True, eq=False)
class Doubt:
    modes: Floats  # one row for each mode, over GRID

    @classmethod
    def of(cls, scale: float, tilt: float, bow: float) -> "Doubt":
        """Standard deviations as ratios to the BEP: `scale` at the BEP, `tilt` at shut-off, `bow` / 4 half way."""
        return cls(np.array([scale * (0.5 + GRID / 2), tilt * (1 - GRID), bow * GRID * (1 - GRID)]))

    @property
    def sd(self) -> Floats:
        return np.asarray(np.sqrt((self.modes**2).sum(axis=0)))

    def weights_given(
        self, curve: Floats, points: Sequence[tuple[float, float]], scatter: float
    ) -> tuple[Floats, Floats]:
        """The mean of the modes' weights after (flow, value) points, and a root of their covariance."""
        flows, values = np.array(points).T
        design = np.array([np.interp(flows, GRID, mode) for mode in self.modes]).T
        meter = METER_ERROR * flows * np.interp(flows, GRID, np.gradient(curve, GRID))
        noise = np.diag(np.full(len(flows), _POINT_ERROR**2 + scatter**2 / 4)) + np.outer(meter, meter)
        weighted = np.linalg.solve(noise, design).T
        covariance = np.linalg.inv(np.eye(len(self.modes)) + weighted @ design)
        mean = covariance @ weighted @ (values - np.interp(flows, GRID, curve))
        return mean, np.linalg.cholesky(covariance).T

    def given(
        self, curve: Floats, points: Sequence[tuple[float, float]], scatter: float
    ) -> tuple[Floats, "Doubt"]:
        """The curve bent through (flow, value) points, and the doubt that remains."""
        if not points:
            return curve, self
        mean, root = self.weights_given(curve, points, scatter)
        return curve + mean @ self.modes, Doubt(root @ self.modes)


def of_maker(curve: Floats, first_flow: float, last_flow: float) -> Doubt:
    """Doubt in a maker's curve: ISO 9906 grade 2B's 5 % in value and 8 % in flow, as about two deviations.

    It grows past the ends of the maker's points, given as flow ratios.
    """
    stretch = 0.04 * GRID * np.gradient(curve, GRID)
    below, above = 0.1 * np.maximum(first_flow - GRID, 0), 0.15 * np.maximum(GRID - last_flow, 0)
    return Doubt(
        np.array([0.027 * curve, stretch, 0.02 * (1 - GRID), 0.03 * GRID * (1 - GRID), below, above])
    )


def of_reference(nameplate: Nameplate) -> tuple[Doubt, Doubt]:
    """Doubt in rise and power on a reference shape, from the spread of makers' curves about it."""
    rise_scale, power_scale = 0.03, 0.024
    shape, power_tilt = 1.0, 0.0
    if nameplate.kind == "fan":
        shape = {None: 3.0, "radial": 1.8, "axial": 2.5}.get(nameplate.blade, 1.2)
    elif (nq := specific_speed_of(nameplate)) > 70:
        shape = 2.0  # mixed-flow and axial pumps differ far more among themselves
        power_tilt = float(np.interp(nq, *_POWER_TILT_BY_NQ))
    if nameplate.point == "duty" or "speed_rpm" in nameplate.assumed:
        shape, rise_scale, power_scale = 1.5 * shape, 0.04, 0.04
    if {"efficiency_pct", "power_kw"} & set(nameplate.assumed):
        power_scale = 0.18
    power = Doubt.of(power_scale, max(0.05 * shape, power_tilt), 0.145 * shape)
    return Doubt.of(rise_scale, 0.12 * shape, 0.14 * shape), power
