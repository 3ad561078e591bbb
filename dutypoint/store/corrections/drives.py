"""Renaming, merging, retiring and removing drives. All of it needs `locks.correcting`."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import msgspec
import pandas as pd

from dutypoint.errors import InputError
from dutypoint.model import periods
from dutypoint.store.corrections import change_log, journal, locks, rewriting
from dutypoint.store.corrections.journal import KEY
from dutypoint.store.reading import history
from dutypoint.store.records import dead_letters, machines
from dutypoint.store.results import findings
from dutypoint.store.server import queries
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)
SAMPLES_AT_ONCE = 200_000
_NAMED_DRIVE = re.compile(rb'"drive_id"\s*:\s*("(?:[^"\\]|\\.)*"|\d+)')

# Each table with a column `drive`, in an order in which its rows can be deleted, and what a merge does with them.
# A test fails if the schema has a table that is not named here.
MOVED = ("import_description", "change_log", "drive_alias", "calibration", "finding")
# Where both drives have a row, the kept one's wins.
JOINED = (
    "journal",
    "telemetry",
    "service",
    "hourly",
    "cycle",
    "verification_week",
    "learning_set",
    "progress",
)
DROPPED = ("estimate", "daily", "curve", "assessment", "failure", "revision", "sample_day", "machine")
TABLES = MOVED + JOINED + DROPPED


class Removal(msgspec.Struct, frozen=True):
    """What a removal deletes. A former name among `former_names` is only forgotten, and its drive stays."""

    drive_ids: list[str]
    former_names: list[str]
    samples: int
    hours: int  # of roll-ups
    findings: int  # resolved ones too
    calibrations: int
    services: int
    dead_letters: int

    def summary(self) -> str:
        counts = {"drive": len(self.drive_ids), "former name": len(self.former_names), "sample": self.samples}
        counts |= {"hourly roll-up": self.hours, "finding": self.findings, "calibration": self.calibrations}
        counts |= {"service": self.services, "dead letter": self.dead_letters}
        return ", ".join(f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count)


def rename(conn: Connection, old_id: str, new_id: str, merge: bool, actor: str) -> bool:
    """Give a drive another id, under which its old one still arrives. True if two drives were merged."""
    old, new = _find(conn, old_id), _find(conn, new_id)
    if old is None:
        raise InputError(f"there is no drive {old_id!r}")
    if old_id == new_id:
        raise InputError(f"{old_id!r} is its name already")
    if new and not merge:
        raise InputError(
            f"there is a drive {new_id!r} already; if both are one machine, join them with --merge"
        )
    if new and old.kind and new.kind and old.kind != new.kind:
        raise InputError(
            f"{old_id!r} is a {old.kind} and {new_id!r} is a {new.kind}, so they cannot be merged"
        )
    locks.claim_drives(conn, [drive.key for drive in (old, new) if drive])
    names = {"old": old_id, "new": new_id}
    conn.execute(SQL["rename_policy"], names)
    kept = old.key
    if new:
        kept, absorbed = (new.key, old.key) if new.kind or not old.kind else (old.key, new.key)
        _absorb(conn, kept, absorbed)
    conn.execute(SQL["rename"], names | {"drive": kept})
    if new:
        change_log.record(conn, "merge", f"Merged {old_id} into {new_id}", actor, kept)
    else:
        change_log.record(conn, "rename", f"Renamed from {old_id} to {new_id}", actor, kept)
    return new is not None


def set_retired(conn: Connection, drive_id: str, retired: bool, actor: str) -> None:
    """Stop judging a drive and resolve its findings, or judge it again."""
    key = machines.key_of(conn, drive_id)
    if not conn.execute(SQL["set_retired"], {"drive": key, "retired": retired}).rowcount:
        raise InputError(f"drive {drive_id!r} is {'already' if retired else 'not'} retired")
    findings.reconcile(conn, {key: []})
    machines.revise(conn, [key], estimates=False)
    if retired:
        change_log.record(conn, "retire", "Retired", actor, key)
    else:
        change_log.record(conn, "reinstate", "Back in service", actor, key)


def revert(conn: Connection, drive_id: str, valid_from: datetime, actor: str) -> None:
    """Take back a dated nameplate row. The row before it then describes its period too."""
    key = machines.key_of(conn, drive_id)
    machine = machines.load_claimed(conn, [drive_id])[drive_id]
    machines.save(conn, [periods.without_row(machine, valid_from)])
    detail = f"Took back the nameplate valid from {valid_from:%Y-%m-%d %H:%M} UTC"
    change_log.record(conn, "nameplate", detail, actor, key)


def plan_removal(conn: Connection, drive_ids: Sequence[str], site: str | None) -> Removal:
    """What `remove` would delete. This needs no lock."""
    return _plan(conn, drive_ids, site)[0]


def remove(conn: Connection, drive_ids: Sequence[str], site: str | None, actor: str) -> Removal:
    """Delete these drives and those of the site. The record of that does not name them."""
    locks.claim_drives(conn, _keys(conn, drive_ids, site).values())
    removal, keys, letters = _plan(conn, drive_ids, site)
    dead_letters.remove(conn, letters)
    named = {"ids": removal.drive_ids, "former": removal.former_names, "site": site, "keys": keys}
    conn.execute(SQL["delete_by_name"], named)
    _delete(conn, keys)
    conn.execute(SQL["delete_imports_of_no_drive"])
    change_log.record(conn, "remove", f"Removed {removal.summary()}", actor)
    return removal


def forget_if_empty(conn: Connection, keys: Sequence[int]) -> None:
    """Delete those of the drives that have neither a nameplate nor a sample."""
    _delete(conn, [key for (key,) in conn.execute(SQL["empty"], {"keys": list(keys)})])


def _find(conn: Connection, drive_id: str) -> Any:
    """The drive's `key`, and its `kind` if it is onboarded. None if no drive has that name now."""
    return conn.execute(SQL["find"], {"id": drive_id}).fetchone()


def _keys(conn: Connection, drive_ids: Sequence[str], site: str | None) -> dict[str, int]:
    return dict(conn.execute(SQL["keys"], {"ids": list(drive_ids), "site": site}).fetchall())


def _plan(
    conn: Connection, drive_ids: Sequence[str], site: str | None
) -> tuple[Removal, list[int], list[int]]:
    """The removal, with the keys of its drives and the ids of its dead letters."""
    if not drive_ids and not site:
        raise InputError("name the drives to remove, or their site")
    if site is not None and not (site and _keys(conn, (), site)):
        raise InputError(f"no drive is at site {site!r}")
    found = _keys(conn, drive_ids, site)
    keys = list(found.values())
    former = [name for (name,) in conn.execute(SQL["former_names"], {"ids": list(drive_ids), "keys": keys})]
    if unknown := [name for name in drive_ids if name not in found and name not in former]:
        raise InputError(f"there is no drive {unknown[0]!r}")
    letters = _letters_of(conn, {*found, *former})
    [counts] = conn.execute(SQL["count"], {"keys": keys})
    return Removal(list(found), former, **counts._asdict(), dead_letters=len(letters)), keys, letters


def _letters_of(conn: Connection, drive_ids: set[str]) -> list[int]:
    """The dead letters that name these drives and no other. They need not be valid JSON."""
    found, after = [], None
    while page := dead_letters.page(conn, after):
        for letter in page:
            named = {_decoded_id(token) for token in _NAMED_DRIVE.findall(letter.payload)}
            if named and named <= drive_ids:
                found.append(letter.id)
        after = page[-1].id
    return found


def _decoded_id(token: bytes) -> str | None:
    try:
        return str(msgspec.json.decode(token)).strip()
    except (msgspec.DecodeError, UnicodeError):
        return None


def _delete(conn: Connection, keys: list[int]) -> None:
    conn.execute(SQL["unlink"], {"keys": keys})
    for table in TABLES:
        conn.execute(SQL["delete"].replace("{table}", table), {"keys": keys})
    conn.execute(SQL["delete_drives"], {"keys": keys})


def _absorb(conn: Connection, kept: int, absorbed: int) -> None:
    """Move all of one drive to another, whose own values stay where both have one."""
    pair = {"kept": kept, "absorbed": absorbed}
    conn.execute(SQL["join_learning_set"], pair)
    conn.execute(SQL["join_progress"], pair)
    is_journaled = queries.scalar(conn, SQL["is_journaled"], pair)
    for chunk in history.chunks(conn, absorbed, SAMPLES_AT_ONCE, None, None):
        theirs = pd.DataFrame(chunk)
        moved = theirs.assign(drive=kept)
        ours = rewriting.stored_at(conn, moved)
        if is_journaled:  # so that undoing an import of one name leaves what the other said
            journal.keep_originals(conn, ours)
            journal.keep_originals(conn, theirs[journal.among(moved, ours)])
        rewriting.overwrite(conn, pd.concat([ours, moved]).groupby(KEY, as_index=False).first())
        rewriting.recount(conn, journal.days_of(moved))
    journal.absorb(conn, kept, absorbed)
    findings.reconcile(conn, {absorbed: []})
    for table in MOVED:
        conn.execute(SQL["move"].replace("{table}", table), pair)
    for step in ("join_services", "join_hours", "join_cycles", "join_verification_weeks", "join_imports"):
        conn.execute(SQL[step], pair)
    both = machines.load_by_key(conn, [kept, absorbed])
    if absorbed in both:
        machines.save(conn, [periods.merged(both[kept], both[absorbed])])
    _delete(conn, [absorbed])
    rewriting.start_afresh(conn, [kept])
