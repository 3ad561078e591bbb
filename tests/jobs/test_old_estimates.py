"""Estimates that are no longer stored come back the same from the route and the export."""

import io
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from benchmarks.grafana_queries import View, queries_of
from dutypoint.dashboards import export
from dutypoint.dashboards.grafana import catalogue
from dutypoint.jobs.scheduler import run_once
from dutypoint.settings import Settings
from dutypoint.store import retention
from dutypoint.store.reading import history
from dutypoint.store.records import machines
from dutypoint.store.records.telemetry import write_samples
from dutypoint.store.results import kept_estimates
from dutypoint.store.server import timescale
from dutypoint.workflows import reading_estimates
from tests.jobs.fleets import log, onboard, pump

MIDNIGHT = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
START, CUTOFF = MIDNIGHT - timedelta(days=5), MIDNIGHT - timedelta(days=3)
FILTERS = [
    {},
    {"site": "East"},
    {"drive_id": "P1", "since": START + timedelta(minutes=95), "until": CUTOFF + timedelta(minutes=20)},
    {"until": START + timedelta(hours=2)},
    {"since": CUTOFF + timedelta(hours=1)},
    {"limit": 300},
]


def fill(db):
    with db.transaction() as conn:
        if timescale.licence(conn):
            conn.execute(
                "SELECT set_chunk_time_interval(t, interval '1 day') FROM unnest('{telemetry,estimate}'::regclass[]) t"
            )
    onboard(db, {"P1": pump(), "P2": pump("P2", site="East")})
    samples = pd.concat([log(name, START, count=4 * 144) for name in ("P1", "P2")], ignore_index=True)
    samples.loc[30:40, ["speed_rpm", "power_kw"]] = 0.0
    write_samples(db, samples)


def drop_old(db):
    run_once(db, Settings(estimate_days=(datetime.now(UTC) - CUTOFF).days))


def exported(db, chosen):
    with db.transaction() as conn:
        export.write_csv(text := io.StringIO(), conn, "estimates", **chosen)
    return pd.read_csv(io.StringIO(text.getvalue()))


def test_the_export_is_the_same_without_them(any_db, monkeypatch):
    monkeypatch.setattr(reading_estimates, "SAMPLES_AT_ONCE", 100)
    fill(any_db)
    run_once(any_db, Settings())
    before = [exported(any_db, chosen) for chosen in FILTERS]
    drop_old(any_db)
    with any_db.transaction() as conn:
        assert history.read_estimates(conn, "P1")["time"].min() == CUTOFF
        assert len(history.read_samples(conn, "P1")) == 4 * 144
    assert [len(rows) for rows in before] == [1152, 576, 280, 24, 564, 300]
    for chosen, expected in zip(FILTERS, before, strict=True):
        pd.testing.assert_frame_equal(exported(any_db, chosen), expected, rtol=1e-6)


def test_an_export_misses_none_that_are_deleted_while_it_runs(db):
    fill(db)
    drop_old(db)
    with db.transaction() as conn, reading_estimates.table(conn, "estimates") as (_, rows):
        first = next(rows)
        retention.drop_estimates(db, (datetime.now(UTC) - CUTOFF).days - 1)
        keys = [(row.drive_id, row.time) for row in (first, *rows)]
    assert keys == [
        (name, START + timedelta(minutes=10 * n)) for name in ("P1", "P2") for n in range(4 * 144)
    ]


def test_they_follow_a_changed_nameplate_and_are_not_stored_again(db):
    fill(db)
    drop_old(db)
    flow_m3h = exported(db, {"drive_id": "P1"})["flow_m3h"]
    onboard(db, {"P1": pump(flow_m3h=100, head_m=60)})  # the same power
    run_once(db, Settings())
    assert exported(db, {"drive_id": "P1"})["flow_m3h"][:288].mean() == pytest.approx(
        flow_m3h.mean() / 2, rel=0.2
    )
    with db.transaction() as conn:
        assert history.read_estimates(conn, "P1")["time"].min() == kept_estimates.since(conn) == CUTOFF


def test_plots_still_cover_the_whole_log(db):
    fill(db)
    drop_old(db)
    with db.transaction() as conn:
        points = reading_estimates.points(
            conn, machines.load_one(conn, "P1"), history.read_hourly(conn, "P1"), None
        )
        assert (points["time"] < CUTOFF).mean() == pytest.approx(0.5, abs=0.1)
        assert points["flow_m3h"].between(150, 250).all()

        board = next(board for board in catalogue.dashboards() if board["title"] == "Pump")
        view = View.opened(conn, board, START, START + timedelta(days=1), drive=["P1"])
        rows = {
            (query.title, query.ref_id): conn.execute(view.expand(query.sql)).fetchall()
            for query in queries_of(board)
            if "dutypoint_views.estimates" in query.sql
        }
    assert {title for (title, _), found in rows.items() if found} == {title for title, _ in rows}
