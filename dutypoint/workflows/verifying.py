"""The saving since a change, from a drive's stored samples."""

import hashlib
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import msgspec
import numpy as np
import pandas as pd
from msgspec.structs import replace

from dutypoint.assessment.assess import Peer
from dutypoint.assessment.rollup import roll_up
from dutypoint.errors import InputError
from dutypoint.estimators import learning
from dutypoint.model.follow_up import Change
from dutypoint.model.learned import Learned
from dutypoint.model.machine import Machine
from dutypoint.model.periods import Period, periods_of
from dutypoint.store import spans
from dutypoint.store.queue import progress
from dutypoint.store.reading import history
from dutypoint.store.records import machines
from dutypoint.store.results import verifications
from dutypoint.store.server import binary
from dutypoint.store.server.queries import Connection
from dutypoint.studies.verification import saving
from dutypoint.studies.verification.fading import fades
from dutypoint.studies.verification.observations import observation_of, on_any_system
from dutypoint.workflows import context

SAME_CHANGE = timedelta(days=2)  # a nameplate row that is dated this near the change describes it
WEEK, TICK = timedelta(days=7), timedelta(microseconds=1)
SAMPLES_AT_ONCE = 50_000


class _Side(NamedTuple):
    """Whole hours on one side of the change, with the one machine that was in place in them."""

    machine: Machine
    start: datetime
    end: datetime


def verify(conn: Connection, drive_id: str, change: Change) -> saving.Verification:
    """A compressor is verified together with the others of its group."""
    machine = machines.load_one(conn, drive_id)
    others = machines.others_of_group(conn, machine) if machine.nameplate.kind == "compressor" else []
    earlier, later = zip(*(_sides(one, change) for one in (machine, *others)), strict=True)
    before = _rolled_up(conn, earlier, change, "before")
    # The errors of the flow cancel only if one machine is read alike on both sides.
    alike = [
        new._replace(machine=replace(taught.machine, services=new.machine.services))
        if new.machine.nameplate == old.machine.nameplate
        else new
        for old, new, taught in zip(earlier, later, before, strict=True)
    ]
    after, cycles = _rolled_up(conn, alike, change, "after"), _cycles(conn, alike)
    baseline = observation_of(before, _cycles(conn, earlier))
    found = saving.verify(baseline, observation_of(after, cycles), change.ended_at)
    return replace(found, fading=fades(baseline, after, cycles, change.ended_at))


def _sides(machine: Machine, change: Change) -> tuple[_Side, _Side]:
    def in_place_at(time: datetime) -> Period:
        periods = periods_of(machine)
        return next((one for one in periods if one.end is None or time < one.end), periods[-1])

    def in_hours(period: Period, start: datetime, end: datetime) -> _Side:
        start, end = max(start, period.start or start), min(end, period.end or end)
        return _Side(period.machine, pd.Timestamp(start).ceil("h"), pd.Timestamp(end).floor("h"))

    old, new = in_place_at(change.began_at - SAME_CHANGE), in_place_at(change.ended_at + SAME_CHANGE)
    return (
        in_hours(old, change.baseline_from, change.began_at),
        in_hours(new, change.ended_at, change.reporting_until),
    )


def _cycles(conn: Connection, sides: Sequence[_Side]) -> pd.DataFrame | None:
    """Those of a compressor that works alone."""
    (machine, start, end), *others = sides
    if others or machine.nameplate.kind != "compressor":
        return None
    return history.read_cycles(conn, machine.drive_id, start, end)


def _rolled_up(conn: Connection, sides: Sequence[_Side], change: Change, which: str) -> list[Peer]:
    """Each side's hours, estimated anew."""
    members = []
    for side in sides:
        machine, key = _learned(conn, side), machines.key_of(conn, side.machine.drive_id)
        starts = pd.date_range(side.start, min(side.end, datetime.now(UTC)), freq=WEEK, inclusive="left")
        weeks = [
            _week(conn, key, _Side(machine, start, min(start + WEEK, side.end)), change) for start in starts
        ]
        if not (logged := [week for week in weeks if len(week)]):
            raise InputError(f"{machine.drive_id}: no samples are stored {which} the change")
        members.append(Peer(machine, pd.concat(logged, ignore_index=True)))
    return members


def _learned(conn: Connection, side: _Side) -> Machine:
    """A machine that no worker has come to yet is learned here."""
    machine = side.machine
    if machine.learned != Learned() or machine.tuning:
        return machine
    end = min(side.start + learning.WINDOW, side.end)
    samples = context.rows_around(conn, machine, side.start, end)
    return learning.learn_from(machine, samples[samples["time"].between(side.start, end, inclusive="left")])


def _week(conn: Connection, key: int, week: _Side, change: Change) -> pd.DataFrame:
    """A stored verification keeps its weeks. Each is estimated again if it has changed and still has its samples."""
    if not change.findings:
        return _estimated(conn, key, week)
    stored = history.read_hourly(conn, week.machine.drive_id, week.start, week.end - TICK)
    inputs = msgspec.json.encode([week.machine, week.end.isoformat()])
    digest = hashlib.sha256(
        inputs + stored[["samples", "energy_kwh", "volume_m3"]].to_numpy().tobytes()
    ).digest()
    kept = verifications.load_week(conn, change.findings[0], key, week.start)
    expired_until = progress.expired_until(conn, key)
    if kept and (kept.digest == digest or (expired_until and week.start < expired_until)):
        return kept.hourly[kept.hourly["hour"] < week.end] if len(kept.hourly) else kept.hourly
    hourly = _estimated(conn, key, week)
    if kept or len(hourly):
        verifications.save_week(conn, change.findings[0], key, week.start, verifications.Week(digest, hourly))
    return hourly


def _estimated(conn: Connection, key: int, side: _Side) -> pd.DataFrame:
    fleet, parts = {key: side.machine}, []
    for batch in history.batches(conn, spans.between(key, side.start, side.end - TICK), "h", SAMPLES_AT_ONCE):
        columns = context.read(conn, fleet, batch)
        assert columns is not None
        hourly = roll_up(
            {side.machine.drive_id: on_any_system(side.machine)}, history.as_samples(columns, fleet)
        )
        parts.append(hourly[spans.contain(batch, np.full(len(hourly), key), binary.naive(hourly["hour"]))])
    return pd.concat(parts).sort_values("hour", ignore_index=True)
