"""From local clock times to UTC, through both daylight-saving changes."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime, tzinfo
from functools import lru_cache
from zoneinfo import available_timezones

import numpy as np
import pandas as pd
from tzlocal.windows_tz import win_tz

from dutypoint.errors import InputError
from dutypoint.ingest.files.columns.headings import ZONE_IN_HEADING
from dutypoint.ingest.files.report import ImportReport
from dutypoint.model.nameplate import Nameplate
from dutypoint.model.time_zones import time_zone

NAT = np.iinfo(np.int64).min

_HOURS: dict[str, float] = {"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2}
_HOURS |= {"EET": 2, "EEST": 3, "MSK": 3}
_HOURS |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9}
_HOURS |= {"AKDT": -8, "HST": -10, "JST": 9, "KST": 9, "SGT": 8, "HKT": 8, "SAST": 2, "AWST": 8}
_HOURS |= {"ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_SHARED_NAMES = ("CST", "IST", "AST")  # each is used on two continents
# As in "(UTC+01:00) Amsterdam, Berlin". Central America keeps no summer time, unlike US/Central.
_WINDOWS_ZONE = re.compile(r"\((?:UTC|GMT) ?([-+]\d\d:\d\d)\) (?!Time|Date|Central America)([A-Z][a-z].*)")
# As in "W. Europe Standard Time". Windows calls a zone so all year, though its clocks may change in summer.
_WINDOWS_IDS = {
    name.removesuffix(" Standard Time").lower(): zone for name, zone in win_tz.items() if " " in name
}
_WINDOWS_IDS |= {"mitteleuropäische": "Europe/Berlin"}
_WINDOWS_NAME = re.compile(
    rf"(?i)(?<!\w)({'|'.join(map(re.escape, _WINDOWS_IDS))}) (?:(?:Standard |Daylight |Summer )?Time|Sommerzeit|Zeit)"
)
_ALL_YEAR = (
    "{} in the header was read as UTC{} all year."
    " If the clock follows daylight saving, name its zone with --timezone."
)
_SANE_MICROS = (0, 7e15)  # 1970 to 2191; the rest is set aside later, whatever its zone


def offset_of(mark: str, given: str | None, report: ImportReport) -> float:
    """Seconds ahead of UTC for an offset or abbreviation in a cell. NaN if it is neither."""
    mark = re.sub(r"(?<=\d)\s*(\[.*\]|\(.*\)|\s[A-Za-z]+)$", "", mark).strip("() ").upper()
    if given:
        winter, summer = (datetime(2024, month, 1, tzinfo=time_zone(given)) for month in (1, 7))
        if mark in (winter.tzname(), summer.tzname()):
            return _seconds(winter if mark == winter.tzname() else summer)
        if mark in _SHARED_NAMES and _seconds(winter) == _seconds(summer):
            return _seconds(winter)
    if mark in _SHARED_NAMES:
        raise InputError(f"{mark} names several time zones: say which with --timezone, as in America/Chicago")
    if mark == "BST":
        report.notice("BST was read as British Summer Time, UTC+1.")
    if mark in _HOURS:
        return _HOURS[mark] * 3600
    try:
        zone = time_zone(mark) if re.fullmatch(r"Z|(UTC|GMT)? ?([-+−][\d:]+)?", mark) else None
    except InputError:
        zone = None
    return _seconds(datetime.now(zone)) if zone else np.nan


def _seconds(moment: datetime) -> float:
    offset = moment.utcoffset()
    return offset.total_seconds() if offset else 0.0


class Zones:
    """The zone of a local time: from its row, else the header, else --timezone, else its drive's nameplate."""

    def __init__(
        self, header: str, given: str | None, nameplates: Mapping[str, Nameplate], report: ImportReport
    ) -> None:
        self._nameplates, self._report = nameplates, report
        self._given, self._of_header = given, self._stated(header, given, "header")
        self._of_site: dict[str, set[str]] = {}
        for plate in nameplates.values():
            if plate.site and plate.timezone:
                self._of_site.setdefault(plate.site, set()).add(plate.timezone)

    def _stated(self, header: str, given: str | None, where: str) -> str | None:
        if windows := _WINDOWS_ZONE.search(header):
            return None if given else self._of_places(windows[1], windows[2], where)
        if (named := _WINDOWS_NAME.search(header)) and (zone := _WINDOWS_IDS.get(named[1].lower())):
            if not given:
                self._report.notice(f"The {where}'s zone was read as {zone}; see --timezone.")
            return None if given else zone
        marks = [found[0] for found in ZONE_IN_HEADING.finditer(header)]
        for mark in sorted(marks, key=lambda mark: "/" not in mark):
            if mark in _HOURS and not given:
                hours = _HOURS[mark]
                offset = f"{int(hours):+03}:{round(hours % 1 * 60):02}"
                self._report.notice(_ALL_YEAR.format(mark, offset))
                return offset
            if mark not in _HOURS and _zone(mark):
                if given and _zone(given) != _zone(mark):
                    self._report.notice(f"The {where} says {mark}, so --timezone {given} was not applied.")
                return mark
        return None

    def _of_places(self, offset: str, places: str, where: str) -> str:
        """Windows names a zone by its winter offset and some places, whose clocks may change in summer."""
        words = "_".join(["", *re.findall(r"\w+", places), ""])
        for name in sorted(available_timezones()):
            if "/" in name and f"_{name.rpartition('/')[2]}_" in words:
                seasons = (datetime(2024, month, 1, tzinfo=time_zone(name)) for month in (1, 7))
                if min(map(_seconds, seasons)) == offset_of(offset, None, self._report):
                    self._report.notice(f"The {where}'s zone was read as {name}; see --timezone.")
                    return name
        self._report.notice(_ALL_YEAR.format("The zone", offset))
        return offset

    def named_in(self, cell: str) -> str | None:
        """The zone that a cell of the column of zones gives to its row."""
        if not cell:
            return None
        if self._of_header and _zone(self._of_header) is UTC:
            self._report.notice("The header says UTC, so the zones named in the rows were not applied.")
            return None
        name = self._stated(cell, self._given, "row")
        if not name:
            self._report.notice(f"The zone {cell[:60]!r} in the rows was not applied; see --timezone.")
        return name

    def of(self, drive_id: str, of_row: str | None = None) -> tzinfo:
        name, plate = of_row or self._of_header or self._given, self._nameplates.get(drive_id)
        if not name and plate:
            neighbours = self._of_site.get(plate.site, set())
            name = plate.timezone or (min(neighbours) if len(neighbours) == 1 else None)
        if not name:
            self._report.notice(
                "TIMES WITHOUT A ZONE WERE READ AS UTC. If they are local, give --timezone"
                " (Europe/Berlin, UTC-5) or a timezone column in the nameplates."
            )
        return time_zone(name) if name else UTC


@lru_cache(maxsize=100)
def _zone(name: str) -> tzinfo | None:
    try:
        return time_zone(name)
    except InputError:
        return None


def instants(micros: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(micros.view("datetime64[us]"), tz="UTC")


def to_utc(local: np.ndarray, zone: tzinfo) -> tuple[np.ndarray, np.ndarray]:
    """The earlier and the later instant of each local time. They differ in the hour that comes twice.

    Both are NAT in the hour that the clock skips.
    """
    sane = (local > _SANE_MICROS[0]) & (local < _SANE_MICROS[1])
    index = pd.DatetimeIndex(np.where(sane, local, 0).view("datetime64[us]"))
    one, other = (
        np.where(sane, index.tz_localize(zone, np.full(len(local), summer), nonexistent="NaT").asi8, local)
        for summer in (True, False)
    )
    return np.minimum(one, other), np.maximum(one, other)


def second_pass(times: np.ndarray) -> np.ndarray | None:
    """Which of one series' times in the repeated hour, in logged order, came after the clock went back.

    None if their order does not tell.
    """
    back = np.flatnonzero(np.diff(times) < 0)
    if len(back):
        return np.arange(len(times)) > back[0] if len(back) == 1 else None
    first, last = np.searchsorted(times, times, "left"), np.searchsorted(times, times, "right")
    return np.arange(len(times)) - first >= (last - first) / 2  # sorted by clock time, or hourly
