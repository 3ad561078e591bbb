"""Imports: storing their samples so that they can be taken back, listing them, and taking one back."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple

import msgspec
import numpy as np
import pandas as pd

from dutypoint.errors import InputError
from dutypoint.model.nameplate import Nameplate
from dutypoint.model.samples import SIGNALS
from dutypoint.store.corrections import change_log, drives, journal, locks, rewriting
from dutypoint.store.corrections.journal import KEY
from dutypoint.store.queue import work_queue
from dutypoint.store.records import machines, telemetry
from dutypoint.store.records.telemetry import Written
from dutypoint.store.server import binary, queries
from dutypoint.store.server.database import Database
from dutypoint.store.server.queries import Connection, as_json

SQL = queries.load(__file__)


class Import(msgspec.Struct, frozen=True):
    """One run of `import`. An unfinished one is still running, or was cut short."""

    id: int
    files: list[str]
    options: dict[str, Any]  # the flags, by their names in a mapping file
    replaces: bool
    actor: str
    imported_at: datetime
    state: Literal["unfinished", "finished", "undone"]
    expired: bool  # retention has deleted some of its samples, so it cannot be undone
    drives: int
    first_time: datetime | None
    last_time: datetime | None
    stored: int
    merged: int
    duplicate: int
    conflict: int  # samples that differed from stored ones, which they replaced if `replaces`
    read: int | None  # rows of the files
    set_aside: int | None

    def flags(self) -> list[str]:
        """The options as they would be typed."""
        words = ["--replace"] * self.replaces
        for name, value in self.options.items():
            flag = f"--{name.replace('_', '-')}"
            if isinstance(value, dict):
                words += [word for pair in value.items() for word in (flag.removesuffix("s"), "=".join(pair))]
            else:
                words += [flag, str(value)]
        return words


class Undone(NamedTuple):
    deleted: int  # samples
    restored: int  # samples that other imports or messages gave too, and that now have only their values
    keys: list[int]  # of the drives

    def summary(self) -> str:
        rest = f", and {self.restored:,} left with the values of other imports or messages" * bool(
            self.restored
        )
        return f"{self.deleted:,} samples deleted{rest}"


def begin(conn: Connection, files: Sequence[str], options: dict[str, Any], replaces: bool, actor: str) -> int:
    """Record a new import, and return its id."""
    params = {"files": [queries.storable(name) for name in files], "options": as_json(options)}
    return queries.scalar(conn, SQL["begin"], params | {"replaces": replaces, "actor": actor})


def write(db: Database, id: int, samples: pd.DataFrame) -> tuple[Written, np.ndarray]:
    """Store some of an import's samples in one transaction. Also says which of them differ from stored ones."""
    with db.transaction() as conn:
        locks.share_samples(conn)
        columns, repeats = telemetry.columns_of(telemetry.keys_of(db, conn, samples), samples)
        replaces = _replaces(conn, id)
        if telemetry.insert_if_all_new(conn, columns):
            work_queue.enqueue(conn, work_queue.items_of(columns), streamed=False)
            written = repeats + Written(stored=len(columns["time"]))
            _account(conn, id, pd.DataFrame(columns), written, replaces)
            return written, np.zeros(len(samples), bool)
    with db.transaction() as conn:
        locks.own_samples(conn)  # what is stored must not change between being read and being written
        keys = telemetry.keys_of(db, conn, samples)
        columns, repeats = telemetry.columns_of(keys, samples)
        telemetry.hold_off_retention(conn, columns)
        rows = pd.DataFrame(columns)
        written, differs = _write_over(conn, rows, _replaces(conn, id))
        _account(conn, id, rows, repeats + written, replaces)
    given = pd.DataFrame({"drive": keys, "time": binary.naive(samples["time"])})
    return repeats + written, journal.among(given, rows[differs])


def describe(
    conn: Connection, id: int, told: Mapping[str, Mapping[str, str]], before: Mapping[str, Nameplate]
) -> None:
    """Record the nameplate values that an import's logs gave, by drive, with the nameplates as they were."""
    keys = machines.register(conn, list(told))
    rows = [
        {"drive": keys[name], "field": field, "value": value}
        | {"former": getattr(before[name], field), "formerly_assumed": field in before[name].assumed}
        for name, values in told.items()
        for field, value in values.items()
    ]
    conn.execute(SQL["describe"], {"id": id, "rows": as_json(rows)})


def finish(conn: Connection, id: int, read: int, set_aside: int) -> list[int]:
    """Record that all its samples are stored, and return the keys of its drives."""
    done = conn.execute(SQL["finish"], {"id": id, "read": read, "set_aside": set_aside}).fetchone()
    if done and done.replaces and done.conflict:
        change_log.record(conn, "replace", f"Import {id} replaced {done.conflict:,} samples", done.actor)
    return done.drives if done else []


def listed(conn: Connection, *, undone: bool = False, id: int | None = None) -> list[Import]:
    """The imports that stand, or with `undone` all, oldest first."""
    return [Import(*row) for row in conn.execute(SQL["list"], {"undone": undone, "id": id})]


def undo(conn: Connection, id: int, actor: str) -> Undone:
    """Make the samples what they would be had the import never run. Needs `locks.correcting`."""
    found = conn.execute(SQL["find"], {"id": id}).fetchone()
    if found is None:
        raise InputError(f"there is no import {id}; `dutypoint imports list` shows them")
    if found.state == "undone":
        raise InputError(f"import {id} is already undone")
    locks.claim_drives(conn, found.drives)
    if queries.scalar(conn, SQL["has_expired"], {"id": id}):
        raise InputError(
            f"import {id} cannot be undone: retention has deleted some of its samples and frozen their roll-ups. "
            "Remove its drives with `dutypoint drives remove`, and onboard and import them again"
        )
    deleted = restored = 0
    for keys, rest in journal.without_import(conn, id):
        rewriting.delete(conn, keys[~journal.among(keys, rest)])
        rewriting.overwrite(conn, rest)
        rewriting.recount(conn, journal.days_of(keys))
        deleted, restored = deleted + len(keys) - len(rest), restored + len(rest)
    journal.forget(conn, id)
    conn.execute(SQL["mark_undone"], {"id": id})
    _take_back_descriptions(conn, id, actor)
    if found.drives:
        rewriting.start_afresh(conn, found.drives)
        drives.forget_if_empty(conn, found.drives)
    undone = Undone(deleted, restored, found.drives)
    change_log.record(conn, "undo", f"Undid import {id}: {undone.summary()}", actor)
    return undone


def _take_back_descriptions(conn: Connection, id: int, actor: str) -> None:
    """A value that the auditor has stated since then stays."""
    for row in conn.execute(SQL["descriptions_without"], {"id": id}).fetchall():
        plate = machines.load_one(conn, row.drive_id).nameplate
        if row.field in plate.assumed and getattr(plate, row.field) == row.given:
            assumed = {*plate.assumed} if row.assumed else {*plate.assumed} - {row.field}
            restored = msgspec.structs.replace(
                plate, assumed=tuple(sorted(assumed)), **{row.field: row.value}
            )
            machines.onboard(conn, [restored], actor=actor)


def _replaces(conn: Connection, id: int) -> bool:
    """Whether a running import's values replace stored ones. It fails if the import was taken back meanwhile."""
    found = conn.execute(SQL["find"], {"id": id}).fetchone()
    if found is None or found.state == "undone":
        raise InputError(f"import {id} was undone, or its drives were removed, while it ran")
    return found.replaces


def _write_over(conn: Connection, rows: pd.DataFrame, replaces: bool) -> tuple[Written, np.ndarray]:
    """Store rows of which some are stored already."""
    stored = rewriting.stored_at(conn, rows)
    journal.keep_originals(conn, stored)
    is_new = ~journal.among(rows, stored)
    old = rows[KEY].merge(stored, how="left", on=KEY)[list(SIGNALS)]
    new = rows.reindex(columns=SIGNALS)
    differs = (old.notna() & new.notna() & (old != new)).any(axis=1).to_numpy()
    fills = (old.isna() & new.notna()).any(axis=1).to_numpy()

    changes = fills | differs if replaces else fills
    changed = rows[KEY].join(new.fillna(old) if replaces else old.fillna(new))[changes]
    if len(changed):
        rewriting.overwrite(conn, changed)
        items = work_queue.items_of({name: values.to_numpy() for name, values in changed.items()})
        items["samples"] = np.add.reduceat(
            is_new[changes], np.cumsum(items["samples"]) - items["samples"], dtype="i4"
        )
        work_queue.enqueue(conn, items, streamed=False)
    if replaces and differs.any():
        rewriting.revise(conn, np.unique(rows["drive"][differs]).tolist())
    counts = is_new, fills & ~is_new & ~differs, ~fills & ~differs, differs
    return Written(*(int(which.sum()) for which in counts)), differs


def _account(conn: Connection, id: int, rows: pd.DataFrame, written: Written, replaces: bool) -> None:
    journal.add(conn, rows, id, replaces)
    extent = {
        "drives": np.unique(rows["drive"]).tolist(),
        "first": rows["time"].min(),
        "last": rows["time"].max(),
    }
    conn.execute(SQL["count"], {"id": id, **extent, **msgspec.structs.asdict(written)})
