"""The read-only role, tried through its own connection."""

import base64
import hashlib
import hmac
import re

import pandas as pd
import psycopg
import pytest

from dutypoint.dashboards.grafana.source import ROLE
from dutypoint.errors import DutypointError
from dutypoint.store.records import telemetry
from dutypoint.store.server import reader_role
from tests.dashboards.grafana.demo import PASSWORD, as_reader

RELATIONS = """
    SELECT oid::regclass::text FROM pg_class
    WHERE relkind = %s AND relnamespace::regnamespace::text ~ %s AND relname !~ '^bgw_'
"""


def refuses(conn, statement):
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        conn.execute(statement)


def test_it_reads_every_view_and_no_table(any_db):
    sample = pd.DataFrame({"time": [pd.Timestamp("2025-01-01", tz="UTC")], "drive_id": "P", "speed_rpm": 1.0})
    telemetry.write_samples(any_db, sample)  # so that TimescaleDB has a chunk
    with as_reader(any_db) as conn, any_db.connection() as owner:
        owner.execute("CREATE VIEW dutypoint_views.added_later AS SELECT * FROM drive")
        views = [name for (name,) in owner.execute(RELATIONS, ["v", "^dutypoint_views$"])]
        tables = [name for (name,) in owner.execute(RELATIONS, ["r", "^(public|_timescaledb_internal)$"])]
        assert {"telemetry", "dead_letter"} < set(tables)
        assert {"dutypoint_views.fleet", "dutypoint_views.added_later"} < set(views)
        for view in views:
            conn.execute(f"SELECT * FROM {view}")
        for table in tables:
            refuses(conn, f"SELECT * FROM {table}")


def test_it_cannot_write_even_after_undoing_its_settings(any_db):
    with as_reader(any_db) as conn:
        conn.execute("SET default_transaction_read_only = off")
        for statement in (
            "INSERT INTO drive (drive_id) VALUES ('P')",
            "UPDATE finding SET state = 'resolved'",
            "TRUNCATE telemetry",
            "DELETE FROM dutypoint_views.dead_letters",  # simple enough for PostgreSQL to write through
            "DROP VIEW dutypoint_views.jobs",
            "CREATE TABLE public.mine ()",
            "CREATE TABLE dutypoint_views.mine ()",
            "CREATE SCHEMA mine",
            "CREATE ROLE mine",
            "SET ROLE postgres",
            "SELECT pg_read_file('PG_VERSION')",
        ):
            refuses(conn, statement)


def test_the_server_can_verify_the_latest_password(db):
    """The stored key is worked out by RFC 5802, because the test servers ask for no password."""
    with db.connection() as conn, conn.transaction(force_rollback=True):
        assert reader_role.provide(conn, "scratch", "the first")
        assert not reader_role.provide(conn, "scratch", PASSWORD)
        (verifier,) = conn.execute("SELECT rolpassword FROM pg_authid WHERE rolname = 'scratch'").fetchone()
    _, rounds, salt, stored_key, _ = re.split("[$:]", verifier)
    salted = hashlib.pbkdf2_hmac("sha256", PASSWORD.encode(), base64.b64decode(salt), int(rounds))
    assert hashlib.sha256(hmac.digest(salted, b"Client Key", "sha256")).digest() == base64.b64decode(
        stored_key
    )


@pytest.mark.parametrize(
    ("grant", "cause"),
    [
        ("ALTER ROLE scratch SUPERUSER", "could act as"),
        ("GRANT pg_read_all_data TO scratch", "could act as pg_read_all_data"),
        ("GRANT CREATE ON SCHEMA public TO PUBLIC", "could create in schema public"),
        ("GRANT SELECT ON dead_letter TO PUBLIC", "could use dead_letter"),
        ("GRANT DELETE ON dutypoint_views.jobs TO scratch", "could use dutypoint_views.jobs"),
    ],
)
def test_a_role_with_more_rights_is_refused(db, grant, cause):
    with db.connection() as conn, conn.transaction(force_rollback=True):
        conn.execute(f"CREATE ROLE scratch; {grant}")
        with pytest.raises(DutypointError, match=cause):
            reader_role.provide(conn, "scratch", PASSWORD)


def test_the_command_is_safe_to_repeat_and_prints_no_password(cli, db):
    env = {"DUTYPOINT_DATABASE_URL": db.url, "DUTYPOINT_GRAFANA_DB_PASSWORD": PASSWORD}
    first, second = (cli("grafana", "role", env=env) for _ in range(2))
    assert second.stdout.startswith(f"updated role {ROLE}")
    assert PASSWORD not in first.stdout + first.stderr + second.stdout + second.stderr
    with psycopg.connect(db.url, user=ROLE, password=PASSWORD) as conn:
        assert conn.execute("SELECT drives FROM dutypoint_views.pipeline").fetchone() == (0,)
    refusal = cli("grafana", "role", env={"DUTYPOINT_DATABASE_URL": db.url}, ok=False)
    assert "DUTYPOINT_GRAFANA_DB_PASSWORD" in refusal.stderr
