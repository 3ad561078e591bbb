"""A pump's or fan's curves, from its maker or from a reference shape, and the affinity laws.

Curves are held as ratios to the BEP values on one grid of flow ratios, `GRID`.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.interpolate import PchipInterpolator

from dutypoint.estimators.arrays import Floats, Values
from dutypoint.estimators.physics import shapes, tolerance
from dutypoint.estimators.physics.tolerance import GRID, Doubt
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import MakerCurve, Nameplate

# Makers' pumps of low specific speed have more power and more head towards shut-off than Stepanoff's shapes.
# These shares of the BEP value are added at shut-off, fading linearly to the BEP and beyond, and fading
# with nq. They are a part of the catalogue's mean difference, and the bow below goes only part of the way,
# because Gülich's shapes and the laboratory pumps lean the other way in power. docs/accuracy.md has the test.
POWER_TILT = 0.075
_BOW = 0.7
RISE_TILT = 0.09
_TILT_FADES_NQ = (35, 60)


def speed_loss(efficiency: Values, speed: Values) -> Values:
    """Power at a speed ratio over what the affinity laws give, after Sarbu and Borza.

    Efficiency falls as 1 - (1 - efficiency) speed^-0.1. The loss found at the BEP is applied to the whole
    curve, since the formula has no meaning towards shut-off. It is capped at double.

    >>> round(float(0.80 / speed_loss(0.80, 0.5)), 4)
    0.7856
    """
    return efficiency / np.maximum(1 - (1 - efficiency) * speed**-0.1, efficiency / 2)


@dataclass(frozen=True, eq=False)
class Curves:
    """The BEP at nameplate speed and density, and the curves through it. `speed` is a ratio above zero."""

    flow_m3h: float
    rise: float  # m for pumps, Pa for fans
    power_kw: float
    efficiency: float
    rise_ratios: Floats
    power_ratios: Floats
    rise_doubt: Doubt
    power_doubt: Doubt
    bep_is_known: bool

    @property
    def max_flow_m3h(self) -> float:
        """The flow at nameplate speed where the rise has fallen to a tenth, or the end of the grid."""
        return float(GRID[self.rise_ratios > 0.1][-1] * self.flow_m3h)

    def rise_at(self, flow_m3h: Values, speed: Values = 1.0) -> Values:
        """H = s² H0(Q / s)."""
        return self.rise * speed**2 * np.interp(flow_m3h / (speed * self.flow_m3h), GRID, self.rise_ratios)

    def power_at(self, flow_m3h: Values, speed: Values = 1.0) -> Values:
        """Shaft power in kW: P = s³ P0(Q / s), raised by `speed_loss`."""
        ratio = np.interp(flow_m3h / (speed * self.flow_m3h), GRID, self.power_ratios)
        return self.power_kw * speed**3 * ratio * speed_loss(self.efficiency, speed)

    def efficiency_at(self, flow_m3h: Values, speed: Values = 1.0) -> Values:
        useful = flow_m3h / self.flow_m3h * self.rise_at(flow_m3h, speed) / self.rise
        return self.efficiency * useful * self.power_kw / self.power_at(flow_m3h, speed)


def tilt_weight(nameplate: Nameplate) -> float:
    """How much of POWER_TILT and RISE_TILT a machine gets."""
    if nameplate.kind != "pump" or nameplate.reference != "stepanoff":
        return 0.0
    return float(np.interp(shapes.specific_speed_of(nameplate), _TILT_FADES_NQ, (1, 0)))


def adjusted(
    rise: Floats, power: Floats, weight: float, rise_tilt: float = RISE_TILT, power_tilt: float = POWER_TILT
) -> tuple[Floats, Floats]:
    """A published pump shape, scaled to pass through the BEP and tilted.

    The power curve is then bowed towards the slope at which efficiency peaks at the BEP: there P' = 1 + H'.
    """
    bep = len(GRID) // 2
    rise = rise / rise[bep] + weight * rise_tilt * (1 - GRID)
    power = power / power[bep] + weight * power_tilt * (1 - GRID)
    too_steep = np.gradient(power - rise, GRID)[bep] - 1
    return rise, power + weight * _BOW * too_steep * GRID * (1 - GRID)


def _reference_shape(nameplate: Nameplate, as_printed: bool) -> tuple[Floats, Floats]:
    if nameplate.kind == "fan":
        return shapes.fan_shape(GRID, nameplate.blade or "backward")
    rise, power = shapes.pump_shape(GRID, shapes.specific_speed_of(nameplate), nameplate.reference)
    if as_printed:
        return rise, power
    return adjusted(rise, power, tilt_weight(nameplate))


def _best_point(nameplate: Nameplate, curve: MakerCurve | None) -> tuple[float, float, float, bool]:
    """Flow, rise and power of the BEP. A duty point stands in for it unless the curve shows its peak."""
    if nameplate.point == "duty" and curve and curve.rise and curve.power_kw:
        flow = np.linspace(curve.flow_m3h[0], curve.flow_m3h[-1], 201)
        rise, power = PchipInterpolator(curve.flow_m3h, (curve.rise, curve.power_kw), axis=1)(flow)
        best = int(np.argmax(flow * rise / np.maximum(power, 1e-9)))
        if 0 < best < len(flow) - 1:
            return float(flow[best]), float(rise[best]), float(power[best]), True
    return nameplate.flow_m3h, nameplate.rise, nameplate.shaft_kw, nameplate.point == "bep"


def _through(flows: Floats, values: Floats, reference: Floats) -> Floats:
    """The maker's points, continued past each end along their last slope, bent like the reference."""
    inside = np.clip(GRID, flows[0], flows[-1])
    spline = PchipInterpolator(flows, values)
    tangent = np.interp(inside, GRID, reference) + np.interp(inside, GRID, np.gradient(reference, GRID)) * (
        GRID - inside
    )
    return np.asarray(spline(inside) + spline(inside, 1) * (GRID - inside) + reference - tangent)


@lru_cache(maxsize=1024)
def stated_curves(nameplate: Nameplate, curve: MakerCurve | None, as_printed: bool = False) -> Curves:
    """The curves before calibration. `as_printed` leaves the reference fits exactly as published."""
    flow, rise, power, bep_is_known = _best_point(nameplate, curve)
    rise_ratios, power_ratios = _reference_shape(nameplate, as_printed)
    rise_doubt, power_doubt = tolerance.of_reference(nameplate)
    if curve:
        flows = np.array(curve.flow_m3h) / flow
        if curve.rise:
            rise_ratios = _through(flows, np.array(curve.rise) / rise, rise_ratios)
            rise_doubt = tolerance.of_maker(rise_ratios, flows[0], flows[-1])
        if curve.power_kw:
            power_ratios = _through(flows, np.array(curve.power_kw) / power, power_ratios)
            power_doubt = tolerance.of_maker(power_ratios, flows[0], flows[-1])
    return Curves(
        flow_m3h=flow,
        rise=rise,
        power_kw=power,
        efficiency=flow / 3600 * rise * nameplate.pascal_per_rise / 1000 / power,
        rise_ratios=rise_ratios,
        power_ratios=np.maximum(power_ratios, 0.05),
        rise_doubt=rise_doubt,
        power_doubt=power_doubt,
        bep_is_known=bep_is_known,
    )


@lru_cache(maxsize=1024)
def curves_of(machine: Machine) -> Curves:
    """The best knowledge of a pump's or fan's curves: as stated, then bent through its calibration."""
    curves = stated_curves(machine.nameplate, machine.curve)
    calibration = machine.learned.calibration
    if not calibration:
        return curves
    rise, rise_doubt = curves.rise_doubt.given(
        curves.rise_ratios, calibration.on("rise"), calibration.rise_scatter
    )
    power, power_doubt = curves.power_ratios, curves.power_doubt
    if points := calibration.on("power"):
        with_sensor = Doubt(np.vstack([power_doubt.modes, calibration.load_error * power]))
        power, power_doubt = with_sensor.given(power, points, calibration.power_scatter)
    return replace(
        curves,
        rise_ratios=rise,
        power_ratios=np.maximum(power, 0.05),
        rise_doubt=rise_doubt,
        power_doubt=power_doubt,
    )
