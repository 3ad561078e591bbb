"""Which of a table's columns are used, and in which unit. Every choice is written to the report."""

import re
from collections.abc import Sequence
from dataclasses import replace
from shlex import quote

import pyarrow.compute as pc

from dutypoint.errors import InputError
from dutypoint.ingest.files.columns.headings import Meaning, Rank, Vocabulary
from dutypoint.ingest.files.columns.numeric import NumberReader, Numbers
from dutypoint.ingest.files.columns.units import GAUGE_OR_ABSOLUTE, THOUSAND, UNITS, Unit, squash
from dutypoint.ingest.files.formats.table import Rows, Table
from dutypoint.ingest.files.report import ColumnUse, ImportReport, listed

_ONLY_UNIT = {
    "efficiency": "pct",
    "motor_efficiency": "pct",
    "current": "a",
    "motor_current": "a",
    "motor_voltage": "v",
    "rated": "hz",
    "density": "kgm3",
    "fluid_density": "kgm3",
    "motor_speed": "rpm",
}
_HEAD_UNIT_BY_FLOW = {"gpm": "ft", "m3/h": "m", "l/s": "m"}
_LEAST_RPM = 200  # a speed that never passes this could be in Hz or %


def flag(name: str, heading: str, value: str) -> str:
    """A flag as it can be pasted into a shell."""
    return f"--{name} {quote(f'{heading}={value}')}"


class Columns:
    """One table's columns in use. `meanings` is by column index, and loses those that are dropped."""

    def __init__(
        self,
        table: Table,
        vocabulary: Vocabulary,
        report: ImportReport,
        meanings: Sequence[Meaning | None] | None = None,
    ) -> None:
        self.table, self.vocabulary, self.report = table, vocabulary, report
        self.headings = table.headings
        self.numbers = NumberReader(vocabulary.options.decimal, table.decimal)
        self.meanings: dict[int, Meaning] = {}
        self.troubles: dict[str, str] = {}  # by quantity: why a column for it could not be used
        self.hints: list[str] = []  # the same for tentative columns, told only if the file is refused
        report.layout = table.layout
        report.columns = [ColumnUse(heading, None) for heading in self.headings]
        for index, meaning in enumerate(meanings or map(vocabulary.meaning, self.headings, table.units)):
            if meaning:
                self.use(index, meaning)
        self._units_beside = {index for index in self.measures() if self._has_units_beside(index)}
        for index in self._units_beside:
            self.meanings.pop(index + 1, None)
            report.columns[index + 1] = ColumnUse(
                self.headings[index + 1], None, note="units of the column before"
            )

    def _has_units_beside(self, index: int) -> bool:
        """Whether the next column is "Unit" or, after "Flow", "Flow unit"."""
        heading, after = self.headings[index], "".join(self.headings[index + 1 : index + 2])
        named = re.fullmatch(f"({re.escape(squash(heading))})?(units?|uom|einheit)", squash(after))
        return bool(named) and not (self.meanings[index].unit or self.vocabulary.ignores(after))

    def index(self, quantity: str) -> int | None:
        """The best column for a quantity."""
        found = [index for index, meaning in self.meanings.items() if meaning.quantity == quantity]
        return max(found, key=lambda index: self.meanings[index].rank, default=None)

    def measures(self) -> dict[int, Meaning]:
        """The columns that have a unit, best first."""
        ranked = sorted(self.meanings.items(), key=lambda item: -item[1].rank)
        return {index: meaning for index, meaning in ranked if self.vocabulary.is_numeric(meaning.quantity)}

    def use(self, index: int, meaning: Meaning, note: str = "") -> None:
        self.meanings[index] = meaning
        column = self.vocabulary.column_for(meaning, meaning.unit, None)
        unit = meaning.unit.name if meaning.unit else ""
        note = note or (f"phase {meaning.phase}" if meaning.phase else "")
        self.report.columns[index] = ColumnUse(self.headings[index], column, unit, meaning.drive, note)

    def drop(self, index: int, note: str) -> None:
        del self.meanings[index]
        self.report.columns[index] = ColumnUse(self.headings[index], None, note=note)

    def read(self, rows: Rows, index: int) -> Numbers:
        meaning = self.meanings[index]
        large = meaning.unit == UNITS["rpm"] or (meaning.rank == Rank.tentative and not meaning.unit)
        numbers = self.numbers.read(rows, index, self.headings[index], large)
        if index in self._units_beside:
            numbers.take_units(rows.text(index + 1))
        if mark := numbers.thousands:
            self.report.notice(
                f"In {self.headings[index]!r}, 1{mark}234 is read as 1234, as the file suggests."
                f" If {mark!r} is the decimal mark, give --decimal {mark}"
            )
        return numbers

    def settle(self, rows: Rows) -> None:
        """Fix each column's unit, by the first block that holds its numbers, and choose among rivals."""
        self.numbers.learn(rows, self.measures())
        self._choose()
        waiting = []
        for index, meaning in self.measures().items():
            may_wait = not meaning.unit and meaning.quantity not in _ONLY_UNIT
            if may_wait and not _holds_numbers(rows, index):
                waiting.append(index)
            else:
                self._settle_unit(rows, index)
        for later in self.table.chunks() if waiting else ():
            for index in [index for index in waiting if _holds_numbers(later, index)]:
                self.numbers.learn(later, [index])
                self._settle_unit(later, index)
                waiting.remove(index)
            if not waiting:
                break
        for index in waiting:
            self._settle_unit(rows, index)

    def _settle_unit(self, rows: Rows, index: int) -> None:
        meaning = self.meanings[index]
        if not (meaning.unit or meaning.odd_unit):
            self.use(index, meaning := replace(meaning, unit=self._unit_from_cells(rows, index)))
        if not meaning.unit and meaning.rank == Rank.tentative:
            self.hints.append(unit_trouble(self.headings[index], meaning))
            self.drop(index, "")
        elif not meaning.unit:
            self.troubles[meaning.quantity] = trouble = unit_trouble(self.headings[index], meaning)
            self.drop(index, "its unit is not known")
            if rows.filled(index).any():
                self.report.notice(f"Not used: {trouble}.")

    def unknown(self) -> list[str]:
        """The headings that were not understood."""
        return [
            use.heading
            for use in self.report.columns
            if use.heading and not (use.column or use.note or self.vocabulary.ignores(use.heading))
        ]

    def missing(self, causes: Sequence[str]) -> InputError:
        """The refusal of a file that lacks columns, with all that may help."""
        lines = [*causes, *self.troubles.values(), *self.hints]
        if len(self.headings) == 1 and re.search("[,;|]", self.headings[0]):
            lines.append("each row is one cell: split it with the spreadsheet's Text to Columns")
        elif unknown := self.unknown():
            lines.append(f"not understood: {listed(unknown, 30)}; name one with --column 'HEADING=NAME'")
        return InputError("\n  - ".join(["it cannot be read as it is:", *lines]))

    def note_unknown(self) -> None:
        if unknown := self.unknown():
            self.report.notice(f"Columns not used: {listed(unknown)}. Name one with --column 'HEADING=NAME'.")

    def converted(self, index: int, heading: str, unit: Unit, column: str) -> None:
        """Record the column that values became, which can depend on the machine's kind."""
        if self.report.columns[index].column not in (column, "value"):
            self.report.columns[index] = replace(self.report.columns[index], column=column)
        if column.endswith("pressure_bar") and unit.name in GAUGE_OR_ABSOLUTE:
            absolute = f"{unit.name}a"
            self.report.notice(
                f"{heading!r} does not say gauge or absolute and was read as gauge."
                f" If it is absolute, give {flag('unit', heading, absolute)}."
            )

    def _choose(self) -> None:
        best: dict[tuple[str, str, int | None], list[int]] = {}
        for index, meaning in sorted(self.meanings.items(), key=lambda item: -item[1].rank):
            rivals = best.setdefault((meaning.quantity, meaning.drive, meaning.phase), [])
            for rival in rivals:
                other = self.meanings[rival]
                if meaning.unit and other.unit and meaning.unit != other.unit and meaning.rank > Rank.weak:
                    continue  # "Pressure (Pa)" for the fans and "Pressure (bar)" for the compressors
                first, second = self.headings[rival], self.headings[index]
                alike = meaning.unit and meaning.unit == other.unit and meaning.rank == other.rank
                if alike and meaning.rank == Rank.tentative:
                    self.report.notice(
                        f"{first!r} was used, not {second!r}. Otherwise give {flag('column', first, 'ignore')}."
                    )
                elif alike or (first == second and meaning.rank >= Rank.trade):
                    raise InputError(
                        f"columns {rival + 1} and {index + 1}, {first!r} and {second!r}, both give the"
                        f" {meaning.quantity}: rename one, or choose with {flag('column', second, 'ignore')}"
                    )
                if other.unit or not meaning.unit:
                    self.drop(index, f"{first!r} is used instead")
                    break
            else:
                rivals.append(index)

    def _unit_from_cells(self, rows: Rows, index: int) -> Unit | None:
        meaning, heading, numbers = self.meanings[index], self.headings[index], self.read(rows, index)
        if set(numbers.units) == {THOUSAND} and meaning.quantity == "speed":
            return self._assume(heading, UNITS["rpm"], "as speeds of this size are")
        if numbers.units:
            unit = self.vocabulary.fitting(meaning, max(numbers.units, key=lambda u: len(numbers.units[u])))
            if unit and sum(map(len, numbers.units.values())) < (numbers.values != 0).sum() - numbers.empty:
                self._assume(heading, unit, "as other cells of the column are")
            return unit
        if meaning.quantity in _ONLY_UNIT:
            return UNITS[_ONLY_UNIT[meaning.quantity]]
        fast = (numbers.values > _LEAST_RPM).any()
        if meaning.quantity == "speed" and (fast or self.vocabulary.topic != "telemetry"):
            return self._assume(heading, UNITS["rpm"], "as speeds of this size are")
        flows = {m.unit.name for m in self.meanings.values() if m.unit and m.quantity.endswith("flow")}
        if meaning.quantity.endswith("head") and (name := _HEAD_UNIT_BY_FLOW.get("".join(flows))):
            return self._assume(heading, UNITS[name], f"as is usual beside a flow in {flows.pop()}")
        return None

    def _assume(self, heading: str, unit: Unit, why: str) -> Unit:
        self.report.notice(
            f"Values of {heading!r} without a unit were read in {unit.name}, {why}."
            f" If that is wrong, give {flag('unit', heading, 'UNIT')}."
        )
        return unit


def _holds_numbers(rows: Rows, index: int) -> bool:
    """Whether a column holds any number but 0, which suits every unit."""
    return bool(pc.any(pc.match_substring_regex(rows.text(index), "[1-9]")).as_py())


def unit_trouble(heading: str, meaning: Meaning) -> str:
    odd = UNITS.get(squash(meaning.odd_unit))
    if odd and odd.dimension == "kwh" and meaning.quantity.endswith("power"):
        return f"{heading!r} is an energy and no power; give {flag('column', heading, 'energy_kwh')}"
    quantity = meaning.column or meaning.quantity.replace("_", " ")
    what = f"is in {meaning.odd_unit!r}, an unknown unit of {quantity}" if meaning.odd_unit else "has no unit"
    return f"{heading!r} {what}; give it with {flag('unit', heading, 'UNIT')}"
