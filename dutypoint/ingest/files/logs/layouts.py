"""Where a log keeps its drives and signals.

Long: a row for each drive and time. Wide: a column for each drive and signal. Tall: a row for each value,
with a column that names the signal. A file of one drive or one signal is a case of long.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from dutypoint.ingest.files.columns.headings import Meaning, Rank, Vocabulary, is_plain_power
from dutypoint.ingest.files.columns.selection import Columns, flag
from dutypoint.ingest.files.columns.units import squash
from dutypoint.ingest.files.formats.table import Rows, Table, distinct
from dutypoint.ingest.files.logs import power_meter
from dutypoint.ingest.files.logs.batch import Series, Source
from dutypoint.ingest.files.logs.drives import Drives
from dutypoint.ingest.files.logs.labels import Labels
from dutypoint.ingest.files.logs.quality import Quality
from dutypoint.ingest.files.logs.status import is_status
from dutypoint.ingest.files.logs.tags import Tags
from dutypoint.ingest.files.report import ImportReport
from dutypoint.ingest.files.times.source import check_one_clock, find_time

_SPEED, _LOAD = {"speed"}, {"torque", "power", "input_power", "current"}
_SHARED = {"static_head", "level", "temperature", "pressure", "suction_pressure"}  # can be a station's
_INSTRUMENT = re.compile(r"[A-Z]{1,2}I?T[-_ ]?\d+\w?")  # a transmitter's tag, such as ST11 or PIT-101


class Layout:
    """Settled on a file's first rows. With `sole`, a lone nameplate names a file's drive."""

    def __init__(
        self,
        table: Table,
        vocabulary: Vocabulary,
        report: ImportReport,
        drives: Drives,
        first: Rows,
        sole: bool,
    ) -> None:
        self._drives, self._vocabulary, self._report = drives, vocabulary, report
        self._remarked: set[str] = set()
        meanings = list(
            map(Labels(vocabulary, None, lambda: table.headings).meaning, table.headings, table.units)
        )
        if not any(m and m.quantity == "drive_id" and m.rank > Rank.weak for m in meanings):
            meanings = self._wide_meanings(table)
        columns = self.columns = Columns(table, vocabulary, report, meanings)
        find_time(columns, first)
        self._check_id_column(first)
        self._value = self._find_value()
        tagged = columns.index("signal") is not None
        self.quality = Quality(columns, first, tall=self._value is not None and tagged)
        if self._value is not None and not tagged:
            self._settle_value(first, self._value)
        for index in list(columns.meanings):
            if not self._is_usable(first, index):
                columns.drop(index, "")
        power_meter.settle_power_and_frequency(columns, first)
        check_one_clock(columns, first)
        columns.settle(first)
        power_meter.check_power_pair(columns, first)
        self._check()

        self._id, tag = columns.index("drive_id"), columns.index("signal")
        self._wide = sorted({meaning.drive for meaning in columns.measures().values()} - {""})
        if len(self._wide) > 1:
            report.noun = "samples"
        self._sole, self._tags = sole, None
        if self._value is not None and tag is not None:
            self._tags = Tags(columns, drives, first, tag, self._value, self._file_drive)
        self._only = "" if self._id is not None or self._wide or self._tags else self._file_drive()
        columns.note_unknown()

    def _is_usable(self, first: Rows, index: int) -> bool:
        """Whether a column suits the layout and, if it is tentative, can be what its heading suggests."""
        meaning = self.columns.meanings[index]
        if meaning.quantity in ("signal", "value", "unit"):
            return self._value is not None
        if meaning.rank > Rank.tentative or not self._vocabulary.is_numeric(meaning.quantity):
            return True
        return self._value is None and (meaning.quantity != "running" or is_status(first, index))

    def _file_drive(self) -> str:
        return self._drives.of_file(self.columns, self._sole)

    def _wide_meanings(self, table: Table) -> list[Meaning | None]:
        """A tag without a nameplate counts as a drive only if it has a speed or load, unlike PT-101."""
        labels = Labels(self._vocabulary, self._drives, lambda: table.headings)
        found = list(map(labels.meaning, table.headings, table.units))
        driven = {m.drive for m in found if m and m.quantity in _SPEED | _LOAD}
        surely_driven = {
            m.drive for m in found if m and m.quantity in _SPEED | _LOAD and m.rank > Rank.tentative
        }

        def kept(meaning: Meaning | None) -> Meaning | None:
            if not meaning or not meaning.drive or meaning.rank == Rank.mapped:
                return meaning
            if meaning.drive in self._drives.nameplates:
                of_another = surely_driven == {""} and len(self._drives.nameplates) > 1
                return None if meaning.rank == Rank.tentative and of_another else meaning
            if "" not in driven and meaning.drive in driven:
                return meaning
            is_the_gauge = meaning.gauge in ("discharge", "remote") and _INSTRUMENT.fullmatch(meaning.drive)
            return (
                replace(meaning, drive="", rank=Rank.tentative) if is_the_gauge and len(driven) == 1 else None
            )

        return list(map(kept, found))

    def remedy_for(self, stranger: str) -> str:
        """What to give if a tag in the headings was taken for a drive that has no nameplate, and is none."""
        measures = self.columns.measures()
        own = [index for index, meaning in measures.items() if meaning.drive == stranger]
        if not own or measures[own[0]].rank == Rank.mapped:
            return ""
        heading, meaning = self.columns.headings[own[0]], measures[own[0]]
        if sum(other.quantity == meaning.quantity for other in measures.values()) > 1:
            return "; if that is no drive, name its columns with --column 'HEADING=NAME'"
        name = self._vocabulary.column_for(meaning, meaning.unit, None)
        return f"; if that is an instrument's tag, give {flag('column', heading, name)}"

    def _find_value(self) -> int | None:
        """The column of values, in a file whose signals have no columns of their own."""
        columns = self.columns
        if any(meaning.rank > Rank.tentative for meaning in columns.measures().values()):
            return None
        signal = columns.index("signal")
        if (
            signal is not None
            and columns.meanings[signal].rank == Rank.tentative
            and columns.index("drive_id") is not None
        ):
            columns.drop(signal, "")
        elif signal is not None and columns.index("value") is None:
            for index, heading in enumerate(columns.headings):
                if squash(heading) == "state":  # as Home Assistant calls any value
                    columns.use(index, Meaning("value"))
        return columns.index("value")

    def _check_id_column(self, first: Rows) -> None:
        """A column headed "ID" or "Name" may count the rows, or name something else than drives."""
        index = self.columns.index("drive_id")
        if index is not None and self.columns.meanings[index].rank == Rank.weak:
            names = first.text(index).unique().to_pylist()
            counts_rows = len(names) == len(first) > 1 and all(map(str.isdigit, names))
            if (counts_rows or self._vocabulary.options.drive) and not all(map(self._drives.known, names)):
                self.columns.drop(index, "it does not name drives")

    def _settle_value(self, first: Rows, index: int) -> None:
        """A lone "Value" column is named by the file, its title or its unit, or by a column of tags."""
        columns, vocabulary = self.columns, self._vocabulary
        unit, tag = columns.meanings[index].unit, columns.index("drive_id")
        if tag is not None and not unit and columns.meanings[tag].rank < Rank.own:
            tags = first.text(tag).unique()[:100].to_pylist()
            if not all(self._drives.known(text) for text in tags):
                columns.use(tag, Meaning("signal"))
                return
        columns.numbers.learn(first, [index])
        unit = unit or next(iter(columns.read(first, index).units), None)
        meaning = vocabulary.of_unit(unit) if unit else None
        note = "known by its unit"
        for name in (PurePath(self._report.file).stem, *columns.table.titles):
            label = re.split(r"[/\\:]", name)[-1]
            named = Labels(vocabulary, self._drives, [label].copy).meaning(label)
            if (
                named
                and vocabulary.is_numeric(named.quantity)
                and vocabulary.fitting(named, unit or named.unit)
            ):
                meaning, note = replace(named, unit=unit or named.unit), f"known from {name!r}"
                break
        if not meaning:
            heading = columns.headings[index]
            raise columns.missing(
                [f"say which signal {heading!r} is, as in {flag('column', heading, 'speed_rpm')}"]
            )
        columns.use(index, replace(meaning, drive=""), note)
        self._value = None

    def _check(self) -> None:
        """Refuse a file whose speed or load would be lost, and say what the headings left open."""
        columns = self.columns
        measures = columns.measures()
        have = {meaning.quantity for meaning in measures.values()}
        if self._value is None and (not have or (have == {"running"} and columns.hints)):
            raise columns.missing(["no column holds a known signal"])
        if any(group & columns.troubles.keys() and not group & have for group in (_SPEED, _LOAD)):
            raise columns.missing([])
        drives = {meaning.drive for meaning in measures.values()} - {""}
        for index, meaning in measures.items():
            heading = columns.headings[index]
            if len(drives) > 1 and not meaning.drive and meaning.quantity not in _SHARED:
                columns.drop(index, "it names no drive")
                self._report.notice(f"{heading!r} names no drive and was not used.")
            else:
                self._remark_on(heading, meaning)

    def _remark_on(self, heading: str, meaning: Meaning) -> None:
        """Say what a heading left open, once for all drives."""
        if meaning.quantity in self._remarked:
            return
        if meaning.quantity == "power" and is_plain_power(heading, meaning):
            self._remarked.add(meaning.quantity)
            self._report.notice(
                f"{heading!r} was read as shaft power. If it is electrical input,"
                f" give {flag('column', heading, 'input_power_kw')}."
            )
        elif meaning.quantity == "input_power" and meaning.rank == Rank.tentative and not meaning.phase:
            self._remarked.add(meaning.quantity)
            self._report.notice(f"{heading!r} was read as the drive's electrical input.")
        elif meaning.quantity == "speed" and re.search("cmd|command", heading.lower()):
            self._remarked.add(meaning.quantity)
            self._report.notice(f"{heading!r} is a command, and was read as the speed itself.")

    def series(self, rows: Rows) -> Iterator[Series]:
        drives = self._drive_codes(rows)
        if self._tags:
            for series in self._tags.series(rows, drives):
                for source in series.sources:
                    self._remark_on(source.name, source.meaning)
                yield series
            return
        by_drive: dict[str, list[Source]] = {}
        for index, meaning in self.columns.measures().items():
            by_drive.setdefault(meaning.drive, []).append(
                Source(index, self.columns.headings[index], meaning)
            )
        if not self._wide:
            yield Series(np.arange(len(rows)), drives, by_drive[""])
            return
        filled = {
            drive: np.any([rows.filled(source.index) for source in sources], axis=0)
            for drive, sources in by_drive.items()
        }
        only_shared = filled.pop("", False) & ~np.any(list(filled.values()), axis=0)
        for drive in self._wide:
            at = np.flatnonzero(filled[drive] | only_shared | (len(self._wide) == 1))
            code = self._drives.code(drive, self._report)
            yield Series(at, np.full(len(at), code, np.int32), by_drive[drive] + by_drive.get("", []))

    def _drive_codes(self, rows: Rows) -> np.ndarray:
        codes, names = (
            (np.zeros(len(rows), int), [self._only]) if self._id is None else distinct(rows.text(self._id))
        )
        return np.array([self._drives.code(name, self._report) for name in names], np.int32)[codes]
