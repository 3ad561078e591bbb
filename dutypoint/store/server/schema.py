"""Migrations: the files in migrations/, applied in order, once, and recorded with their checksums."""

import hashlib
from importlib.resources import files

import psycopg

from dutypoint.errors import DutypointError
from dutypoint.store.server import queries, timescale
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)


def migrations() -> dict[str, str]:
    """The text of each migration by its file name, in order."""
    folder = files("dutypoint.store") / "migrations"
    names = sorted(file.name for file in folder.iterdir() if file.name.endswith(".sql"))
    return {name: (folder / name).read_text(encoding="utf-8") for name in names}


def migrate(conn: Connection) -> None:
    """Bring the schema up to date within the caller's transaction. Other processes wait their turn."""
    known = migrations()
    conn.execute(SQL["lock"])
    if not queries.scalar(conn, SQL["has_record"]):
        conn.execute(SQL["create_record"])
    applied = dict(conn.execute(SQL["applied"]).fetchall())
    for name, checksum in applied.items():
        if name not in known:
            raise DutypointError(
                f"the database was upgraded by a newer dutypoint (it has migration {name}); upgrade this one"
            )
        if checksum != _checksum(known[name]):
            raise DutypointError(
                f"migration {name} differs from the one applied to this database; "
                "install the version of dutypoint that created it"
            )
    for name, text in known.items():
        if name in applied:
            continue
        try:
            conn.execute(text)
        except psycopg.errors.DuplicateTable as error:
            raise DutypointError(
                f"migration {name} failed: {error.diag.message_primary}; give dutypoint a database of its own"
            ) from error
        conn.execute(SQL["record"], {"name": name, "checksum": _checksum(text)})
    if not applied:
        timescale.install(conn)
    timescale.make_hypertables(conn)


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
