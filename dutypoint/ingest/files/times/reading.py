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
from dutypoint.ingest.files.columns.headings import Meaning, Rank
from dutypoint.ingest.files.columns.selection import Columns, flag
from dutypoint.ingest.files.formats.table import Rows, as_numpy, distinct
from dutypoint.ingest.files.times import clocks, counted, dates
from dutypoint.ingest.files.times.zones import NAT, offset_of

_DAY_S = 86400
_UNIX_DAY = date(1970, 1, 1)
_EPOCH_S = (6e8, 4.2e9)  # 1989 to 2103
_ABOUT_TIMES = re.compile(r"(?i)time ?zone|utc offset|times?(stamps)? (are )?in\b|date format")
_TIME_OF_DAY = r"(?i)^\d\d?:[\d:.,]+( ?[ap]m)?$"
_MIDNIGHT = r"(?i)[T ](00?:00|12:00[:0]* AM)[:.0]*$"  # as spreadsheets add it to a date
_LABVIEW_TO_UNIX_S = 2_082_844_800  # LabVIEW counts from 1904, in UTC
_PARTS = (
    r"(?i)^(?P<date>.*?)(?:T|[\s,_@-]+|\sat\s)(?P<clock>\d\d?:\d\d(?::\d\d)?)(?:[.,:](?P<fraction>\d{1,9}))?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\b\.?)?\s*(?P<zone>(?:[^\d\s:.,].*)?)$"
)
_RESPELLINGS = {  # into the form above
    r"^((?:19|20)\d{6})[T _-]?(\d\d)(\d\d)(\d\d)(\D|$)": r"\1 \2:\3:\4\5",
    r"^((?:19|20)\d{6})[T _-]?(\d\d)(\d\d)($|[Z+-])": r"\1 \2:\3\4",
    r"^(\d+-\d\d-\d+)-(\d\d)[-.](\d\d)[-.](\d\d)(\D|$)": r"\1 \2:\3:\4\5",
    r"(\d[T _])(\d\d?)[-.](\d\d)[-.](\d\d)(\D|$)": r"\1\2:\3:\4\5",
    r"(\d[T _])(\d\d?)[.h](\d\d)( |$)": r"\1\2:\3\4",
    r"^(\d\d)-(\d\d)-(\d\d),? (.*\d{4})$": r"\4 \1:\2:\3",
    r"(?i)(:\d\d) ?(uhr|hrs?|h)$": r"\1",
    r"(?i)(\d )(\d\d?) ?([ap]m)\b": r"\1\2:00 \3",
    r"(?i)^(\d\d?:\d\d[\d:.]*(?: ?[ap]m)?),? (.*\d)$": r"\2 \1",
    r"(?i)^(.*[a-z] +\d\d?) (\d\d:\d\d:\d\d)( [a-z]+)? (\d{4})$": r"\1 \4 \2\3",
}


class Times(NamedTuple):
    micros: np.ndarray  # int64, NAT where the text is no time
    local: np.ndarray  # the text gave no offset
    counted: np.ndarray | None = None  # µs after `micros`, where that is only the start of the log


class TimeReader:
    """Reads a table's times: from one column, from a date and a clock, or as a count from its start."""

    def __init__(self, columns: Columns, first: Rows) -> None:
        self._columns, self._options = columns, columns.vocabulary.options
        self._clock, self._date = columns.index("time"), columns.index("date")
        self._order: str | None = self._options.date_order
        self._digits: int | None = None  # of a clock written as hhmmss or hhmm
        self._clock_unit_s: float | None = None  # of a clock written as a count from midnight
        self._start = ""  # of a log whose rows give no date
        self._unit_s: float | None = None  # of times that count from the start
        self._days, self._last_clock_s = 0, np.nan  # midnights passed, where the times are times of day
        if self._clock is not None:
            self._settle(first, self._clock)

        self._zone = columns.index("timezone")
        used = [index for index in (self._date, self._clock) if index is not None]
        about = [f"{columns.headings[index]} {columns.table.units[index]}" for index in used]
        about += [title for title in columns.table.titles if _ABOUT_TIMES.search(title)]
        if self._zone is not None and len(named := first.text(self._zone).unique()) == 1:
            about.append(named[0].as_py() if re.search("/| Time", named[0].as_py()) else "")
        self.header = " ".join(about)  # all that the file says of its times' zone and form

    def _settle(self, first: Rows, clock: int) -> None:
        """Find what the time column holds, and where the date comes from if it holds none."""
        columns, cells = self._columns, first.text(clock).filter(first.filled(clock))
        shown = clocks.are_parted(cells) or _mostly(cells, _TIME_OF_DAY)
        if shown and self._date is None:
            self._date = self._unnamed_date(first)
        if self._date is not None:
            self._settle_beside_date(first, clock, self._date, shown)
        elif shown or self._counts(cells, clock):
            self._settle_start(cells, clock, shown)

    def _settle_beside_date(self, first: Rows, clock: int, day: int, shown: bool) -> None:
        columns, cells = self._columns, first.text(clock).filter(first.filled(clock))
        heading, unit_s = columns.headings[clock], self._stated_unit_s(clock)
        unsure = columns.meanings[clock].rank < min(Rank.weak, columns.meanings[day].rank)
        if unsure and not shown and heading.lower() != "hour":
            self._clock = None
            columns.drop(clock, "")
        elif _has_clocks(first, day) and not (holds_dates(first, clock) and not shown):
            self._use_only(day, dropped=clock)
        elif unit_s and not shown and (counted.numbers_in(cells) * unit_s <= _DAY_S).all():
            self._clock_unit_s = unit_s
        elif shown or (digits := clocks.digits_of(cells)):
            self._digits = None if shown else digits
        elif holds_dates(first, clock):
            self._use_only(clock, dropped=day)

    def _stated_unit_s(self, clock: int) -> float | None:
        columns, heading = self._columns, self._columns.headings[clock]
        return counted.unit_s(heading, columns.vocabulary.given_unit(heading) or columns.table.units[clock])

    def _unnamed_date(self, first: Rows) -> int | None:
        """The one column that was not understood and holds dates."""
        columns = self._columns
        found = [
            index
            for index, heading in enumerate(columns.headings)
            if heading in columns.unknown()
            and _mostly(first.text(index), r"\d[-./ ]\w+[-./ ]+\d")
            and holds_dates(first, index)
        ]
        if len(found) != 1:
            return None
        columns.use(found[0], Meaning("date"), "it holds dates")
        columns.report.notice(f"{columns.headings[found[0]]!r} was read as the date.")
        return found[0]

    def _use_only(self, index: int, dropped: int) -> None:
        self._clock, self._date, self._digits = index, None, None
        used, unused = self._columns.headings[index], self._columns.headings[dropped]
        self._columns.drop(dropped, f"{used!r} holds both date and time")
        self._columns.report.notice(f"{unused!r} was not used: {used!r} holds both date and time.")

    def _counts(self, cells: pa.Array, clock: int) -> bool:
        """Whether a time column holds numbers too small for Unix time or, unless it says so, for Excel's days."""
        values = counted.numbers_in(cells)
        says_so = counted.says_counted(self._columns.headings[clock]) or self._stated_unit_s(clock)
        limit = _EPOCH_S[0] if says_so or self._options.start else dates.EXCEL_DAYS[0]
        return bool((values < _EPOCH_S[0]).sum() > len(values) / 2 and np.nanmin(values) < limit)

    def _settle_start(self, cells: pa.Array, clock: int, times_of_day: bool) -> None:
        columns, heading = self._columns, self._columns.headings[clock]
        self._start = self._options.start or counted.start_in(columns.table.titles) or ""
        from_zero = bool(re.fullmatch(r"[0:.,]+", cells[0].as_py())) and ":" in self._start
        if times_of_day and not (counted.says_counted(heading) or from_zero):
            if not self._start:
                dated = f"; if they are dates, give {flag('column', heading, 'date')}" * clocks.are_parted(
                    cells
                )
                raise columns.missing(
                    [
                        f"the times are times of day, and no column gives the date:"
                        f" give the first with --start 2025-03-17{dated}"
                    ]
                )
            columns.report.notice(
                f"The times of day were taken to begin on the day of {self._start!r}; see --start."
            )
            return
        if not (":" in self._start or self._options.start):
            raise columns.missing(
                [f"{heading!r} counts from a start that is not given: give --start '2025-03-17 08:00'"]
            )
        self._unit_s = self._stated_unit_s(clock) or 1.0
        unit = "" if times_of_day else f" in steps of {self._unit_s:g} s"
        columns.report.notice(
            f"{heading!r} was read as counting{unit} from {self._start!r}; see --start and --unit."
        )

    def text(self, rows: Rows) -> pa.Array:
        if self._date is None or self._clock is None:
            return rows.text(self._clock if self._clock is not None else self._date or 0)
        day = pc.replace_substring_regex(rows.text(self._date), _MIDNIGHT, "")
        cells = rows.text(self._clock)
        if self._clock_unit_s:
            cells = pa.array(
                map(clocks.after_midnight, counted.numbers_in(cells) * self._clock_unit_s), pa.string()
            )
        return pc.binary_join_element_wise(day, clocks.with_colons(cells, self._digits), " ")

    def read(self, rows: Rows) -> Times:
        if not self._start:
            micros, local = self._parsed(self.text(rows))
            after = None
        elif self._unit_s:
            micros, local = (np.repeat(part, len(rows)) for part in self._parsed_start())
            seconds = counted.counted_s(self.text(rows), self._unit_s)
            micros[~(np.abs(seconds) < _EPOCH_S[0])] = NAT
            after = np.round(np.where(micros == NAT, 0, seconds) * 1e6).astype(np.int64)
        else:
            micros, local = self._on_following_days(rows)
            after = None
        if self._zone is not None:
            offsets = _each(rows.text(self._zone), self._offset)
            fixed = local & ~np.isnan(offsets) & (micros != NAT)
            micros[fixed] -= (offsets[fixed] * 1e6).astype(np.int64)
            local &= ~fixed
        return Times(micros, local, after)

    def _parsed(self, cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
        codes, texts = (encoded := cells.dictionary_encode()).indices, encoded.dictionary
        times = _iso(texts) or self._general(texts)
        return times.micros[as_numpy(codes)], times.local[as_numpy(codes)]

    def _parsed_start(self) -> tuple[np.ndarray, np.ndarray]:
        micros, local = self._parsed(pa.array([self._start]))
        if micros[0] == NAT:
            raise InputError(
                f"the start {self._start!r} cannot be read: give one such as --start '2025-03-17 08:00'"
            )
        return micros, local

    def _on_following_days(self, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
        """Times of day, from the day of the start on. A clock that goes back by half a day has passed midnight."""
        self._parsed_start()
        day = _split(pa.array([self._start]))["date"][0]
        micros, local = self._parsed(
            pc.binary_join_element_wise(day, clocks.with_colons(self.text(rows), None), " ")
        )
        at = np.flatnonzero(micros != NAT)
        clock_s = np.append(self._last_clock_s, micros[at] / 1e6)
        days = self._days + np.cumsum(np.diff(clock_s) < -_DAY_S / 2)
        if days.any() and any(self._columns.index(name) is not None for name in ("drive_id", "signal")):
            raise InputError(
                "its times of day go back, which may be midnight or the next drive's rows: add a date column"
            )
        self._days, self._last_clock_s = int(days.max(initial=self._days)), clock_s[-1]
        micros[at] += days * _DAY_S * 10**6
        return micros, local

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
            if "X_Value" in self.header:
                values = values - _LABVIEW_TO_UNIX_S
            numbered, local[numeric] = _from_numbers(values)
            compact = (values > 1e7) & (values < 1e8)  # 20240131, read above
            micros[numeric] = np.where(compact, micros[numeric], numbered)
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
        for rows in () if self._start else self._columns.table.chunks():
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
        (bool(dates.readings(day)) and not day.startswith(("1899", "1900", "1904", "1970-01-01")))
        or bool(re.fullmatch(r"(\d{5}|\d{10,19})([.,]\d+)?|\d\.\d+e\+(9|1\d)", text))
        for day, text in zip(_split(texts)["date"].to_pylist(), texts.to_pylist(), strict=True)
    ]
    return sum(found) > len(found) / 2


def _mostly(cells: pa.Array, pattern: str) -> bool:
    return bool(as_numpy(pc.match_substring_regex(cells, pattern)).sum() > len(cells) / 2)


def _has_clocks(rows: Rows, index: int) -> bool:
    """Whether a column of dates holds times of day too, other than midnight."""
    return _mostly(pc.replace_substring_regex(rows.text(index), _MIDNIGHT, ""), r"\d:\d\d")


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
