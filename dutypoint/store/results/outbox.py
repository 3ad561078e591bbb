"""Changes of findings that wait to be told, and who has been told of each."""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import msgspec

from dutypoint.model.findings import Finding
from dutypoint.store.server import queries
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)
MOST_AT_ONCE = 20_000


class Notification(NamedTuple):
    id: int
    event: str  # opened, escalated, reopened or resolved
    delivered: list[str]  # the destinations that have it
    attempts: int
    may_retry: bool
    finding: Finding  # without its evidence
    site: str


def unsent(conn: Connection) -> list[Notification]:
    """Oldest first."""
    return [
        Notification._make([*head, msgspec.convert(finding, Finding), finding.get("site") or ""])
        for *head, finding in conn.execute(SQL["unsent"], {"limit": MOST_AT_ONCE})
    ]


def tried_within(conn: Connection, seconds: float) -> bool:
    """Whether anything new went out, or was meant to, in the last `seconds`."""
    return queries.scalar(conn, SQL["tried_within"], {"seconds": seconds})


def mark_delivered(conn: Connection, ids: Sequence[int], destination: str) -> None:
    conn.execute(SQL["delivered"], {"ids": list(ids), "destination": destination})


def mark_tried(conn: Connection, ids: Sequence[int], error: str | None, wait_s: float) -> None:
    """Without an error the notifications are done with. With one, they are due again after `wait_s`."""
    conn.execute(SQL["tried"], {"ids": list(ids), "error": error, "wait_s": wait_s})


def expire(conn: Connection, age: timedelta) -> int:
    """Give up on notifications older than `age`, and return how many there were."""
    return conn.execute(SQL["expire"], {"age": age}).rowcount
