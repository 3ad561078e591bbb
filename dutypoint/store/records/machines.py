"""Onboarding, and loading machines with everything that their estimates depend on."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import msgspec
from msgspec.structs import replace

from dutypoint.errors import InputError
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import MakerCurve, Nameplate
from dutypoint.store.corrections import change_log, locks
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
    dry_run: bool = False,
    actor: str = "",
) -> Onboarded:
    """Add or replace nameplates and makers' curves. A drive keeps its curve unless another is given.

    A curve may be for a drive onboarded earlier. The history of each changed drive is estimated again.
    """
    locks.share_samples(conn)
    renamed = former_names(conn)
    plates = {}
    for plate in nameplates:
        name = renamed.get(plate.drive_id, plate.drive_id)
        if name in plates:
            raise InputError(f"drive {name!r} has two rows, one of them under a former name")
        plates[name] = replace(plate, drive_id=name)
    curves = {renamed.get(name, name): curve for name, curve in (curves or {}).items()}
    drive_ids = list({**plates, **curves})
    stored = load_machines(conn, drive_ids)
    result = Onboarded([], [], [])
    rows = {}
    for drive_id in drive_ids:
        old = stored.get(drive_id)
        if old:
            plate, curve = plates.get(drive_id, old.nameplate), curves.get(drive_id, old.curve)
            if (plate, curve) == (old.nameplate, old.curve):
                result.unchanged.append(drive_id)
                continue
        elif drive_id in plates:
            plate, curve = plates[drive_id], curves.get(drive_id)
        else:
            raise InputError(f"there is a curve for drive {drive_id!r} but no nameplate")
        (result.changed if old else result.added).append(drive_id)
        rows[drive_id] = {"nameplate": plate, "curve": curve}
    if rows and not dry_run:
        keys = register(conn, list(rows))
        conn.execute(SQL["save"], {"rows": as_json([{"drive": keys[d], **row} for d, row in rows.items()])})
        revise(conn, list(keys.values()))
        for drive_id in result.changed:
            change_log.record(conn, "nameplate", "Nameplate or curve corrected", actor, keys[drive_id])
    return result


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


@lru_cache(maxsize=16384)
def _decoded(document: str) -> Machine:
    """The same object each time, which the estimators' own caches find fastest."""
    return msgspec.json.decode(document, type=Machine)
