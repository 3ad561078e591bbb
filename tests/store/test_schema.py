from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from dutypoint.errors import DutypointError, InputError
from dutypoint.model.compressor import CYCLE_VALUES
from dutypoint.model.findings import Finding, Summary
from dutypoint.model.hourly import HOURLY_MEANS, HOURLY_SUMS, HOURLY_VALUES
from dutypoint.model.samples import ESTIMATE_COLUMNS, SIGNALS
from dutypoint.settings import Settings
from dutypoint.store.server import schema, timescale
from dutypoint.store.server.database import open_database
from dutypoint.store.server.outages import DatabaseUnavailable
from dutypoint.store.server.queries import scalar
from tests.fixtures.database import scratch_database


def reopen(url):
    open_database(Settings(database_url=url)).close()


def test_the_tables_have_the_columns_of_the_model(db):
    expected = {
        "telemetry": SIGNALS,
        "estimate": ESTIMATE_COLUMNS[2:],
        "hourly": HOURLY_VALUES,
        "daily": HOURLY_SUMS + HOURLY_MEANS,
        "cycle": CYCLE_VALUES,
        "assessment": Summary.__struct_fields__,
        "finding": Finding.__struct_fields__[1:],
    }
    with db.transaction() as conn:
        for table, names in expected.items():
            assert set(names) <= {column.name for column in conn.execute(f"TABLE {table}").description}


def test_copies_that_start_together_migrate_once(embedded_url):
    with scratch_database(embedded_url) as (_, url):
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(reopen, [url] * 3))
        with psycopg.connect(url) as conn:
            assert [name for (name,) in conn.execute("SELECT name FROM migration")] == list(
                schema.migrations()
            )


@pytest.mark.parametrize(
    ("tampering", "message"),
    [
        ("INSERT INTO migration VALUES ('999_future.sql', '')", "newer dutypoint.*999_future.sql"),
        ("UPDATE migration SET checksum = 'other'", "001_tables.sql differs"),
        ("DROP TABLE migration", "already exists; give dutypoint a database of its own"),
    ],
)
def test_a_schema_that_is_not_ours_is_refused(db, tampering, message):
    with db.transaction() as conn:
        conn.execute(tampering)
    with pytest.raises(DutypointError, match=message):
        reopen(db.url)


def test_an_upgrade_is_applied_wholly_or_not_at_all(any_db, monkeypatch):
    upgrade = schema.migrations() | {"900_good.sql": "CREATE TABLE extra ()"}
    monkeypatch.setattr(schema, "migrations", lambda: upgrade | {"901_bad.sql": "SELECT 1 / 0"})
    with pytest.raises(DutypointError):
        reopen(any_db.url)
    with any_db.transaction() as conn:
        assert scalar(conn, "SELECT to_regclass('extra')") is None
    monkeypatch.setattr(schema, "migrations", lambda: upgrade)
    reopen(any_db.url)
    with any_db.transaction() as conn:
        assert scalar(conn, "SELECT max(name) FROM migration") == "900_good.sql"


def test_timescaledb_gets_hypertables(timescale_db):
    with timescale_db.connection() as conn:
        names = conn.execute("SELECT hypertable_name FROM timescaledb_information.hypertables ORDER BY 1")
        assert names.fetchall() == [("estimate",), ("telemetry",)]
        assert timescale.compress(conn, after_days=1) == 0  # and is not refused by the Apache edition


def test_a_lost_connection_is_replaced(any_db):
    with pytest.raises(DatabaseUnavailable), any_db.transaction() as conn:
        conn.execute("SELECT pg_terminate_backend(pg_backend_pid())")
    with any_db.connection() as idle:
        pid = idle.info.backend_pid
    with psycopg.connect(any_db.url) as other:
        other.execute("SELECT pg_terminate_backend(%s, 10000)", [pid])
    with any_db.connection() as conn:
        assert scalar(conn, "SELECT pg_backend_pid()") != pid


@pytest.mark.parametrize("url", ["postgres//me:s3cret@host/db", "postgresql://me:x@s3cret@127.0.0.1/db"])
def test_a_malformed_url_is_refused_without_its_password(url):
    with pytest.raises(InputError, match="DUTYPOINT_DATABASE_URL") as refusal:
        reopen(url)
    assert "s3cret" not in str(refusal.value)


def test_a_released_finding_with_a_proviso_is_not_firm_after_the_upgrade(embedded_url):
    summaries = {
        "off_bep_low": "Runs at about 40 %, if it runs at its nameplate speed and the assumed head_m is right.",
        "silent": "No sample for 8 days.",
    }
    with scratch_database(embedded_url) as (_, url), psycopg.connect(url) as conn:
        released = dict(list(schema.migrations().items())[:2])
        for text in released.values():
            conn.execute(text)
        conn.execute("ALTER TABLE finding DROP CONSTRAINT finding_drive_fkey")
        conn.cursor().executemany(
            "INSERT INTO finding (drive, kind, peak_severity, severity, since, summary, evidence, advice, currency, "
            "extrapolated) VALUES (1, %s, 'info', 'info', now(), %s, '{}', '', 'EUR', false)",
            summaries.items(),
        )
        for name, text in schema.migrations().items():
            if name not in released:
                conn.execute(text)
        rows = conn.execute("SELECT unless FROM finding ORDER BY kind").fetchall()
    assert [[other["cause"] for other in unless] for (unless,) in rows] == [
        ["assumed_speed", "assumed_values"],
        [],
    ]
