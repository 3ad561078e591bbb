"""The shards that the drives are spread over. One worker at a time is at each, so their number limits the workers.

They are numbered from 0, and a drive belongs to its key modulo their count. Two places compute that, and must agree:
`work_queue.enqueue`, and the SQL function `shard_of`, which `follow_shard_table` in server/schema.sql writes.
"""

from collections.abc import Iterable

from dutypoint.store.server import queries, schema
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)
# A judgement: each costs every worker a look-up a round, and no database keeps up with more workers.
MOST = 1024


def count(conn: Connection) -> int:
    return int(queries.scalar(conn, SQL["count"]))


def holding(conn: Connection, keys: Iterable[int]) -> list[int]:
    """The shards of these drives, in the order in which they must be claimed."""
    return [shard for (shard,) in conn.execute(SQL["holding"], {"keys": list(keys)})]


def resize(conn: Connection, new_count: int) -> None:
    """Spread the drives over another number of shards. All must be claimed, and their queues empty."""
    conn.execute(SQL["resize"], {"count": new_count})
    schema.follow_shard_table(conn)
