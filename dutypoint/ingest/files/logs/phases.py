"""Three phases of power, current or energy: telling their headings, and making one signal of them."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from dutypoint.ingest.files.columns import meters
from dutypoint.ingest.files.columns.headings import Rank, Vocabulary
from dutypoint.ingest.files.logs.drives import Drives
from dutypoint.ingest.files.logs.parts import PHASES, Apart, take_part
from dutypoint.ingest.files.report import ImportReport, notice_to

# A judgement: a motor's phases differ by a few percent, so one below this share of another is miswired.
BALANCED_ABOVE = 0.5
_QUANTITIES = ("input_power", "current", "energy")

_BACKWARDS = (
    "One phase's power has the other sign, as if its clamp were on backwards. They were added by size."
)
_LOPSIDED = (
    "The phases' powers differ by more than a motor's do."
    " Check that each has its clamp, and that they are not three machines."
)
_INCOMPLETE = (
    "{0} needs a total or all three phases, so single phases were not used."
    " If one is the whole, give --column 'HEADING={0}'."
)


class Phase(NamedTuple):
    number: int
    quantity: str
    drive: str
    stem: str  # the label without its drive and phase


class _Reading(NamedTuple):
    """One way to read a label as a phase. Labels of one family differ in their mark alone."""

    family: tuple[str, str, str]  # drive, quantity and words
    label: str
    mark: meters.PhaseMark

    def phase(self, marks: str) -> Phase:
        drive, quantity, _ = self.family
        return Phase(marks.index(self.mark.character) + 1, quantity, drive, self.mark.stem)


class PhaseLabels:
    """Finds the phases among headings or tags. With `drives`, a label may hold a drive's id."""

    def __init__(self, vocabulary: Vocabulary, drives: Drives | None) -> None:
        self._vocabulary, self._drives = vocabulary, drives
        self._readings = cache(self._read)

    def may_be_one(self, label: str) -> bool:
        return bool(self._readings(label))

    def among(self, labels: Iterable[str]) -> dict[str, Phase]:
        """A label is a phase if it says so, or if its two fellows are there: "P2" beside "P1" and "P3"."""
        labels = list(labels)
        families: dict[tuple[str, str, str], dict[str, _Reading]] = {}
        found: dict[str, Phase] = {}
        for reading in (reading for label in labels for reading in self._readings(label)):
            character = reading.mark.character
            families.setdefault(reading.family, {})[character] = reading
            if reading.mark.explicit and not self._is_mapped(reading.label):
                found[reading.label] = reading.phase(next(m for m in meters.PHASE_MARKS if character in m))
        for (drive, quantity, _), members in families.items():
            for marks in meters.PHASE_MARKS:
                own = {members[mark].label: members[mark].phase(marks) for mark in marks if mark in members}
                is_pair = len(own) == 2 and marks.isdigit() and not any(map(self._is_mapped, own))
                is_set = len(own) == 3 or (
                    is_pair and self._has_total(drive, quantity, set(labels) - set(own))
                )
                if is_set and (drive or not self._name_drives(own)):
                    found |= own
        return found

    def _read(self, label: str) -> list[_Reading]:
        mapped = self._vocabulary.meaning(label)
        # Where the user has said what it holds, its words do not matter.
        if mapped and mapped.rank == Rank.mapped:
            marks = meters.phase_marks(label) if mapped.quantity in _QUANTITIES else ()
            return [_Reading((mapped.drive, mapped.quantity, mark.stem), label, mark) for mark in marks]
        for drive, rest in self._parted(label):
            readings = [
                _Reading(
                    (drive, channel.quantity, channel.words if mark.character.isdigit() else mark.stem),
                    label,
                    mark,
                )
                for mark in meters.phase_marks(rest)
                if (channel := meters.channel_of(mark.stem))
            ]
            if readings:
                return readings
        return []

    def _parted(self, label: str) -> Iterator[tuple[str, str]]:
        """The label whole, then each way to part it into a drive and the rest."""
        yield "", label
        if self._drives:
            yield from self._drives.within(label, strangers=not self._vocabulary.options.drive)

    def _is_mapped(self, label: str) -> bool:
        meaning = self._vocabulary.meaning(label)
        return meaning is not None and meaning.rank == Rank.mapped

    def _has_total(self, drive: str, quantity: str, others: Iterable[str]) -> bool:
        """Whether P1 and P2 stand beside an input power. Alone they are a pump maker's input and shaft."""
        own = (
            (label, rest) for label in others for name, rest in self._parted(label) if name == drive and rest
        )
        meanings = (self._vocabulary.meaning(label, name=rest) for label, rest in own)
        return any(meaning and meaning.quantity == quantity for meaning in meanings)

    def _name_drives(self, labels: Iterable[str]) -> bool:
        """Whether "P1 (kW)" and "P2 (kW)" are pumps, as their nameplates show."""
        drives = self._drives
        return drives is not None and len({name for label in labels for name, _ in drives.within(label)}) > 1


def with_totals(
    samples: pd.DataFrame, counted: list[int], apart: Apart, reports: Sequence[ImportReport]
) -> pd.DataFrame:
    """Merged samples with their phases made into the signal itself, where its total is not logged.

    `counted` are the drives that have a total energy counter, in any window.
    """
    for signal, names in PHASES.items():
        if any(name in samples for name in names):
            samples = samples.assign(**{signal: _total(samples, signal, counted, apart, reports)})
    return samples


def _total(
    samples: pd.DataFrame, signal: str, counted: list[int], apart: Apart, reports: Sequence[ImportReport]
) -> np.ndarray:
    names, files, drive = PHASES[signal], samples["file"].to_numpy(), samples["drive"].to_numpy()
    logged = samples.reindex(columns=names).to_numpy()
    total = samples.reindex(columns=[signal])[signal].to_numpy()
    has_first = ~np.isnan(logged[:, 0])
    phases = np.column_stack([take_part(samples, name, has_first, apart) for name in names])
    if signal == "current_a":
        combined = mean_current(np.where(has_first[:, None], phases, logged))
        combined[~has_first & np.isin(drive, drive[has_first & np.isnan(logged[:, 1:]).all(axis=1)])] = np.nan
    else:
        combined = phases.sum(axis=1)
    if signal == "input_power_kw":
        backwards = has_clamp_backwards(phases)
        total = np.where(backwards, np.abs(phases).sum(axis=1), total)
        notice_to(reports, files[backwards], _BACKWARDS)
        notice_to(reports, files[_lopsided(phases, drive)], _LOPSIDED)

    has_total = np.isin(drive, counted if signal == "energy_kwh" else drive[~np.isnan(total)])
    # A meter's total counter and the sum of its phases' need not share a zero, so they are never mixed.
    wanted = (~has_total if signal == "energy_kwh" else np.isnan(total)) & ~np.isnan(combined)
    how = "the mean of the phases" if signal == "current_a" else "the sum of three phases"
    notice_to(reports, files[wanted], f"{signal} is {how}.")
    unused = ~np.isnan(logged).all(axis=1) & ~has_total & ~np.isin(drive, drive[wanted])
    notice_to(reports, files[unused], _INCOMPLETE.format(signal))
    return np.where(wanted, combined, total)


def mean_current(phases: np.ndarray) -> np.ndarray:
    """The mean, for each row, of the phases that have a clamp. A channel without one reads nothing, or 0."""
    size = np.abs(phases)
    clamped = size >= BALANCED_ABOVE * np.fmax.reduce(size, axis=1, keepdims=True)
    return pd.DataFrame(np.where(clamped, phases, np.nan)).mean(axis=1).to_numpy(copy=True)


def has_clamp_backwards(phases: np.ndarray) -> np.ndarray:
    """The rows whose three powers are of like size, but not of one sign. The meter's total is wrong too."""
    size = np.abs(phases)
    balanced = size.min(axis=1) > BALANCED_ABOVE * size.max(axis=1)
    return balanced & (phases.min(axis=1) < 0) & (phases.max(axis=1) > 0)


def _lopsided(phases: np.ndarray, drives: np.ndarray) -> np.ndarray:
    """The rows under load with one phase far below another. On standby, that is usual."""
    size = np.abs(phases)
    largest = size.max(axis=1)
    loaded = largest > pd.Series(largest).groupby(drives).transform("max").to_numpy() / 2
    return loaded & (size.min(axis=1) < BALANCED_ABOVE * largest)
