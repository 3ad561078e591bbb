"""The saving since a change, from a drive's stored samples."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import pandas as pd
from msgspec.structs import replace

from dutypoint.assessment.air_system import air_groups
from dutypoint.assessment.assess import Peer
from dutypoint.assessment.rollup import roll_up
from dutypoint.errors import InputError
from dutypoint.estimators.learning import learn_from
from dutypoint.model.learned import Learned
from dutypoint.model.machine import Machine
from dutypoint.model.periods import Period, periods_of
from dutypoint.store.reading import history
from dutypoint.store.records import machines
from dutypoint.store.server.queries import Connection
from dutypoint.studies.verification import saving
from dutypoint.studies.verification.observations import observation_of, on_any_system
from dutypoint.studies.verification.service import Observation
from dutypoint.workflows import context

LONGEST_REPORTING = timedelta(days=365)
SAME_CHANGE = timedelta(days=2)  # a nameplate row that is dated this near the change describes it
READ_AT_ONCE = timedelta(days=14)


class _Side(NamedTuple):
    """Whole hours on one side of the change, with the one machine that was in place in them."""

    machine: Machine
    start: datetime
    end: datetime


def _sides(machine: Machine, change: datetime, baseline: timedelta) -> tuple[_Side, _Side]:
    def in_place_at(time: datetime) -> Period:
        periods = periods_of(machine)
        return next((one for one in periods if one.end is None or time < one.end), periods[-1])

    old, new = in_place_at(change - SAME_CHANGE), in_place_at(change + SAME_CHANGE)
    until = min(change, old.end or change)
    since = max(change, new.start or change)
    first = max(filter(None, (until - baseline, old.start)))
    last = min(filter(None, (since + LONGEST_REPORTING, new.end, datetime.now(UTC) + timedelta(hours=1))))

    def in_hours(own: Machine, start: datetime, end: datetime) -> _Side:
        return _Side(own, pd.Timestamp(start).ceil("h"), pd.Timestamp(end).floor("h"))

    return in_hours(old.machine, first, until), in_hours(new.machine, since, last)


def _rolled_up(conn: Connection, side: _Side) -> Peer:
    """The side's hours, estimated anew. A machine that no worker has come to yet is learned here."""
    machine, parts = side.machine, []
    for start in pd.date_range(side.start, side.end, freq=READ_AT_ONCE, inclusive="left"):
        end = min(start + READ_AT_ONCE, side.end)
        samples = context.rows_around(conn, machine, start, end)
        own = samples[samples["time"].between(start, end, inclusive="left")]
        if not len(own):
            continue
        if machine.learned == Learned():
            machine = learn_from(machine, own)
        hourly = roll_up({machine.drive_id: on_any_system(machine)}, samples)
        parts.append(hourly[hourly["hour"].between(start, end, inclusive="left")])
    return Peer(machine, pd.concat(parts, ignore_index=True) if parts else pd.DataFrame())


def _observed(conn: Connection, sides: Sequence[_Side], which: str) -> tuple[Observation, list[Peer]]:
    members = [_rolled_up(conn, side) for side in sides]
    if unlogged := [member.machine.drive_id for member in members if member.hourly.empty]:
        raise InputError(f"{unlogged[0]}: no samples are stored {which} the change")
    lead = sides[0]
    is_alone = lead.machine.nameplate.kind == "compressor" and len(members) == 1
    cycles = history.read_cycles(conn, lead.machine.drive_id, lead.start, lead.end) if is_alone else None
    return observation_of(members, cycles), members


def verify(conn: Connection, drive_id: str, change: datetime, baseline: timedelta) -> saving.Verification:
    """A compressor is verified together with the others of its group."""
    machine = machines.load_one(conn, drive_id)
    group = air_groups(machines.load_nameplates(conn).values()).get(drive_id, [])
    others = machines.load_machines(conn, [name for name in group if name != drive_id]).values()
    earlier, later = zip(*(_sides(one, change, baseline) for one in (machine, *others)), strict=True)
    before, learned = _observed(conn, earlier, "before")
    # The errors of the flow cancel only if one machine is read alike on both sides.
    alike = [
        new._replace(machine=replace(taught.machine, services=new.machine.services))
        if new.machine.nameplate == old.machine.nameplate
        else new
        for old, new, taught in zip(earlier, later, learned, strict=True)
    ]
    return saving.verify(before, _observed(conn, alike, "after")[0], change)
