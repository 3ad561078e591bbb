"""A column of times of day, in the ways that loggers and spreadsheets write them."""

import re

import pyarrow as pa

from dutypoint.ingest.files.formats.table import distinct
from dutypoint.ingest.files.times.dates import DAY_S

_PARTED = re.compile(
    r"(?i)([01]?\d|2[0-4])(?:[-._ ]|h ?)([0-5]\d)(?:(?:[-._ ]|m(?:in)? ?)([0-5]\d(?:[.,]\d+)?)s?)?( ?[ap]m)?",
    re.ASCII,
)
_HHMMSS = re.compile(r"([01]\d|2[0-4])([0-5]\d)([0-5]\d)?", re.ASCII)
_DAY_FRACTION = re.compile(r"0|0[.,]\d{3,}|0[.,]\d|0[.,][27]5|\d[.,]\d+e-\d+", re.ASCII | re.I)
_CLOCKS_AT_LEAST = 0.9  # share of the different cells, so that a footer or a broken row does not count
_DAY_ZERO = re.compile(r"^(?:(1899|1900|1904)-\d\d-\d\d|1970-01-01)[T ]")


def are_parted(cells: pa.Array) -> bool:
    """Whether a column holds clocks such as 08-05-00 or 08.05.00, which could pass for dates."""
    texts = [text for text in cells.unique().to_pylist() if text]
    clocks = [found for found in map(_PARTED.fullmatch, texts) if found and found[3]]
    return len(clocks) >= _CLOCKS_AT_LEAST * len(texts) > 0


def digits_of(cells: pa.Array) -> int | None:
    """6 if all cells are hhmmss, 4 if all are hhmm, else None. A spreadsheet drops their leading zeros."""
    texts = [text for text in cells.unique().to_pylist() if text]
    longest = max(map(len, texts), default=0)
    width = 6 if longest > 4 else 4
    return width if longest > 2 and all(_HHMMSS.fullmatch(text.zfill(width)) for text in texts) else None


def with_colons(cells: pa.Array, digits: int | None) -> pa.Array:
    """The cells as a clock shows them. An empty one becomes "?", so that it is not taken for midnight."""
    codes, texts = distinct(cells)
    fractions = not any(re.fullmatch(r"[1-9]\d?\.\d\d", text) for text in texts)  # beside 9.30, 0.25 is 00:25
    return pa.array(
        [_with_colons(text, digits, fractions) if text else "?" for text in texts], pa.string()
    ).take(codes)


def after_midnight(seconds: float) -> str:
    """The clock so many seconds after midnight, or "?" if they do not lie within the day."""
    if not 0 <= seconds <= DAY_S:
        return "?"
    minutes, seconds = divmod(round(seconds, 3), 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")


def _with_colons(text: str, digits: int | None, fractions: bool) -> str:
    if digits and (found := _HHMMSS.fullmatch(text.zfill(digits))):
        return ":".join(filter(None, found.groups()))
    if fractions and _DAY_FRACTION.fullmatch(text):  # as spreadsheets keep it
        return after_midnight(round(float(text.replace(",", ".")) * DAY_S))
    if found := _PARTED.fullmatch(text):
        return ":".join(filter(None, found.groups()[:3])) + (found[4] or "")
    return _DAY_ZERO.sub("", text)
