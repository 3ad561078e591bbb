"""The time zone that a nameplate or an option names."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from dutypoint.errors import InputError

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])\s*(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE)


def time_zone(name: str) -> tzinfo:
    """A zone from its IANA name or a fixed offset. UTC-5 is five hours behind UTC, as people mean it."""
    name = name.strip().replace("−", "-")
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if (offset := _OFFSET.fullmatch(name)) and int(offset[2]) <= 14:
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-span if offset[1] == "-" else span)
    try:
        return ZoneInfo(name if "/" not in name or not (name.islower() or name.isupper()) else name.title())
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"unknown time zone {name!r}: give a name such as Europe/Berlin or an offset such as UTC-5"
        ) from None
