"""Freezing the roll-ups whose samples retention has deleted, so that they are never computed again.

Retention only notes the deletion on the shards' rows, which takes no room on a full disk. The roll-ups are frozen
by whoever claims a shard next, before anything else is done for its drives.
"""

from collections.abc import Sequence
from datetime import datetime

from dutypoint.store.server import queries
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)


def note_deletion(conn: Connection, shards: Sequence[int], before: datetime, spared: Sequence[int]) -> None:
    """In the transaction that deletes the samples before `before` of all but the `spared` drives."""
    conn.execute(SQL["note"], {"shards": list(shards), "before": before, "spared": list(spared)})


def freeze(conn: Connection, shard: int) -> None:
    """Act on the note of a claimed shard."""
    [(before, spared)] = conn.execute(SQL["noted"], {"shard": shard})
    conn.execute(SQL["freeze"], {"shard": shard, "before": before, "spared": spared})
    conn.execute(SQL["clear"], {"shard": shard})
