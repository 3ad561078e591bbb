"""Calendar dates, times of day and zone marks, one text at a time."""

import calendar
import re
from collections.abc import Iterable
from datetime import date, timedelta
from functools import lru_cache

from dutypoint.errors import InputError
from dutypoint.ingest.files.columns.units import squash

DAY_S = 86400
ORDERS = ("dmy", "mdy", "ymd")
EXCEL_EPOCH = date(1899, 12, 30)
EXCEL_DAYS = (32874, 73051)  # 1990 to 2099

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
)
_MONTHS = {
    name[:length]: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for length in (3, 4, 20)
    if name[:length] != "jui"
} | {"mrz": 3}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|(?<=\d)(?:st|nd|rd|th)\b", re.I)


@lru_cache(maxsize=100_000)
def readings(text: str) -> dict[str, date]:
    """The date that a text gives in each order of day, month and year in which it is one."""
    if re.match(r"\d\d?:", text):
        return {}  # a time of day
    parts = re.findall(r"[0-9]+|[^\W\d_]+", _WEEKDAY.sub("", text[:60]))
    if len(parts) == 1 and parts[0].isascii() and parts[0].isdigit():
        if EXCEL_DAYS[0] <= int(parts[0]) < EXCEL_DAYS[1]:
            return dict.fromkeys(ORDERS, EXCEL_EPOCH + timedelta(int(parts[0])))
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]] if len(parts[0]) == 8 else []
    if len(parts) != 3:
        return {}
    found = {order: day for order in ORDERS if (day := _date(dict(zip(order, parts, strict=True))))}
    if found and (len(parts[0]) == 4 or not parts[0].isdigit()):
        return dict.fromkeys(ORDERS, *found.values())  # the text itself fixes the order
    if "dmy" in found and not parts[1].isdigit():
        return dict.fromkeys(ORDERS, found["dmy"]) | found
    return found


def _date(parts: dict[str, str]) -> date | None:
    month = parts["m"] if parts["m"].isdigit() else _MONTHS.get(squash(parts["m"]), 0)
    if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2 or len(str(month)) > 2:
        return None
    try:
        year = int(parts["y"])
        century = 0 if len(parts["y"]) == 4 else 2000 if year < 69 else 1900  # as POSIX has it
        return date(century + year, int(month), int(parts["d"]))
    except (ValueError, OverflowError):
        return None


def possible_orders(texts: Iterable[str]) -> list[str]:
    """The orders that fit these dates and give different days. More than one: it cannot be told."""
    dated = {text: found for text in texts if (found := readings(text))}
    fits = {order: {text for text, found in dated.items() if order in found} for order in ORDERS}
    if (day_first := fits["dmy"] - fits["mdy"] - fits["ymd"]) and (
        month_first := fits["mdy"] - fits["dmy"] - fits["ymd"]
    ):
        raise InputError(
            f"it mixes day-first dates ({min(day_first)!r}) and month-first ones ({min(month_first)!r})."
            " Give --date-order dmy or --date-order mdy to set aside those that do not fit"
        )
    most = max(map(len, fits.values()))
    days = {o: [dated[text][o] for text in sorted(fits[o])] for o in ORDERS if len(fits[o]) == most}

    # A two-digit year comes last, unless the log is shorter with it first, or dashes leave it open.
    if most and "ymd" in days and len(days) > 1:
        spans = {order: max(found) - min(found) for order, found in days.items()}
        first, last = spans.pop("ymd"), min(spans.values())
        if first > last or (first == last and not re.match(r"\d+-\d+-", min(dated))):
            del days["ymd"]
    return list({tuple(found): order for order, found in reversed(days.items())}.values())[::-1]


def look_swapped(texts: Iterable[str]) -> bool:
    """Whether a spreadsheet of another locale has turned the days up to the 12th into months.

    It leaves the other days as text, while its own dates come to us in ISO form.
    """
    dated = {text: found for text in texts if (found := readings(text))}
    own = [found["ymd"] for text, found in dated.items() if re.match(r"\d{4}-", text)]
    left = [found for text, found in dated.items() if not re.match(r"\d{4}-", text)]
    if not own or any(day.day > 12 for day in own) or any({"dmy", "mdy"} <= set(found) for found in left):
        return False
    rest = [day for found in left if (day := found.get("dmy") or found.get("mdy"))]
    swapped = [day.replace(month=day.day, day=day.month) for day in own]
    return max(swapped + rest) - min(swapped + rest) < max(own + rest) - min(own + rest)


def spelled(day: date) -> str:
    return f"{day.day} {calendar.month_name[day.month]} {day.year}"


@lru_cache(maxsize=200_000)
def seconds_of_day(clock: str) -> float:
    """Seconds since midnight of "h:mm", "h:mm:ss", either with a trailing "a" or "p", or NaN."""
    hour, minute, second, *_ = (*map(int, re.findall(r"\d+", clock)), 0, 0, 0)
    if clock.endswith(("a", "p")):
        if hour > (12 if clock.endswith("a") else 23):
            return float("nan")
        hour = hour % 12 + 12 * clock.endswith("p")
    seconds = hour * 3600 + minute * 60 + second
    return seconds if minute < 60 and second <= 60 and seconds <= DAY_S else float("nan")
