"""A file's times, as microseconds since 1970: in UTC where the text says so, else on the local clock."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dutypoint.errors import InputError
from dutypoint.ingest.files.columns.selection import Columns
from dutypoint.ingest.files.formats.table import Rows, as_numpy, distinct
from dutypoint.ingest.files.times import dates
from dutypoint.ingest.files.times.zones import NAT, offset_of

_DAY_S = 86400
_UNIX_DAY = date(1970, 1, 1)
_EPOCH_S = (6e8, 4.2e9)  # 1989 to 2103
_ABOUT_TIMES = re.compile(r"(?i)time ?zone|utc offset|times?(stamps)? (are )?in\b|date format")
_TIME_OF_DAY = r"(?i)^\d\d?:[\d:.,]+( ?[ap]m)?$"
_PARTS = (
    r"(?i)^(?P<date>.*?)(?:T|[\s,_@-]+|\sat\s)(?P<clock>\d\d?:\d\d(?::\d\d)?)(?:[.,:](?P<fraction>\d{1,9}))?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\b\.?)?\s*(?P<zone>(?:[^\d\s:.,].*)?)$"
)
_RESPELLINGS = {  # into the form above
    r"^((?:19|20)\d{6})[T _-]?(\d\d)(\d\d)(\d\d)(\D|$)": r"\1 \2:\3:\4\5",
    r"^((?:19|20)\d{6})[T _-]?(\d\d)(\d\d)($|[Z+-])": r"\1 \2:\3\4",
    r"(\d[T _])(\d\d?)[-.](\d\d)[-.](\d\d)(\D|$)": r"\1\2:\3:\4\5",
    r"(\d[T _])(\d\d?)[.h](\d\d)( |$)": r"\1\2:\3\4",
    r"(?i)(:\d\d) ?(uhr|hrs?|h)$": r"\1",
    r"(?i)(\d )(\d\d?) ?([ap]m)\b": r"\1\2:00 \3",
    r"(?i)^(\d\d?:\d\d[\d:.]*(?: ?[ap]m)?),? (.*\d)$": r"\2 \1",
    r"(?i)^(.*[a-z] +\d\d?) (\d\d:\d\d:\d\d)( [a-z]+)? (\d{4})$": r"\1 \4 \2\3",
}


class Times(NamedTuple):
    micros: np.ndarray  # int64, NAT where the text is no time
    local: np.ndarray  # the text gave no offset


class TimeReader:
    def __init__(self, columns: Columns, first: Rows) -> None:
        self._columns, self._options = columns, columns.vocabulary.options
        self._clock, self._date = columns.index("time"), columns.index("date")
        if self._clock is not None and self._date is not None and holds_dates(first, self._clock):
            columns.drop(self._date, "the time column holds the date too")
            self._date = None
        if pc.all(pc.match_substring_regex(self.text(first), _TIME_OF_DAY)).as_py():
            raise columns.missing(["the times are times of day, and no column gives the date"])
        self._zone = columns.index("timezone")
        used = [index for index in (self._date, self._clock) if index is not None]
        about = [f"{columns.headings[index]} {columns.table.units[index]}" for index in used]
        about += [title for title in columns.table.titles if _ABOUT_TIMES.search(title)]
        if self._zone is not None and len(named := first.text(self._zone).unique()) == 1:
            about.append(named[0].as_py() if "/" in named[0].as_py() else "")
        self.header = " ".join(about)  # all that the file says of its times' zone and form
        self._order: str | None = self._options.date_order

    def text(self, rows: Rows) -> pa.Array:
        if self._date is None or self._clock is None:
            return rows.text(self._clock if self._clock is not None else self._date or 0)
        day = pc.replace_substring_regex(rows.text(self._date), r"(?i)[T ](00?:00|12:00[:0]* AM)[:.0]*$", "")
        codes, clocks = distinct(rows.text(self._clock))
        if not any(re.fullmatch(r"[1-9]\d?\.\d\d", text) for text in clocks):  # beside 9.30, 0.25 is 00:25
            clocks = list(map(_clock_text, clocks))
        clock = pa.array([text or "?" for text in clocks], pa.string()).take(codes)
        return pc.binary_join_element_wise(day, clock, " ")

    def read(self, rows: Rows) -> Times:
        codes, texts = (encoded := self.text(rows).dictionary_encode()).indices, encoded.dictionary
        micros, local = (part[as_numpy(codes)] for part in _iso(texts) or self._general(texts))
        if self._zone is not None:
            offsets = _each(rows.text(self._zone), self._offset)
            fixed = local & ~np.isnan(offsets) & (micros != NAT)
            micros[fixed] -= (offsets[fixed] * 1e6).astype(np.int64)
            local &= ~fixed
        return Times(micros, local)

    def _offset(self, mark: str) -> float:
        return offset_of(mark, self._options.timezone, self._columns.report)

    def _general(self, texts: pa.Array) -> Times:
        parts = _split(texts)
        order = self._date_order(parts["date"])
        days = _each(parts["date"], lambda text: _days(dates.readings(text).get(order)))
        clock = pc.binary_join_element_wise(parts["clock"], pc.utf8_lower(parts["half"]), "")
        offsets = _each(parts["zone"], self._offset)
        local = as_numpy(pc.equal(parts["zone"], ""))
        seconds = days * _DAY_S + _each(clock, dates.seconds_of_day) - np.where(local, 0, offsets)
        fraction = pc.binary_join_element_wise("0.", parts["fraction"], "0", "").cast(pa.float64())
        micros = seconds * 1e6 + np.round(as_numpy(fraction) * 1e6)

        numeric = as_numpy(pc.match_substring_regex(texts, r"^\d{1,20}([.,]\d+)?(e\+?\d\d?)?$"))
        if (numeric := numeric & as_numpy(pc.equal(parts["clock"], ""))).any():
            values = as_numpy(pc.replace_substring(texts.filter(numeric), ",", ".").cast(pa.float64()))
            counted, local[numeric] = _from_numbers(values)
            compact = (values > 1e7) & (values < 1e8)  # 20240131, read above
            micros[numeric] = np.where(compact, micros[numeric], counted)
        return Times(np.where(np.isnan(micros), NAT, micros).astype(np.int64), local)

    def _date_order(self, days: pa.Array) -> str:
        """Settled once, by the first dates that need it, and if they cannot, by all dates of the file."""
        if self._order:
            return self._order
        texts = set(days.unique().to_pylist())
        open_texts = [text for text in texts if _depends_on_order(text)]
        if not open_texts:
            return "dmy"
        example = min(open_texts)
        if hint := re.search(r"(d)d.(m)m.(y)y|(m)m.(d)d.(y)y|(y)y.(m)m.(d)d", self.header.lower()):
            self._order = "".join(filter(None, hint.groups()))
            return self._order
        for rows in self._columns.table.chunks():
            texts.update(_split(self.text(rows).unique())["date"].unique().to_pylist())
        if dates.look_swapped(texts):
            raise InputError(
                f"its days up to the 12th are dates and the others text ({example!r}), so a spreadsheet has"
                " probably swapped day and month. Use the original export, or give --date-order to read"
                " the dates as they stand"
            )
        orders, found = dates.possible_orders(texts), dates.readings(example)
        if len(orders) > 1 and not (orders == ["dmy", "mdy"] and re.match(r"\d+\. ?\d+\.", example)):
            choices = " or ".join(
                f"{dates.spelled(found[o])} (--date-order {o})" for o in orders if o in found
            )
            raise InputError(f"the date order is ambiguous: {example!r} may be {choices}")
        self._order = orders[0]
        if self._order in found and (len(orders) > 1 or not re.search(r"\d{4}", example)):
            self._columns.report.notice(
                f"{example!r} was read as {dates.spelled(found[self._order])}."
                " If that is wrong, give --date-order."
            )
        return self._order


def holds_dates(rows: Rows, index: int) -> bool:
    """Whether most of a column's first cells are dates or instants, not just times of day."""
    texts = rows.text(index).filter(rows.filled(index))[:20]
    found = [
        (bool(dates.readings(day)) and not day.startswith(("1899", "1900", "1904")))
        or bool(re.fullmatch(r"(\d{5}|\d{10,19})([.,]\d+)?|\d\.\d+e\+(9|1\d)", text))
        for day, text in zip(_split(texts)["date"].to_pylist(), texts.to_pylist(), strict=True)
    ]
    return sum(found) > len(found) / 2


def _depends_on_order(text: str) -> bool:
    found = dates.readings(text)
    return bool(found) and (len(found) < len(dates.ORDERS) or len(set(found.values())) > 1)


def _iso(texts: pa.Array) -> Times | None:
    """The quick way, for a run of nothing but ISO 8601."""
    for zone in ("UTC", None):
        with suppress(pa.ArrowInvalid):
            texts[:1].cast(pa.timestamp("us", zone))  # fails far sooner than the whole run would
            micros = as_numpy(texts.cast(pa.timestamp("us", zone)).cast(pa.int64()))
            return Times(micros, np.full(len(texts), zone is None))
    return None


def _split(texts: pa.Array) -> dict[str, pa.Array]:
    texts = pc.replace_substring(pc.replace_substring(texts, "\u00a0", " "), "\u202f", " ")
    parts = pc.extract_regex(texts, _PARTS)
    no_zone = pc.match_substring_regex(pc.struct_field(parts, "zone"), r"(?i) \d{4}$|^(uhr|hrs?|h)$")
    if parts.null_count or pc.any(pc.or_(no_zone, pc.equal(pc.struct_field(parts, "date"), ""))).as_py():
        for pattern, replacement in _RESPELLINGS.items():
            texts = pc.replace_substring_regex(texts, pattern, replacement)
        parts = pc.extract_regex(texts, _PARTS)
    found = {field.name: pc.struct_field(parts, field.name) for field in parts.type}
    found["date"] = pc.coalesce(found["date"], texts)  # spreadsheets leave out the time at midnight
    return {name: cells.fill_null("") for name, cells in found.items()}


def _each(cells: pa.Array, number: Callable[[str], float]) -> np.ndarray:
    codes, texts = distinct(cells)
    return np.array([number(text) for text in texts], dtype=float)[codes]


def _days(day: date | None) -> float:
    return (day - _UNIX_DAY).days if day else np.nan


def _clock_text(text: str) -> str:
    """A time-of-day cell as a clock shows it. Spreadsheets keep it as a fraction of a day, or on day zero."""
    if re.fullmatch(r"0|0[.,]\d{3,}|0[.,]\d|0[.,][27]5|\d[.,]\d+e-\d+", text, re.ASCII | re.I):
        seconds = round(float(text.replace(",", ".")) * _DAY_S)
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return re.sub(r"^(1899|1900|1904)-\d\d-\d\d[T ]", "", text)


def _from_numbers(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Microseconds from Unix time in s, ms, µs or ns, or from Excel's days, which are local."""
    micros = np.full(len(values), np.nan)
    for per_second in (1, 1e3, 1e6, 1e9):
        fits = (values >= _EPOCH_S[0] * per_second) & (values < _EPOCH_S[1] * per_second)
        micros[fits] = np.round(values[fits] * (1e6 / per_second))
    local = np.isnan(micros)
    serial = (values >= dates.EXCEL_DAYS[0]) & (values < dates.EXCEL_DAYS[1])
    if (
        serial.any() and np.ptp(values[serial]) < 3660 and (values[local] > 1000).mean() > 0.9
    ):  # not a counter
        seconds = (values[serial] - (_UNIX_DAY - dates.EXCEL_EPOCH).days) * _DAY_S
        apart = len(np.unique(np.round(seconds))) == len(np.unique(seconds))
        micros[serial] = np.round(np.round(seconds, 0 if apart else 3) * 1e6)
    return micros, local
