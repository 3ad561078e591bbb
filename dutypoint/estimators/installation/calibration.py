"""From metered points and shut-off readings to the few points that the curves are bent through."""

import numpy as np

from dutypoint.estimators.arrays import Bools, Floats, robust_sd
from dutypoint.estimators.flow.beliefs import beliefs_of
from dutypoint.estimators.flow.centrifugal import evidence_of
from dutypoint.estimators.physics.curves import stated_curves
from dutypoint.estimators.physics.tolerance import GRID
from dutypoint.estimators.recording.signals import LoadSource, Signals, load_errors
from dutypoint.model.learned import Calibration, CalibrationPoint
from dutypoint.model.machine import Machine

_SHUT_OFF_BELOW = 0.02  # flow ratio
_FLOW_BIN, _LIFT_BIN, _SPEED_BIN = 0.15, 0.1, 0.1  # widths, as ratios; shut-off readings go by speed
_RARE = 0.04  # a bin with less than this share of the readings holds starts and stops


def _groups(values: Floats, rows: Bools, width: float) -> list[Bools]:
    """Split the rows into bins of like values, the first centred on their median."""
    if not rows.any():
        return []
    bins = np.round((values - np.median(values[rows])) / width)
    groups = (rows & (bins == b) for b in np.unique(bins[rows]))
    return [group for group in groups if group.sum() >= _RARE * rows.sum()]


def fit(machine: Machine, signals: Signals, flow_m3h: Floats, logged: Bools) -> Calibration | None:
    """Group the steady samples that have a flow. `logged` marks those that merely came with the telemetry.

    A reading that the stated curves cannot explain is left out: its meter was off, or in another unit.
    The bar is higher for a logged zero, which is more often a dead meter than a closed valve.
    """
    if np.isnan(flow_m3h).all():
        return None
    curves = stated_curves(machine.nameplate, machine.curve)
    evidence = evidence_of(signals, beliefs_of(machine).constants)
    flow = flow_m3h / (curves.flow_m3h * signals.speed)
    flow = np.where(np.abs(flow) < _SHUT_OFF_BELOW, 0, flow)
    # Each load signal has its own bias, so only one is calibrated: the one that most readings have.
    has_power = ~np.isnan(flow + evidence.power)
    source = int(np.bincount(signals.source[has_power], minlength=1).argmax())
    evidence = evidence._replace(power=np.where(signals.source == source, evidence.power, np.nan))
    gain = load_errors(machine.nameplate)[source]

    misses = {
        "power": evidence.power - np.interp(flow, GRID, curves.power_ratios),
        "rise": evidence.rise - np.interp(flow, GRID, curves.rise_ratios),
        "lift": evidence.lift - np.interp(flow, GRID, curves.rise_ratios),
    }
    power_sd = np.hypot(np.interp(flow, GRID, curves.power_doubt.sd), np.hypot(gain, 0.03))
    rise_sd = np.hypot(np.interp(flow, GRID, curves.rise_doubt.sd), 0.03)
    z = np.fmax(np.abs(misses["power"]) / power_sd, np.abs(misses["rise"]) / rise_sd)
    z = np.fmax(z, misses["lift"] / rise_sd)  # a lift can only be too high for the pump
    usable = (flow >= 0) & (flow < GRID[-1]) & (z < np.where(logged & (flow == 0), 2.5, 4))

    running = usable & (flow > 0)
    by_flow = _groups(flow, running, _FLOW_BIN) + _groups(signals.speed, usable & ~running, _SPEED_BIN)
    # The lift sets the flow, and so do rags and other pumps. Grouping by flow would read those as a flat curve.
    by_lift = _groups(evidence.lift, running & ~np.isnan(evidence.lift), _LIFT_BIN)
    if not by_flow:
        return None

    def middle(values: Floats, rows: Bools) -> float | None:
        values = values[rows & ~np.isnan(values)]
        return round(float(np.median(values)), 3) if len(values) else None

    def point(rows: Bools, **signal: Floats) -> CalibrationPoint:
        found = {name: middle(values, rows) for name, values in signal.items()}
        return CalibrationPoint(speed=middle(signals.speed, rows) or 1, flow=middle(flow, rows) or 0, **found)

    def scatter(name: str, groups: list[Bools]) -> float:
        spread = [misses[name][rows] - (middle(misses[name], rows) or 0) for rows in groups if rows.sum() > 2]
        return round(robust_sd(np.concatenate(spread)), 3) if spread else 0.0

    return Calibration(
        points=(
            *(point(rows, power=evidence.power, rise=evidence.rise) for rows in by_flow),
            *(point(rows, lift=evidence.lift) for rows in by_lift),
        ),
        load_signal=LoadSource(source).name if has_power.any() else "",
        load_error=round(gain, 3),
        power_scatter=scatter("power", by_flow),
        rise_scatter=scatter("rise", by_flow),
        lift_scatter=scatter("lift", by_lift),
    )
