"""Finding the header among titles, a row of drive names above it and a row of units below it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from dutypoint.ingest.files.columns.units import UNITS, squash
from dutypoint.ingest.files.formats.table import BLANKS, check_width

Weigh = Callable[[str], int]  # how strongly a cell's text suggests a heading; 0 for not at all

_VALUE = re.compile(r"[-+]?[.,]?\d")
_END_OF_TITLES = "***End_of_Header***"  # LabVIEW's, after the file's own and again after its channels'
_UNITS_ABOVE = re.compile(r"(?i)(y_unit_label|units?|einheit):?")
_MOTOR = re.compile(r"(?i)(electric )?(motor|driver) ?(data|daten|details|nameplate|rating)?")


@dataclass
class Header:
    score: tuple[int, int]  # weight of the headings, then their number
    row: int  # counted from 0, as is `body`
    body: int
    headings: list[str]
    units: list[str]
    titles: list[str]


def find_header(top: Sequence[Sequence[str]], weigh: Weigh) -> Header | None:
    """The first of the rows that look most like headings. None if all are empty."""
    rows = [(index, cells) for index, row in enumerate(top) if (cells := _without_trailing_blanks(row))]
    if not rows:
        return None
    check_width(max(len(cells) for _, cells in rows))
    ends = [at + 1 for at, (_, cells) in enumerate(rows[:-1]) if cells[0] == _END_OF_TITLES][:2]
    scores = [
        _score(cells, weigh) if at >= max(ends, default=0) else (0, 0) for at, (_, cells) in enumerate(rows)
    ]
    best = scores.index(max(scores))
    if best and _are_units(rows[best][1]) and scores[best - 1][0] and scores[best - 1][1] > 1:
        best -= 1
    elif best + 1 < len(rows) and _repeats(rows[best + 1][1], weigh) and not _are_units(rows[best + 1][1]):
        best += 1

    row, headings = rows[best]
    above = [cells for _, cells in rows[:best]]
    if above and _repeats(headings, weigh) and sum(map(bool, above[-1])) > 1:
        for index, drive in enumerate(_merged(above.pop(), len(headings))):
            headings[index] = f"{drive} {headings[index]}".strip()
    elif above and len(above[-1]) > 1:
        for index, group in enumerate(_merged(above[-1], len(headings))):
            if _MOTOR.fullmatch(group) and weigh(of_motor := f"Motor {headings[index]}"):
                headings[index] = of_motor  # its power and efficiency are not the pump's
    body, units = row + 1, []
    for cells in above:
        if _UNITS_ABOVE.fullmatch(cells[0]) and len(cells) > 1 and _are_units(cells[1:]):
            units = _fitted(["", *cells[1:]], len(headings))
    if best + 1 < len(rows) and _are_units(rows[best + 1][1]):
        body, units = rows[best + 1][0] + 1, _fitted(rows[best + 1][1], len(headings))
    titles = [" ".join(filter(None, cells)) for cells in above]
    return Header(max(scores), row, body, headings, units, titles)


def _without_trailing_blanks(row: Sequence[str]) -> list[str]:
    cells = [" ".join(cell.strip(BLANKS).split()) for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _fitted(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]


def _merged(cells: list[str], width: int) -> Iterator[str]:
    """What stands above each column. A merged cell is filled only at its left."""
    return accumulate(_fitted(cells, width), lambda left, cell: cell or left)


def _is_value(cell: str) -> bool:
    return bool(_VALUE.match(cell)) and squash(cell) not in UNITS


def _score(cells: list[str], weigh: Weigh) -> tuple[int, int]:
    weight = sum(weigh(cell) for cell in set(cells) if re.search(r"[^\W\d]|%", cell))
    if any(_is_value(cell) and not weigh(cell) for cell in cells[:2]):
        weight //= 4  # data, or a title such as "Timestamp, 26/08/2015"
    return weight, sum(bool(cell) and not _is_value(cell) for cell in cells)


def _repeats(cells: list[str], weigh: Weigh) -> bool:
    """Whether known headings come twice, as they do under a row of drive names."""
    known = [cell for cell in cells if cell and not _VALUE.match(cell) and weigh(cell)]
    return len(set(known)) < len(known) and not any(map(_is_value, cells))


def _are_units(cells: list[str]) -> bool:
    units = sum(squash(cell) in UNITS for cell in cells)
    others = sum(bool(squash(cell)) for cell in cells) - units
    return others <= (units + 2 if units else 0) and not any(map(_is_value, cells))
