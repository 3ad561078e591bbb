"""The record of each correction, with its time and who made it."""

from datetime import datetime
from typing import Literal

import msgspec

from dutypoint.store.server import queries
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)
Action = Literal["replace", "undo", "rename", "merge", "retire", "reinstate", "remove", "nameplate"]


class Change(msgspec.Struct, frozen=True):
    """A correction. One of a whole import or of removed drives has no `drive_id`."""

    time: datetime
    action: Action
    drive_id: str | None
    actor: str
    detail: str


def record(conn: Connection, action: Action, detail: str, actor: str, key: int | None = None) -> None:
    conn.execute(SQL["record"], {"action": action, "drive": key, "actor": actor, "detail": detail})


def latest(conn: Connection, drive_id: str | None = None, limit: int | None = None) -> list[Change]:
    """The changes of one drive, or all, newest first."""
    return [Change(*row) for row in conn.execute(SQL["latest"], {"drive_id": drive_id, "limit": limit})]


def newest_id(conn: Connection) -> int | None:
    """While this stays the same, each drive id keeps its key."""
    return queries.scalar(conn, SQL["newest_id"])
