"""Noticing a server that has fallen silent, and showing it that this process has not.

A time limit on statements will not do, since a migration or a wait for a lock may rightly take hours. Nor will
TCP's own limits: the kernel of a stopped process, or a proxy, goes on acknowledging. So while a connection is
long in use, a thread asks the server about it on a new one, and cuts it if there is no answer.

The server, for its part, ends each of our sessions that is silent for the time-out, which frees its locks.
The same thread keeps that from happening to a process that is merely computing.
"""

import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field

import psycopg
from psycopg import pq

from dutypoint.store.server import queries
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)
# Shares of the time-out. Silence is noticed after two checks and one wait for an answer, so within it.
CHECK_EVERY = 1 / 6
ANSWER_WITHIN = 1 / 2


@dataclass(eq=False)
class Session:
    conn: Connection
    pid: int  # of its server process, which a pooler's own greeting does not give
    since: float = field(default_factory=time.monotonic)  # it was last lent or returned
    is_suspect: bool = False  # at the last check each side was waiting for the other
    was_cut: bool = False
    heartbeat: threading.Lock = field(default_factory=threading.Lock)  # held while one is under way

    def cut(self) -> None:
        self.was_cut = True
        _shut_down(self.conn)


class Monitor:
    """Watches the sessions that are in use. Its thread runs only while there are any."""

    def __init__(self, connect: Callable[[], Connection], timeout_s: float) -> None:
        self._connect = connect
        self._every_s, self._answer_s = CHECK_EVERY * timeout_s, ANSWER_WITHIN * timeout_s
        self._in_use: set[Session] = set()
        self._lock = threading.Lock()
        self._is_running = False

    @contextmanager
    def watching(self, session: Session) -> Iterator[None]:
        with self._lock:
            session.since, session.is_suspect = time.monotonic(), False
            self._in_use.add(session)
            if not self._is_running:
                self._is_running = True
                threading.Thread(target=self._run, name="database monitor", daemon=True).start()
        try:
            yield
        finally:
            with self._lock:
                self._in_use.remove(session)
            with session.heartbeat:
                session.since = time.monotonic()

    @contextmanager
    def answered_in_time(self, conn: Connection) -> Iterator[None]:
        """For statements that take no time: the connection is cut if they do."""
        timer = threading.Timer(self._answer_s, _shut_down, [conn])
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def _run(self) -> None:
        while True:
            time.sleep(self._every_s)
            with self._lock:
                if not self._in_use:
                    self._is_running = False
                    return
                sessions = [s for s in self._in_use if time.monotonic() - s.since > self._every_s]
            if sessions:
                self._cut_the_unanswered(sessions)
                for session in sessions:
                    self._send_heartbeat(session)

    def _cut_the_unanswered(self, sessions: list[Session]) -> None:
        asked_at = time.monotonic()
        try:
            with closing(self._connect()) as probe, self.answered_in_time(probe):
                stalled = probe.execute(
                    SQL["stalled"], {"pids": [session.pid for session in sessions], "seconds": self._every_s}
                ).fetchall()
        except psycopg.Error:
            # A prompt refusal, as for too many connections, comes from a server that is alive.
            if time.monotonic() - asked_at >= self._answer_s:
                with self._lock:
                    for session in self._in_use:
                        session.cut()
            return
        with self._lock:
            for session in self._in_use.intersection(sessions):
                # Seen once, it may be a statement that has only just been sent.
                is_suspect = (session.pid,) in stalled and _awaits_answer(session.conn)
                if is_suspect and session.is_suspect:
                    session.cut()
                session.is_suspect = is_suspect

    def _send_heartbeat(self, session: Session) -> None:
        """An empty statement, between two of the session's own."""
        conn = session.conn
        if not conn.lock.acquire(blocking=False):
            return
        try:
            with session.heartbeat, suppress(psycopg.Error), self.answered_in_time(conn):
                if session in self._in_use and not _awaits_answer(conn) and not conn.pgconn.pipeline_status:
                    conn.pgconn.exec_(b"")
        finally:
            conn.lock.release()


def _awaits_answer(conn: Connection) -> bool:
    return conn.pgconn.transaction_status == pq.TransactionStatus.ACTIVE


def _shut_down(conn: Connection) -> None:
    """Whoever waits on the connection gets an error. Closing it from another thread would not be safe."""
    with suppress(OSError, psycopg.Error), socket.socket(fileno=os.dup(conn.fileno())) as link:
        link.shutdown(socket.SHUT_RDWR)
