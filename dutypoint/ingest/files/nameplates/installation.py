"""A row's account of the installation, brought into the form that the model takes."""

from typing import Any

from dutypoint.ingest.files.columns.headings import SPECIFIC_POWER
from dutypoint.ingest.files.report import ImportReport

# A judgement: a motor's plate and a machine's curve differ by slip, which stays below this share.
SLIP_AT_MOST = 0.05
# A judgement: data sheets round the specific power to three figures, and vary less than this.
POWERS_AGREE_WITHIN = 0.05
PACKAGE_POWERS = ("input_power_kw", "unloaded_power_kw", SPECIFIC_POWER)


def settle_speeds(values: dict[str, Any], default_rpm: float | None, report: ImportReport) -> None:
    """Keep `motor_rpm` only where a belt or gear parts the motor's speed from the machine's."""
    if "motor_rpm" not in values:
        return
    geared = values.get("transmission") in ("belt", "gear")
    if "speed_rpm" not in values and not (geared and default_rpm):
        values["speed_rpm"] = values["motor_rpm"]
        if geared:
            report.notice("Rows with a belt or gear and only the motor's speed use it as the machine's too.")
    if geared:
        return
    alike = abs(values["motor_rpm"] / values["speed_rpm"] - 1) <= SLIP_AT_MOST
    if alike or values.get("transmission") == "direct":
        del values["motor_rpm"]
        if not alike:
            report.notice("A direct drive turns at the machine's speed, so the motor's speed was not used.")


def settle_package_power(values: dict[str, Any], report: ImportReport) -> None:
    """A compressor's input power, from its specific power if need be. Other machines have neither."""
    if values.get("kind") != "compressor":
        if [values.pop(name) for name in PACKAGE_POWERS if name in values]:
            report.notice("An input, specific or unloaded power is used only for compressors.")
        return
    specific_kwh_m3 = values.pop(SPECIFIC_POWER, None)
    if specific_kwh_m3 and "flow_m3h" in values:
        implied_kw = float(f"{specific_kwh_m3 * values['flow_m3h']:.12g}")
        if abs(values.setdefault("input_power_kw", implied_kw) / implied_kw - 1) > POWERS_AGREE_WITHIN:
            report.notice("Where the input power and the specific power disagree, the input power is used.")
