"""A tall log: a row for each value, with a tag that names its signal and perhaps its drive."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
import pyarrow.compute as pc

from dutypoint.ingest.files.columns import meters
from dutypoint.ingest.files.columns.headings import Meaning, Rank, is_plain_power
from dutypoint.ingest.files.columns.selection import Columns, flag, unit_trouble
from dutypoint.ingest.files.columns.units import UNITS, squash
from dutypoint.ingest.files.formats.table import Rows, distinct
from dutypoint.ingest.files.logs.batch import Series, Source
from dutypoint.ingest.files.logs.drives import Drives
from dutypoint.ingest.files.logs.labels import Labels
from dutypoint.ingest.files.logs.power_meter import Frequencies, mains_notice

_UNKNOWN = "its tag names no known signal; see --column"
_MAINS = "it is the mains frequency, not a speed"
_MOST_NAMED = 20  # tags in one refusal


def _is_plain_frequency(meaning: Meaning | None) -> bool:
    return meaning is not None and meaning.rank == Rank.weak and meaning.unit == UNITS["hz"]


class Tags:
    """`tag` and `value` are columns. `file_drive` names the drive of a tag that holds none."""

    def __init__(
        self,
        columns: Columns,
        drives: Drives,
        first: Rows,
        tag: int,
        value: int,
        file_drive: Callable[[], str],
    ) -> None:
        self._columns, self._drives, self._file_drive = columns, drives, file_drive
        self._tag, self._value = tag, value
        self._hold_drives = columns.index("drive_id") is None
        self._labels = Labels(columns.vocabulary, drives if self._hold_drives else None, self._every_tag)
        self._meanings: dict[str, Meaning | str] = {}
        tags = first.text(tag).unique().to_pylist()
        # Home Assistant's sensors of power are electrical, as a power meter's are.
        self._electrical = squash(columns.headings[tag]) == "entityid" or any(map(self._is_of_a_meter, tags))
        self._check_units(first)

    def _every_tag(self) -> set[str]:
        chunks = self._columns.table.chunks()
        return {tag for rows in chunks for tag in rows.text(self._tag).unique().to_pylist()}

    def _is_of_a_meter(self, tag: str) -> bool:
        return any(map(meters.is_of_a_meter, [tag, *(rest for _, rest in self._drives.within(tag))]))

    def _check_units(self, first: Rows) -> None:
        """Refuse a file whose measured tags all lack their units, and ask for them at once."""
        meanings = list(map(self._meaning, self._labelled(first)[1]))
        troubles = [
            meaning for meaning in meanings if isinstance(meaning, str) and meaning not in (_UNKNOWN, _MAINS)
        ]
        if troubles and not any(isinstance(m, Meaning) and m.quantity != "running" for m in meanings):
            later = (self._labelled(rows)[1] for rows in self._columns.table.chunks())
            found = (self._meaning(text) for texts in later for text in texts)
            if not any(isinstance(m, Meaning) and m.quantity != "running" for m in found):
                raise self._columns.missing(troubles[:_MOST_NAMED])

    @cached_property
    def _frequencies(self) -> dict[str, Frequencies]:
        """By label, the readings of every plain frequency in the file."""
        found: dict[str, Frequencies] = defaultdict(Frequencies)
        is_plain = cache(lambda label: _is_plain_frequency(self._labels.meaning(*label.split("\n", 1)[::-1])))
        for rows in self._columns.table.chunks():
            codes, labels = self._labelled(rows)
            self._columns.numbers.learn(rows, [self._value])
            values = self._columns.read(rows, self._value).values
            for code, label in enumerate(labels):
                if is_plain(label):
                    found[label].add(values[(codes == code) & (values > 0)])
        return found

    def _labelled(self, rows: Rows) -> tuple[np.ndarray, list[str]]:
        """Each row's position among the different labels, and these: a unit, a line end and a tag."""
        unit = self._columns.index("unit")
        units = "" if unit is None else rows.text(unit)
        return distinct(pc.binary_join_element_wise(units, rows.text(self._tag), "\n"))

    def series(self, rows: Rows, drives: np.ndarray) -> Iterator[Series]:
        codes, texts = self._labelled(rows)
        groups: dict[Meaning | str, tuple[str, list[int]]] = {}
        drive_of_tag, has_drive = np.zeros(len(texts), np.int32), np.zeros(len(texts), dtype=bool)
        for code, text in enumerate(texts):
            meaning = self._meaning(text)
            if isinstance(meaning, Meaning) and self._hold_drives:
                drive_of_tag[code] = self._drives.code(
                    meaning.drive or self._file_drive(), self._columns.report
                )
                has_drive[code], meaning = True, replace(meaning, drive="")
            groups.setdefault(meaning, (text.partition("\n")[2], []))[1].append(code)
        drives = np.where(has_drive[codes], drive_of_tag[codes], drives)
        for meaning, (tag, members) in groups.items():
            at = np.flatnonzero(np.isin(codes, members))
            if isinstance(meaning, str):
                yield Series(at, drives[at], [], meaning)
            else:
                yield Series(at, drives[at], [Source(self._value, tag, meaning)])

    def _meaning(self, label: str) -> Meaning | str:
        """What a tag's rows hold, or why they cannot be used."""
        if label not in self._meanings:
            unit, _, tag = label.partition("\n")
            meaning = self._labels.meaning(tag, unit)
            if not (meaning and self._columns.vocabulary.is_numeric(meaning.quantity)):
                self._meanings[label] = _UNKNOWN
            elif not meaning.unit:
                self._meanings[label] = unit_trouble(tag[:100], meaning)
            elif self._electrical and _is_plain_frequency(meaning) and self._frequencies[label].are_mains:
                self._meanings[label] = _MAINS
                self._columns.report.notice(mains_notice(tag))
            elif self._electrical and meaning.quantity == "power" and is_plain_power(tag, meaning):
                self._meanings[label] = replace(meaning, quantity="input_power")
                self._columns.report.notice(
                    f"{tag!r} was read as electrical input. If it is shaft power,"
                    f" give {flag('column', tag, 'power_kw')}."
                )
            else:
                self._meanings[label] = meaning
        return self._meanings[label]
