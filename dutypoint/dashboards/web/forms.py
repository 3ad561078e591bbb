"""Fields that several forms share."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field, FiniteFloat, NaiveDatetime

from dutypoint.dashboards.web.context import NOTE_LENGTH
from dutypoint.errors import InputError
from dutypoint.model.time_zones import time_zone

Measured = Annotated[FiniteFloat, Field(ge=0)] | Literal[""]
LocalTime = Annotated[NaiveDatetime, Field(ge=datetime(2000, 1, 1), le=datetime(2200, 1, 1))]  # noqa: DTZ001


def instant(time: datetime, zone: str) -> datetime:
    """A time on the zone's clocks, in UTC."""
    first, second = (time.replace(tzinfo=time_zone(zone), fold=fold) for fold in (0, 1))
    if first.utcoffset() != second.utcoffset():
        raise InputError(f"the clocks of {zone} changed at that time: give the zone as an offset, like UTC+2")
    return first.astimezone(UTC)


class Dated(BaseModel):
    time: LocalTime
    zone: str = "UTC"
    note: Annotated[str, Field(max_length=NOTE_LENGTH)] = ""

    def instant(self) -> datetime:
        return instant(self.time, self.zone)
