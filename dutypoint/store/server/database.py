"""Opening the database, and transactions on it. Driver errors are translated here and nowhere else."""

import selectors
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Self

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import namedtuple_row

from dutypoint.errors import DutypointError, InputError
from dutypoint.settings import Settings
from dutypoint.store.server import queries, schema
from dutypoint.store.server.queries import Connection

if TYPE_CHECKING:
    from dutypoint.store.server.embedded import EmbeddedServer

SQL = queries.load(__file__)
# A server that vanishes without closing its sockets is noticed within a minute.
CONNECTION_DEFAULTS = {
    "application_name": "dutypoint",
    "client_encoding": "UTF8",
    "connect_timeout": 10,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
}


class DatabaseUnavailable(DutypointError):
    """The server is away, full or busy. Trying the whole transaction again later may succeed."""


class Database:
    """A source of transactions that threads can share. It reconnects by itself after a failure."""

    def __init__(self, server: "str | EmbeddedServer") -> None:
        self._server = server
        self._idle: deque[Connection] = deque()
        self.drive_keys: dict[str, int] = {}  # committed ones only

    @property
    def url(self) -> str:
        """The connection string, with its password if it has one."""
        return self._server if isinstance(self._server, str) else self._server.url()

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """A connection in autocommit mode. Rows are named tuples, and times are in UTC."""
        try:
            conn = self._take()
            try:
                yield conn
            finally:
                if conn.info.transaction_status == psycopg.pq.TransactionStatus.IDLE:
                    self._idle.append(conn)
                else:
                    conn.close()
        except (psycopg.errors.ProgramLimitExceeded, psycopg.DataError) as error:
            raise InputError(f"the database cannot hold this value: {_cause(error)}") from error
        except (psycopg.OperationalError, psycopg.errors.ReadOnlySqlTransaction) as error:
            raise DatabaseUnavailable(f"the database is unavailable: {_cause(error)}") from error
        except psycopg.errors.InsufficientPrivilege as error:
            raise DutypointError(f"the database role lacks a privilege: {_cause(error)}") from error

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """A connection whose work is committed when the block ends, and undone if it raises."""
        with self.connection() as conn, conn.transaction():
            yield conn

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()
        if not isinstance(self._server, str):
            self._server.leave()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _take(self) -> Connection:
        with suppress(IndexError):
            while _was_dropped(conn := self._idle.pop()):
                conn.close()
            return conn
        self.drive_keys = {}  # the database may have been restored from a backup meanwhile
        options: dict = CONNECTION_DEFAULTS | conninfo_to_dict(self.url)
        # A prepared plan would outlive the sizes of the queue tables that it was made for.
        conn = psycopg.connect(**options, autocommit=True, row_factory=namedtuple_row, prepare_threshold=None)
        conn.execute(SQL["configure"])
        return conn


def open_database(settings: Settings | None = None) -> Database:
    """The server of DUTYPOINT_DATABASE_URL, else the embedded one, with its schema up to date."""
    settings = settings or Settings()
    if settings.database_url:
        db = Database(_checked(settings.database_url.get_secret_value()))
    else:
        from dutypoint.store.server.embedded import EmbeddedServer

        db = Database(EmbeddedServer(settings.home))
    try:
        with db.transaction() as conn:
            schema.migrate(conn)
    except BaseException:
        db.close()
        raise
    return db


def _checked(url: str) -> str:
    try:
        # With a stray @, libpq takes the end of the password for the host and prints it in its errors.
        if "@" not in str(conninfo_to_dict(url).get("host", "")):
            return url
    except psycopg.ProgrammingError:
        pass  # its message may quote the password
    raise InputError(
        "DUTYPOINT_DATABASE_URL must look like postgresql://user:password@host:5432/database, "
        "with special characters in the password percent-encoded"
    )


def _was_dropped(conn: Connection) -> bool:
    """An idle connection has something to read only if the server has said goodbye."""
    with selectors.DefaultSelector() as selector:
        selector.register(conn.fileno(), selectors.EVENT_READ)
        return bool(selector.select(0))


def _cause(error: psycopg.Error) -> str:
    return str(error).strip().partition("\n")[0]
