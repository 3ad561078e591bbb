"""A login role that can read the views and nothing else."""

from psycopg import sql

from dutypoint.errors import DutypointError
from dutypoint.store.server import queries
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)


def provide(conn: Connection, name: str, password: str) -> bool:
    """Create the role or renew its password, within the caller's transaction. True if it is new."""
    # Hashed here, so that the password reaches neither the server nor its log.
    verifier = conn.pgconn.encrypt_password(password.encode(), name.encode(), b"scram-sha-256").decode()
    parts = {
        "name": sql.Literal(name),
        "role": sql.Identifier(name),
        "database": sql.Identifier(conn.info.dbname),
        "verifier": sql.Literal(verifier),
    }
    statements = {key: sql.SQL(text).format(**parts).as_string(conn) for key, text in SQL.items()}
    conn.execute(statements["lock"])
    is_new = not queries.scalar(conn, statements["exists"])
    if is_new:
        conn.execute(statements["create"])
    if excess := queries.scalar(conn, statements["excess"]):
        raise DutypointError(
            f"the role {name} could {excess}; revoke that, so that it can only read the views"
        )
    conn.execute(statements["grant"])
    return is_new
