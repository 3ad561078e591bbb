"""Times that count from the start of a log, and that start as a file's titles give it."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dutypoint.ingest.files.columns.numeric import numbers_in
from dutypoint.ingest.files.columns.units import squash

_UNITS_S = {
    "ms|msec|milliseconds": 0.001,
    "s|secs?|seconds": 1.0,
    "mins?|minutes": 60.0,
    "h|hrs?|hours?": 3600.0,
}
_COUNTS = re.compile("elapsed|rel(ative)?time|offset|xvalue")
_DURATION = r"^(?P<h>\d{1,6}):(?P<m>[0-5]\d):(?P<s>[0-5]\d(?:[.,]\d+)?)$"

_DATE = re.compile(
    r"(?<![\d:.])(?:\d{1,4}([-./])\w{1,9}\1\d{2,4}|\d\d?\.? [^\W\d]{3,9}\.? \d{4}|[^\W\d]{3,9}\.? \d\d?,? \d{4})"
)
_CLOCK = re.compile(
    r"(?i)(?<![\d:+-])(\d\d?:\d\d(?::\d\d(?:[.,]\d{1,6})?)?)\d*( ?[ap]m\b)?( ?(?:z|utc)?[-+]\d\d:?\d\d|z\b| utc\b)?"
)
_OF_THE_START = re.compile(r"(?i)start|begin|trigger|^\W*t0\b")
_OF_A_MOMENT = re.compile(r"(?i)^\W*(date|datum|time(stamp)?|zeit|uhrzeit)(?![a-z_]| ?zone| format)")
_OF_SOMETHING_ELSE = re.compile(r"(?i)export|print|calibr|saved|modified")


def unit_s(heading: str, unit_row: str) -> float | None:
    """Seconds in the unit that a time column states, as "Time (ms)" does. None if it states none."""
    last_word = "".join(re.findall(r"[^\W\d_]+", heading.lower())[-1:])
    stated = (squash(unit_row), last_word)
    return next(
        (size for names, size in _UNITS_S.items() if any(re.fullmatch(names, s) for s in stated)), None
    )


def says_counted(heading: str) -> bool:
    return bool(_COUNTS.search(squash(heading)))


def counted_s(cells: pa.Array, unit_s: float) -> np.ndarray:
    """Seconds from the start, for numbers in this unit and for durations such as 26:10:00. Else NaN."""
    parts = pc.extract_regex(cells, _DURATION)
    hours, minutes, seconds = (numbers_in(pc.struct_field(parts, name).fill_null("")) for name in "hms")
    return np.fmax(numbers_in(cells) * unit_s, hours * 3600 + minutes * 60 + seconds)


def start_in(titles: Sequence[str]) -> str | None:
    """The start that the lines above a header give, as a date and perhaps a clock. The two may be a line apart.

    Lines that speak of a start come first. Of several, the one nearest to the data counts.
    """
    titles = [title[:200] for title in titles if not _OF_SOMETHING_ELSE.search(title)]
    lines = [*filter(_OF_A_MOMENT.search, titles), *filter(_OF_THE_START.search, titles)][::-1]
    day = next((found[0] for found in map(_DATE.search, lines) if found), None)
    clock = next(("".join(found.groups("")) for found in map(_CLOCK.search, lines) if found), "")
    return day and f"{day} {clock}".strip()
