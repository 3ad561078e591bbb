"""Findings in words. A rule gives figures; one function for each kind makes the sentences, in SI or US units.

Such a function reads only the evidence and `units.kind`, the kind of machine. It shows every quantity that has a
US unit through `units.show`. It reads with `evidence[key]` each figure that an earlier version did not store,
so that a finding stored without it falls back on its stored sentences.
"""

from collections.abc import Callable
from typing import Protocol

from dutypoint.assessment.wording import compressed_air, instruments, pumps_and_fans
from dutypoint.assessment.wording.phrases import Wording
from dutypoint.model.findings import Figures
from dutypoint.units import NO_BREAK, Units

WORDINGS: dict[str, Callable[[Figures, Units], Wording]] = {
    **pumps_and_fans.WORDINGS,
    **compressed_air.WORDINGS,
    **instruments.WORDINGS,
}


class StoredFinding(Protocol):
    """A `Finding`, or a row of the view of findings."""

    kind: str
    evidence: Figures
    summary: str
    advice: str


def stored_wording(kind: str, evidence: Figures, machine_kind: str) -> Wording:
    """The sentences of the JSON, the views and the notifications: in SI, with plain spaces."""
    summary, advice = WORDINGS[kind](evidence, Units("si", machine_kind))
    return Wording(summary.replace(NO_BREAK, " "), advice.replace(NO_BREAK, " "))


def shown_wording(finding: StoredFinding, units: Units) -> Wording:
    """The sentences of a page or the report, where no line breaks between a number and its unit."""
    try:
        summary, advice = WORDINGS[finding.kind](finding.evidence, units)
    except KeyError:
        summary, advice = finding.summary, finding.advice
    return Wording(summary.replace(" %", f"{NO_BREAK}%"), advice.replace(" %", f"{NO_BREAK}%"))
