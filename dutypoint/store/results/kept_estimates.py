"""From when on the estimates are stored. Those of earlier samples are computed whenever they are asked for.

An estimate takes more room than its sample. All are stored unless the operator says otherwise, since the view
`estimates` can show only those.
"""

from datetime import datetime

from dutypoint.store.server import queries, timescale
from dutypoint.store.server.queries import Connection

MOST_DAYS = 36_500  # a century keeps everything, and far more would overflow a timestamp
SQL = queries.load(__file__, most_days=str(MOST_DAYS))


def since(conn: Connection) -> datetime | None:
    """A UTC midnight, or None if all are stored."""
    return queries.scalar(conn, SQL["since"])


def cutoff(conn: Connection, days: int) -> datetime:
    """The time from which estimates are stored if `days` are. TimescaleDB frees room only by whole chunks."""
    midnight = queries.scalar(conn, SQL["cutoff"], {"days": days})
    return timescale.chunk_start(conn, midnight) if timescale.licence(conn) else midnight


def advance(conn: Connection, time: datetime) -> None:
    """It never goes back, since the estimates before it are gone. Needs all shards claimed."""
    conn.execute(SQL["advance"], {"since": time})
