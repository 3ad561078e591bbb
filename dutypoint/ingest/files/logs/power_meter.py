"""A power meter's columns, where they are headed like a drive's."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from dutypoint.ingest.files.columns import meters
from dutypoint.ingest.files.columns.headings import Rank, is_plain_power
from dutypoint.ingest.files.columns.selection import Columns, flag
from dutypoint.ingest.files.columns.units import UNITS, squash
from dutypoint.ingest.files.formats.table import Rows

# Judgements.
MAINS_WITHIN_HZ = 0.6  # grids hold their frequency to 1 %
MAINS_AT_LEAST = 0.98  # share of the readings; a few may be dips
_ABSURD_HZ = 400  # a row of totals, or a logger's mark for no value
BEST_MOTOR_EFFICIENCY = 0.975  # of any that drives such a machine


def settle_power_and_frequency(columns: Columns, first: Rows) -> None:
    """Beside a meter's columns a plain power is electrical. A frequency that stays put is the mains'."""
    phased = any(meaning.phase and meaning.quantity == "input_power" for meaning in columns.meanings.values())
    is_meter = phased or any(map(meters.is_of_a_meter, columns.headings))
    columns.numbers.learn(first, columns.measures())
    for index, meaning in columns.measures().items():
        heading = columns.headings[index]
        if meaning.quantity == "power" and is_meter and is_plain_power(heading, meaning):
            columns.use(index, replace(meaning, quantity="input_power"), "beside a power meter's columns")
            columns.report.notice(
                f"{heading!r} stands beside a power meter's columns and was read as electrical input."
                f" If it is shaft power, give {flag('column', heading, 'power_kw')}."
            )
        if meaning.quantity != "speed":
            continue
        if "freq" in squash(heading) and not (meaning.unit or meaning.odd_unit):
            columns.use(index, meaning := replace(meaning, unit=UNITS["hz"]))
        if meaning.rank == Rank.weak and meaning.unit == UNITS["hz"]:
            readings = _frequencies(columns, [first], index, is_meter)
            if readings.are_mains or not readings.count:  # a drive too may hold 50 Hz for long
                readings = _frequencies(columns, columns.table.chunks(), index, is_meter)
            if readings.are_mains:
                columns.drop(index, "the mains frequency, not a speed")
                columns.report.notice(mains_notice(heading))


class Frequencies:
    """Counts readings in Hz, and those of them that lie at each of the two mains frequencies."""

    def __init__(self) -> None:
        self.count, self._near = 0, {50: 0, 60: 0}

    def add(self, hertz: np.ndarray) -> None:
        self.count += int(np.count_nonzero(hertz < _ABSURD_HZ))
        for mains in self._near:
            self._near[mains] += int(np.count_nonzero(abs(hertz - mains) < MAINS_WITHIN_HZ))

    @property
    def are_mains(self) -> bool:
        return max(self._near.values()) > MAINS_AT_LEAST * self.count


def _frequencies(columns: Columns, chunks: Iterable[Rows], index: int, is_meter: bool) -> Frequencies:
    readings = Frequencies()
    for rows in chunks:
        columns.numbers.learn(rows, [index])
        hertz = columns.read(rows, index).values
        readings.add(hertz[hertz > 0] if is_meter else hertz)
    return readings


def mains_notice(label: str) -> str:
    return (
        f"{label!r} looks like the mains frequency and was not read as a speed."
        f" If it is the drive's output, give {flag('column', label, 'speed_hz')}."
    )


def check_power_pair(columns: Columns, first: Rows) -> None:
    """A "P2" as large as "P1" is no shaft power beside the input, but the second of a meter's phases."""
    shaft, supply = columns.index("power"), columns.index("input_power")
    if shaft is None or supply is None or columns.meanings[shaft].rank > Rank.trade:
        return
    one, two = columns.headings[supply], columns.headings[shaft]
    if one.replace("1", "2") != two.replace("1", "2"):
        return
    shaft_sum, supply_sum = (np.nansum(columns.read(first, index).values) for index in (shaft, supply))
    if shaft_sum > BEST_MOTOR_EFFICIENCY * supply_sum > 0:
        columns.troubles["power"] = (
            f"{one!r} and {two!r} are alike, so they seem to be two phases of three;"
            " if they are input and shaft power, name both with --column"
        )
        columns.report.notice(f"Not used: {columns.troubles['power']}.")
        for index in (supply, shaft):
            columns.drop(index, "one phase")
