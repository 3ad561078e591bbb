"""What each result needs, so that the auditor can be told what one more signal would unlock."""

from collections.abc import Set

import numpy as np
import pandas as pd

from dutypoint.estimators.flow.design import design_k
from dutypoint.estimators.physics.curves import curves_of
from dutypoint.estimators.physics.uncertainty import GRID
from dutypoint.estimators.recording.signals import mains_frequency, read_signals
from dutypoint.model.machine import Machine

METHOD_NEEDS = {
    "qp": ("load",),
    "qh": ("rise",),
    "qhqp": ("load", "rise"),
    "system-curve": ("system",),
    "hybrid": ("load",),
    "hybrid-qhqp": ("load", "rise"),
    "kernan": ("load", "shut-off"),
    "kernan-qh": ("rise", "shut-off"),
}
_WORDS = {
    "load": "torque, power or current",
    "rise": "head_m (fans: pressure_pa)",
    "system": "a system curve: the static head with a duty point, or a log in which the speed varies",
    "shut-off": "a shut-off reading: a sample against a closed valve, with flow_m3h 0",
}
_RATED_HZ = "A speed logged in Hz needs rated_hz on the nameplate."
_FLAT_SLOPE = 0.35  # of the power curve between 80 and 120 % flow


def lacking(machine: Machine, logged: Set[str]) -> list[str]:
    """Sentences on what the machine's method lacks. `logged` holds any of load, rise, lift and level."""
    learned = machine.learned
    has = set(logged)
    if design_k(machine) or learned.hybrid:
        has.add("system")
    if learned.calibration and any(point.flow == 0 for point in learned.calibration.points):
        has.add("shut-off")
    method = machine.nameplate.method
    needs = METHOD_NEEDS.get(method, () if "rise" in has or design_k(machine) else ("load",))
    return [f"The method {method} gives no flow without {_WORDS[need]}." for need in needs if need not in has]


def why_no_flow(machine: Machine, samples: pd.DataFrame) -> str:
    """What a drive's samples lack, when none of them gave a flow."""
    signals = read_signals(machine.nameplate, samples)
    if np.isnan(signals.speed).all():
        return _RATED_HZ if "speed_hz" in samples else "Neither speed nor load is logged."
    logged = {name for name in ("load", "rise", "lift") if not np.isnan(getattr(signals, name)).all()}
    return " ".join(lacking(machine, logged) or ["The static head is needed, logged or on the nameplate."])


def unlocks(machine: Machine, logged: Set[str]) -> list[str]:
    """Sentences for a pump or fan, the most useful first."""
    plate, learned = machine.nameplate, machine.learned
    if plate.kind == "compressor":
        return []
    rise = "head_m" if plate.kind == "pump" else "pressure_pa"
    found = lacking(machine, logged)
    if not (plate.rated_hz or mains_frequency(plate.speed_rpm) or logged):
        found.append(_RATED_HZ)
    if "load" in logged and not learned.logs_speed and not plate.fixed_speed:
        found.append(
            "No speed is logged. Log it, or set fixed_speed on the nameplate, to get zones and findings."
        )
    if "rise" in logged and "load" not in logged:
        found.append("Torque or power would give efficiency, energy and cost.")
    if "rise" not in logged:
        power = curves_of(machine).power_ratios
        flat = abs(power[GRID.searchsorted(1.2)] - power[GRID.searchsorted(0.8)]) < 0.4 * _FLAT_SLOPE
        why = "The power curve is nearly flat, so power says little about the flow. " if flat else ""
        found.append(
            f"{why}A {rise} signal would narrow the flow"
            + (" most." if flat else ", above all past the BEP.")
        )
    if plate.kind == "pump" and not plate.reservoir and not learned.system.static:
        if "lift" not in logged and plate.static_head_m is None:
            found.append(
                "The static head (static_head_m) would give k and, with a duty point, a narrower flow."
            )
        elif not design_k(machine):
            found.append(
                "The duty point (duty_flow_m3h, duty_head_m) would let the static head place the flow."
            )
    if plate.reservoir and not learned.reservoir and "level" not in logged:
        found.append(
            "The reservoir level needs two level readings, or its area and zero head with a fill run."
        )
    if plate.kind == "fan" and not plate.blade and not machine.curve:
        found.append("The blade type or the maker's curve would narrow the flow.")
    if not learned.calibration:
        found.append("One metered flow and a shut-off reading would remove most of the curve's error.")
    return found


def assumptions(machine: Machine) -> list[str]:
    """Sentences on what a pump's or fan's estimates rest on."""
    plate, learned = machine.nameplate, machine.learned
    if plate.kind == "compressor":
        return []
    if machine.curve:
        found = ["Curves are the maker's."]
    elif plate.kind == "pump":
        found = [
            f"Curves are from the specific speed, after {'Gülich' if plate.reference == 'guelich' else 'Stepanoff'}."
        ]
    else:
        found = [f"Curves are a typical shape for {plate.blade or 'backward'} blades."]
    if learned.calibration:
        found.append("The curves are calibrated on measured readings.")
    if not curves_of(machine).bep_is_known:
        found.append(
            "The nameplate shows a duty point; the BEP is taken to lie within a quarter of its flow."
        )
    if learned.clean_k and not any(service.kind == "filter_change" for service in machine.services):
        found.append("The filter is taken as clean at the start of the log.")
    if learned.system.k:
        found.append("The system curve is taken from its operation.")
    elif learned.system.reason:
        found.append(f"The system curve is {learned.system.reason}.")
    return found
