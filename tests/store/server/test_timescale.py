"""Compression, on the community edition. The samples are old, so the jobs compress them all."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pandas as pd
import pytest

from benchmarks.grafana_queries import View, queries_of
from dutypoint.dashboards.grafana import catalogue
from dutypoint.jobs import scheduler, worker
from dutypoint.settings import Settings
from dutypoint.store.reading import pages
from dutypoint.store.records.telemetry import write_samples
from dutypoint.store.server import timescale
from dutypoint.store.server.database import open_database
from dutypoint.store.server.queries import scalar
from tests.fixtures.database import scratch_database
from tests.jobs.fleets import START, log, onboard, pump, status_of

NAMES = ("P1", "P2", "P3")


@pytest.fixture
def filled(community_db):
    onboard(community_db, {name: pump(name) for name in NAMES})
    write_samples(community_db, pd.concat([log(name, count=3000, step_s=60) for name in NAMES]))
    worker.drain(community_db)
    return community_db


def compress(db):
    with db.connection() as conn:
        return timescale.compress(conn, after_days=7)


def test_a_version_that_could_not_restore_does_not_compress_and_says_what_to_do(filled, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(timescale, "FIRST_TO_RESTORE_COMPRESSED", (2, 999, 0))
        assert compress(filled) == 0
        assert status_of(filled).warnings[0].startswith("Nothing is compressed")
    assert (compress(filled), status_of(filled).warnings) == (2, [])
    monkeypatch.setattr(timescale, "FIRST_TO_RESTORE_COMPRESSED", (2, 999, 0))
    [warning] = status_of(filled).warnings
    for part in ("2 compressed chunks", "dutypoint backup", "ALTER EXTENSION timescaledb UPDATE"):
        assert part in warning


@pytest.mark.usefixtures("community_db")
def test_the_process_that_created_the_extension_stores_a_message_that_unpacks_much(timescaledb):
    samples = log(count=150_000, step_s=1)  # TimescaleDB's own limit is 100,000
    with scratch_database(timescaledb.address) as (_, url), open_database(Settings(database_url=url)) as db:
        write_samples(db, samples)
        assert compress(db) == 1
        assert write_samples(db, samples[::500].assign(head_m=30.0)).merged == 300


def test_late_writes_fail_no_job_and_none_is_lost(filled):
    compress(filled)
    late = [
        log(name, START + timedelta(seconds=second), 50, 3600) for second in range(1, 21) for name in NAMES
    ]
    with ThreadPoolExecutor(1) as pool:
        writes = [pool.submit(write_samples, filled, samples) for samples in late]
        while not writes[-1].done():
            compress(filled)
    assert sum(write.result().stored for write in writes) == 3000
    with filled.transaction() as writer:  # and one that is still open when the jobs come to its chunk
        writer.execute("UPDATE telemetry SET head_m = 30 WHERE drive = 1 AND time = %s", [START])
        scheduler.run_once(filled, Settings())
    compress(filled)
    with filled.connection() as conn:
        assert scalar(conn, "SELECT count(*) FROM telemetry") == status_of(filled).samples == 12_000
        assert conn.execute(timescale.SQL["chunks_to_compress"], {"days": 7}).fetchall() == []


def batches_read(plan):
    own = plan["Actual Rows"] * plan["Actual Loops"] * plan.get("Relation Name", "").endswith("compressed")
    return own + sum(map(batches_read, plan.get("Plans", [])))


def test_pages_and_panels_give_the_same_and_unpack_only_the_batches_they_need(filled):
    board = next(board for board in catalogue.dashboards() if board["title"] == "Pump")
    period = {"first": START, "since": START, "until": "infinity"}
    params = period | {"drive_id": "P2", "site": "", "wanted": pages.PLOT_POINTS, "limit": 100}
    with filled.connection() as conn:
        view = View.opened(conn, board, START, START + timedelta(days=2), drive=["P2"])
        statements = [(pages.SQL[name], params) for name in ("points", "export_estimates")]
        statements += [(view.expand(q.sql), None) for q in queries_of(board) if "views.estimates" in q.sql]
        before = [conn.execute(*statement).fetchall() for statement in statements]
        compress(filled)
        for (text, values), rows in zip(statements, before, strict=True):
            assert conn.execute(text, values).fetchall() == rows
            [explained] = scalar(conn, f"EXPLAIN (ANALYZE, TIMING off, FORMAT json) {text}", values)
            # A drive has 12 batches. A scan reads each once, and a plot's 1,000 cells take one or two probes each.
            most = 2000 if "LIMIT 1)" in text else 12
            assert batches_read(explained["Plan"]) <= most, text
            assert batches_read(explained["Plan"]) > 0
