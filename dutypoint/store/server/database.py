"""Opening the database, and transactions on it. They raise the driver's errors as `outages` words them."""

import selectors
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from math import ceil
from typing import TYPE_CHECKING, Self

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import namedtuple_row

from dutypoint.errors import InputError
from dutypoint.settings import DATABASE_TIMEOUT_S, Settings
from dutypoint.store.server import liveness, outages, queries, schema
from dutypoint.store.server.liveness import Session
from dutypoint.store.server.outages import DatabaseUnavailable
from dutypoint.store.server.queries import Connection

if TYPE_CHECKING:
    from dutypoint.store.server.embedded import EmbeddedServer

SQL = queries.load(__file__)
CONNECT_WITHIN_S = 10
KEEPALIVES = 3  # that TCP sends on a quiet link, spread over the time-out, before it gives the link up


class Database:
    """A source of transactions that threads can share. It reconnects by itself after a failure.

    Within `timeout_s` it gives up on a server that has fallen silent, and the server on it.
    """

    def __init__(self, server: "str | EmbeddedServer", timeout_s: float = DATABASE_TIMEOUT_S) -> None:
        self._server = server
        self._timeout_s = timeout_s
        self._last_url = ""
        self._has_url = False  # asking an embedded server for it takes a lock, and may start the server
        self._idle: deque[Session] = deque()
        self._monitor = liveness.Monitor(self._connect_to_ask, timeout_s)
        self.drive_keys: dict[int | None, dict[str, int]] = {}  # committed ones, by the newest correction

    @property
    def url(self) -> str:
        """The connection string, with its password if it has one."""
        return self._server if isinstance(self._server, str) else self._server.url()

    @contextmanager
    def connection(self) -> Iterator[Connection]:
        """A connection in autocommit mode. Rows are named tuples, and times are in UTC."""
        session = None
        try:
            session = self._take()
            try:
                with self._monitor.watching(session):
                    yield session.conn
            finally:
                if session.conn.info.transaction_status == psycopg.pq.TransactionStatus.IDLE:
                    self._idle.append(session)
                else:
                    session.conn.close()
        except psycopg.Error as error:
            if session and session.was_cut:
                raise DatabaseUnavailable("the database is unavailable: it has stopped answering") from error
            if translated := outages.translated(error):
                raise translated from error
            raise

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """A connection whose work is committed when the block ends, and undone if it raises."""
        with self.connection() as conn, conn.transaction():
            yield conn

    def check(self) -> None:
        """Raise DatabaseUnavailable unless the server answers, takes writes and has room on its disk."""
        with self.transaction() as conn:
            if queries.scalar(conn, SQL["is_read_only"]):
                raise DatabaseUnavailable("the database is unavailable: it is read-only")
            with suppress(psycopg.errors.ConfigurationLimitExceeded), conn.transaction():  # temp_file_limit
                conn.execute(SQL["check"])

    def close(self) -> None:
        while self._idle:
            self._idle.pop().conn.close()
        self._has_url = False
        if not isinstance(self._server, str):
            self._server.leave()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _take(self) -> Session:
        with suppress(IndexError):
            while not self._is_usable(session := self._idle.pop()):
                session.conn.close()
            return session
        self.drive_keys = {}  # the database may have been restored from a backup meanwhile
        conn = self._reconnect()
        try:
            with self._monitor.answered_in_time(conn):
                conn.execute(SQL["configure"])
                return Session(conn, queries.scalar(conn, SQL["limit_silence"], self._silence_limits()))
        except BaseException:
            conn.close()
            raise

    def _is_usable(self, idle: Session) -> bool:
        """One that is long idle is not, since the server is about to end it."""
        return time.monotonic() - idle.since < self._timeout_s / 2 and not _was_dropped(idle.conn)

    def _reconnect(self) -> Connection:
        if self._has_url:
            try:
                return self._connect(self._last_url)
            except psycopg.OperationalError as error:
                # An embedded server that refuses is started again below. A silent one cannot be.
                if isinstance(self._server, str) or isinstance(error, psycopg.errors.ConnectionTimeout):
                    raise
        self._last_url, self._has_url = self.url, True
        return self._connect(self._last_url)

    def _connect_to_ask(self) -> Connection:
        return self._connect(self._last_url, connect_timeout=ceil(liveness.ANSWER_WITHIN * self._timeout_s))

    def _connect(self, url: str, **overrides: int) -> Connection:
        limits = self._silence_limits()
        defaults = {
            "application_name": "dutypoint",
            "client_encoding": "UTF8",
            "connect_timeout": ceil(min(CONNECT_WITHIN_S, self._timeout_s)),
            "tcp_user_timeout": limits["timeout_ms"],
            "keepalives_idle": limits["keepalive_s"],
            "keepalives_interval": limits["keepalive_s"],
            "keepalives_count": KEEPALIVES,
        }
        options: dict = defaults | conninfo_to_dict(url) | overrides
        # A prepared plan would outlive the sizes of the queue tables that it was made for.
        return psycopg.connect(**options, autocommit=True, row_factory=namedtuple_row, prepare_threshold=None)

    def _silence_limits(self) -> dict[str, int]:
        return {
            "timeout_ms": round(1000 * self._timeout_s),
            "keepalive_s": ceil(self._timeout_s / (KEEPALIVES + 1)),
            "keepalives": KEEPALIVES,
        }


def database_of(settings: Settings) -> Database:
    """The server of DUTYPOINT_DATABASE_URL, else the embedded one, with its schema left as it is."""
    if settings.database_url:
        return Database(_checked(settings.database_url.get_secret_value()), settings.database_timeout_s)
    from dutypoint.store.server.embedded import EmbeddedServer

    return Database(EmbeddedServer(settings.home), settings.database_timeout_s)


def open_database(settings: Settings | None = None) -> Database:
    """The same, with its schema brought up to date."""
    db = database_of(settings or Settings())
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
