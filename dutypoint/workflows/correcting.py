"""Taking back mistakes. Each correction is one transaction, so it is done wholly or not at all."""

from collections.abc import Sequence
from datetime import UTC, datetime

from dutypoint.errors import InputError
from dutypoint.ingest.validation import drive_id_problem
from dutypoint.store.corrections import drives, imports
from dutypoint.store.corrections.locks import claim_shards, correcting
from dutypoint.store.queue import shards
from dutypoint.store.records import machines
from dutypoint.store.server.database import Database
from dutypoint.workflows import calibrating


def undo_import(db: Database, id: int, actor: str = "") -> imports.Undone:
    with correcting(db) as conn:
        undone = imports.undo(conn, id, actor)
        calibrating.fill_in_again(conn, undone.keys)
    return undone


def rename(db: Database, old_id: str, new_id: str, *, merge: bool = False, actor: str = "") -> bool:
    """True if there was a drive of each name, and they are now one."""
    new_id = new_id.strip()
    if problem := drive_id_problem(new_id):
        raise InputError(f"the new {problem}")
    with correcting(db) as conn:
        merged = drives.rename(conn, old_id, new_id, merge, actor)
        if merged:
            calibrating.fill_in_again(conn, list(machines.register(conn, [new_id]).values()))
    return merged


def set_retired(db: Database, drive_id: str, retired: bool, actor: str = "") -> None:
    with correcting(db) as conn:
        drives.set_retired(conn, drive_id, retired, actor)


def revert(db: Database, drive_id: str, valid_from: datetime, actor: str = "") -> None:
    with correcting(db) as conn:
        drives.revert(conn, drive_id, valid_from.astimezone(UTC), actor)


def remove(
    db: Database, drive_ids: Sequence[str], site: str | None = None, *, confirmed: bool, actor: str = ""
) -> drives.Removal:
    """Delete the drives, and those of the site. Unless `confirmed`, only say what would go."""
    if confirmed:
        with correcting(db) as conn:
            return drives.remove(conn, drive_ids, site, actor)
    with db.transaction() as conn:
        return drives.plan_removal(conn, drive_ids, site)


def set_shards(db: Database, count: int) -> None:
    """Spread the drives over this many shards. Roles may keep running: they wait as for a correction."""
    if not 1 <= count <= shards.MOST:
        raise InputError(f"the number of shards must be from 1 to {shards.MOST:,}, not {count:,}")
    with correcting(db) as conn:
        if (former := shards.count(conn)) != count:
            claim_shards(conn, range(former))
            shards.resize(conn, count)
