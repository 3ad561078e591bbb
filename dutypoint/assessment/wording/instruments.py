"""The words for faults of the telemetry itself."""

from dutypoint.assessment.wording.phrases import Wording, duration
from dutypoint.model.findings import Figures
from dutypoint.units import Units

_SIGNALS = {"load": "torque, power or current", "rise": "head or pressure", "lift": "static head"}


def silent(evidence: Figures, units: Units) -> Wording:
    hours = evidence["silent_hours"]
    return Wording(
        f"No sample for {f'{hours / 24:.0f} days' if hours > 72 else duration(hours)}.",
        "Check that the drive has power, its link to the logger or gateway, and their clocks.",
    )


def stuck_signal(evidence: Figures, units: Units) -> Wording:
    """The value is left in SI, without a unit: it is there to be looked for in the log."""
    stayed = "has stayed" if evidence["ongoing"] else "stayed"
    return Wording(
        f"The {_SIGNALS[evidence['signal']]} signal {stayed} at {evidence['value']:g} for "
        f"{duration(evidence['hours'])} of running, when it should have moved.",
        "Check the sensor, and whether the gateway repeats its last value when it loses the drive.",
    )


WORDINGS = {"silent": silent, "stuck_signal": stuck_signal}
