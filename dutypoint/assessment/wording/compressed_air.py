"""The words for a compressor's findings."""

from dutypoint.assessment.wording.phrases import Wording
from dutypoint.model.findings import Figures
from dutypoint.units import Units


def leakage(evidence: Figures, units: Units) -> Wording:
    amount = (
        f"{units.show('leak_m3h', evidence['leak_m3h'])} of free air at "
        f"{units.show('at_pressure_bar', evidence['at_pressure_bar'], 2)}, "
        f"{evidence['leak_pct_capacity']:.0f} % of the compressor's delivery"
    )
    if "last_measured" in evidence:
        amount += f", as last measured on {evidence['last_measured']}"
    advice = "Find the leaks with an ultrasonic detector and repair them: couplings, hoses and drains first."
    if evidence["quiet_hours"]:
        summary = f"In its quietest hours the network still loses {amount}."
        advice += " Anything left on in the quiet hours counts as a leak: shut it off if it is not needed."
    else:
        summary = f"The network loses {amount}; without quiet hours, steady use cannot be told from leakage."
        advice = f"If every user was shut off during the log, this is all leakage. {advice}"
    if "measured_volume_m3" in evidence:
        volume = units.show("measured_volume_m3", evidence["measured_volume_m3"])
        advice += f" Check system_volume_m3: the fills show {volume}, pipes included."
    if evidence["in_group"]:
        advice += " Air that the group's other compressors supplied meanwhile is not in this figure."
    return Wording(summary, advice)


def leakage_growth(evidence: Figures, units: Units) -> Wording:
    return Wording(
        f"The least air lost has grown from {units.number('leak_m3h', evidence['first_leak_m3h'])} to "
        f"{units.show('leak_m3h', evidence['leak_m3h'])} since {evidence['first_measured']}.",
        "Look for what changed since then: a failing drain, a new hose, a machine now left on.",
    )


WORDINGS = {"leakage": leakage, "leakage_growth": leakage_growth}
