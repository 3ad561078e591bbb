"""Onboarding, and loading machines with everything that their estimates depend on."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import lru_cache

import msgspec
from msgspec.structs import replace

from dutypoint.errors import InputError
from dutypoint.model import periods
from dutypoint.model.machine import MACHINES_CACHED, Machine
from dutypoint.model.nameplate import MakerCurve, Nameplate
from dutypoint.store.corrections import change_log, locks
from dutypoint.store.queue import shards, work_queue
from dutypoint.store.server import queries
from dutypoint.store.server.queries import Connection, as_json

SQL = queries.load(__file__)


class Onboarded(msgspec.Struct, frozen=True):
    """Drive ids by what onboarding did to them."""

    added: list[str]
    changed: list[str]
    unchanged: list[str]

    def summary(self) -> str:
        return f"{len(self.added):,} added, {len(self.changed):,} changed, {len(self.unchanged):,} unchanged"


def register(conn: Connection, drive_ids: Sequence[str]) -> dict[str, int]:
    """The key of each drive, made if it is new."""
    params = {"ids": list(drive_ids)}
    conn.execute(SQL["register"], params)
    return dict(conn.execute(SQL["keys"], params).fetchall())


def onboard(
    conn: Connection,
    nameplates: Iterable[Nameplate],
    curves: Mapping[str, MakerCurve] | None = None,
    *,
    curves_of_rows: Mapping[Nameplate, MakerCurve] | None = None,
    dry_run: bool = False,
    actor: str = "",
) -> Onboarded:
    """Add or replace nameplate rows and makers' curves. A row keeps its curve unless another is given.

    `curves` are by drive id, for each drive's latest row. A curve may be for a row onboarded earlier.
    The history of each changed drive is estimated again.
    """
    locks.share_samples(conn)
    renamed = former_names(conn)
    plates: dict[str, dict[datetime | None, Nameplate]] = defaultdict(dict)
    for plate in nameplates:
        name = renamed.get(plate.drive_id, plate.drive_id)
        if plate.valid_from in plates[name]:
            raise InputError(f"drive {name!r} has two rows, one of them under a former name")
        plates[name][plate.valid_from] = replace(plate, drive_id=name)
    dated: dict[str, dict[datetime | None, MakerCurve]] = defaultdict(dict)
    for plate, curve in (curves_of_rows or {}).items():
        dated[renamed.get(plate.drive_id, plate.drive_id)][plate.valid_from] = curve
    latest = {renamed.get(name, name): curve for name, curve in (curves or {}).items()}

    drive_ids = list({**plates, **dated, **latest})
    stored = load_machines(conn, drive_ids)
    changing = [name for name, old in stored.items() if old.earlier or any(plates.get(name, ()))]
    if changing and not dry_run:
        stored |= load_claimed(conn, changing)
    result, changed = Onboarded([], [], []), []
    for drive_id in drive_ids:
        old = stored.get(drive_id)
        if not old and drive_id not in plates:
            raise InputError(f"there is a curve for drive {drive_id!r} but no nameplate")
        new = periods.with_rows(old, list(plates[drive_id].values()), dated[drive_id])
        new = replace(new, curve=latest.get(drive_id, new.curve))
        (result.unchanged if new == old else result.changed if old else result.added).append(drive_id)
        if new != old:
            changed.append(new)
    if changed and not dry_run:
        keys = save(conn, changed)
        for new in changed:
            if old := stored.get(new.drive_id):
                change_log.record(conn, "nameplate", _change(old, new), actor, keys[new.drive_id])
    return result


def load_claimed(conn: Connection, drive_ids: Sequence[str]) -> dict[str, Machine]:
    """Load machines whose dated rows are to change. Workers save those rows too, so they are kept away first."""
    for shard in shards.holding(conn, register(conn, drive_ids).values()):
        work_queue.claim(conn, shard)
    return load_machines(conn, drive_ids)


def save(conn: Connection, changed: Sequence[Machine]) -> dict[str, int]:
    """Store the machines' rows and curves, queue their history, and return their keys."""
    keys = register(conn, [machine.drive_id for machine in changed])
    rows = [
        {"drive": keys[m.drive_id], "nameplate": m.nameplate, "curve": m.curve, "earlier": m.earlier}
        | {"recording": m.recording}
        for m in changed
    ]
    conn.execute(SQL["save"], {"rows": as_json(rows)})
    revise(conn, list(keys.values()))
    return keys


def _change(old: Machine, new: Machine) -> str:
    """Which rows differ, for the log of changes."""
    before = {row.nameplate.valid_from: (row.nameplate, row.curve) for row in (*old.earlier, old)}
    parts = []
    for row in (*new.earlier, new):
        date = row.nameplate.valid_from
        if before.get(date) != (row.nameplate, row.curve):
            which = (
                f" valid from {date:%Y-%m-%d %H:%M} UTC"
                if date
                else " before the first change" * bool(new.earlier)
            )
            parts.append(
                f"Corrected the nameplate or curve{which}" if date in before else f"Added a nameplate{which}"
            )
    return "; ".join(parts)


def revise(conn: Connection, keys: Sequence[int], *, estimates: bool = True) -> None:
    """Have the drives learned, estimated and assessed again, or with `estimates=False` only assessed."""
    conn.execute(SQL["revise"], {"keys": list(keys), "estimates": estimates})


def key_of(conn: Connection, drive_id: str) -> int:
    """The key of an onboarded drive."""
    key = queries.scalar(conn, SQL["onboarded_key"], {"id": drive_id})
    if key is None:
        raise InputError(f"drive {drive_id!r} is not onboarded")
    return key


def load_one(conn: Connection, drive_id: str) -> Machine:
    """The machine of an onboarded drive."""
    key = key_of(conn, drive_id)
    return load_by_key(conn, [key])[key]


def others_of_group(conn: Connection, machine: Machine) -> list[Machine]:
    """The other machines in service that are of its kind, site and group."""
    keys = [key for (key,) in conn.execute(SQL["others_of_group"], {"drive": key_of(conn, machine.drive_id)})]
    return list(load_by_key(conn, keys).values())


def ever_of_group(conn: Connection, machine: Machine) -> list[tuple[Machine, datetime | None]]:
    """The same with the retired ones too, each with the time of its retirement, if any."""
    retired_at = dict(
        conn.execute(SQL["ever_of_group"], {"drive": key_of(conn, machine.drive_id)}).fetchall()
    )
    return [(other, retired_at[key]) for key, other in load_by_key(conn, list(retired_at)).items()]


def load_nameplates(conn: Connection) -> dict[str, Nameplate]:
    """The nameplate of each onboarded drive, under its id and under each of its former names."""
    plates = {drive_id: machine.nameplate for drive_id, machine in load_machines(conn).items()}
    renamed = {former: name for former, name in former_names(conn).items() if name in plates}
    return plates | {former: replace(plates[name], drive_id=former) for former, name in renamed.items()}


def former_names(conn: Connection) -> dict[str, str]:
    """The present id of each renamed drive, by each name that it had."""
    return dict(conn.execute(SQL["former_names"]).fetchall())


def retired(conn: Connection) -> set[str]:
    """The ids of the drives that are no longer judged."""
    return {drive_id for (drive_id,) in conn.execute(SQL["retired"])}


def load_in_service(conn: Connection) -> dict[str, Machine]:
    """The machines that are not retired, by drive id."""
    out_of_service = retired(conn)
    return {name: machine for name, machine in load_machines(conn).items() if name not in out_of_service}


def load_machines(conn: Connection, drive_ids: Iterable[str] | None = None) -> dict[str, Machine]:
    """The onboarded ones among `drive_ids`, or all, by drive id."""
    ids = None if drive_ids is None else list(drive_ids)
    keys = [key for (key,) in conn.execute(SQL["onboarded_keys"], {"ids": ids})]
    return {machine.drive_id: machine for machine in load_by_key(conn, keys).values()}


def load_by_key(conn: Connection, keys: Sequence[int]) -> dict[int, Machine]:
    rows = conn.execute(SQL["load"], {"keys": list(keys)})
    return {key: _decoded(document) for key, document in rows}


@lru_cache(maxsize=MACHINES_CACHED)
def _decoded(document: str) -> Machine:
    """The same object each time, which the estimators' own caches find fastest."""
    return msgspec.json.decode(document, type=Machine)
