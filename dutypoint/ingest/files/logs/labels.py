"""What a log's headings or tags mean, where that depends on the drives and on each other."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

from dutypoint.ingest.files.columns.headings import Meaning, Rank, Vocabulary
from dutypoint.ingest.files.logs.drives import Drives
from dutypoint.ingest.files.logs.phases import Phase, PhaseLabels


class Labels:
    """With `drives`, a label may hold a drive's id. `every` gives all labels, and is called only if need be."""

    def __init__(
        self, vocabulary: Vocabulary, drives: Drives | None, every: Callable[[], Iterable[str]]
    ) -> None:
        self._vocabulary, self._drives, self._every = vocabulary, drives, every
        self._phase_labels = PhaseLabels(vocabulary, drives)

    @cached_property
    def _phases(self) -> dict[str, Phase]:
        return self._phase_labels.among(self._every())

    def meaning(self, label: str, unit: str = "") -> Meaning | None:
        vocabulary = self._vocabulary
        if self._phase_labels.may_be_one(label) and (phase := self._phases.get(label)):
            found = vocabulary.meaning(label, unit, name=phase.stem)
            if found and found.rank < Rank.mapped:
                found = replace(found, quantity=phase.quantity, rank=Rank.tentative, drive=phase.drive)
            return found and replace(found, phase=phase.number)

        whole = vocabulary.meaning(label, unit)
        settled = whole and (whole.drive or not vocabulary.is_numeric(whole.quantity))
        if not self._drives or settled or vocabulary.ignores(label):
            return whole
        for drive, rest in self._drives.within(label, strangers=not (whole or vocabulary.options.drive)):
            meaning = vocabulary.meaning(label, unit, name=rest) if rest else None
            if meaning and vocabulary.is_numeric(meaning.quantity):
                return replace(meaning, drive=drive)
        return whole
