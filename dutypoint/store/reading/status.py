"""How the pipeline is doing. Nothing here reads the samples, so it is quick at any size."""

from datetime import datetime

import msgspec
from psycopg.conninfo import make_conninfo

from dutypoint.store.server import queries, timescale
from dutypoint.store.server.queries import Connection

SQL = queries.load(__file__)


class Failure(msgspec.Struct):
    drive_id: str
    stage: str
    error: str
    attempts: int
    retry_after: datetime


class JobRun(msgspec.Struct):
    job: str
    finished_at: datetime
    error: str | None


class Status(msgspec.Struct):
    database: str  # the server and its version
    address: str  # for psql, without the password
    drives: int  # onboarded
    drives_not_onboarded: int  # have samples and no nameplate
    samples: int  # raw samples kept
    newest_sample: datetime | None  # that a worker has seen
    backlog: int  # samples waiting for an estimate, or for a new one
    lag_s: float  # how long the oldest of them has waited
    pending_days: int  # days of a drive whose roll-ups are not up to date
    pending_drives: int  # whose nameplate or settings changed, or who wait to learn or to be assessed
    dead_letters: int
    lost_messages: int  # that Kafka deleted before they were read
    open_findings: int  # unresolved
    unsent_notifications: int
    failing_drives: int
    failures: list[Failure]  # the first 100
    jobs: list[JobRun]
    warnings: list[str] = []  # about the server, for its operator


def read(conn: Connection) -> Status:
    info = conn.info
    address = make_conninfo(host=info.host, port=info.port, dbname=info.dbname, user=info.user)
    status = msgspec.json.decode(queries.scalar(conn, SQL["read"], {"address": address}), type=Status)
    if warning := timescale.version_warning(conn):
        status.warnings.append(warning)
    return status
