"""Ten times the drives, on real TimescaleDB: python -m benchmarks.speed.scale [DRIVES [DAYS]]

Two simulated fleets, of DRIVES and of a tenth of that, go through the real path with one sample an hour.
Jobs and pages read roll-ups, which do not grow with the sampling rate. Times are wall time; those of pages and
panels are the median of five.
"""

import multiprocessing
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime, timedelta

from fastapi.testclient import TestClient

from benchmarks.accuracy.check import Check, show
from benchmarks.grafana_queries import View, queries_of
from benchmarks.speed.ingest import empty_database
from benchmarks.speed.pipeline import onboard
from dutypoint.dashboards.grafana import catalogue
from dutypoint.dashboards.web.app import create_app
from dutypoint.dashboards.web.context import Backend
from dutypoint.jobs import worker
from dutypoint.jobs.assessing import assess_pending
from dutypoint.settings import Settings
from dutypoint.simulator.fleet import make_fleet
from dutypoint.store.records import telemetry
from dutypoint.store.server.database import Database, open_database
from infra import servers

PAGES = ("/", "/?q=P-00&page=2", "/findings")


def milliseconds(work: Callable[[], object], repeats: int = 1) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return 1000 * statistics.median(times)


def assess_as_jobs_does(url: str) -> tuple[int, float]:
    with Database(url) as db:
        start = time.perf_counter()
        return assess_pending(db), time.perf_counter() - start


def assess_afresh(db: Database, copies: int) -> list[tuple[int, float]]:
    """How many drives each of so many processes assesses, and in how many seconds."""
    with db.connection() as conn:
        conn.execute("TRUNCATE assessment, finding, outbox CASCADE")
    with ProcessPoolExecutor(copies, multiprocessing.get_context("spawn")) as processes:
        return list(processes.map(assess_as_jobs_does, [db.url] * copies))


def measure(url: str, drives: int, days: int) -> tuple[dict[str, float], dict[str, float]]:
    """Milliseconds for each piece of work, and for each page and fleet panel."""
    end = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    fleet, settings = make_fleet(drives, end - timedelta(days=days), days), Settings(database_url=url)
    names = list(fleet.machines)
    with open_database(settings) as db:
        work = {"onboarding": milliseconds(lambda: onboard(db, fleet))}
        for first in range(0, drives, 500):
            telemetry.write_samples(db, fleet.samples(fleet.start, end, 3600, names[first : first + 500]))
        work["learning, estimating and rolling up"] = milliseconds(lambda: worker.drain(db))
        work["assessing"] = 1000 * max(seconds for _, seconds in assess_afresh(db, copies=1))
        shared = assess_afresh(db, copies=2)
        shares = " and ".join(f"{count:,}" for count, _ in shared)
        time_ratio = 1000 * max(seconds for _, seconds in shared) / work["assessing"]
        show([Check(f"two copies assess {shares} drives: time against one", time_ratio, at_most=1)])

        with (
            db.connection() as conn,
            TestClient(create_app(Backend(db, settings)), "http://127.0.0.1") as web,
        ):
            conn.execute("ANALYZE")
            views = {
                f"page {path}": milliseconds(lambda p=path: web.get(p).raise_for_status(), 5)
                for path in PAGES
            }
            board = next(board for board in catalogue.dashboards() if board["title"] == "Fleet")
            view = View.opened(conn, board, fleet.start, end)
            for query in queries_of(board):
                sql = view.expand(query.sql)
                views[f"panel {query.title}"] = milliseconds(lambda sql=sql: conn.execute(sql).fetchall(), 5)
            for table in ("hourly", "daily"):
                cost = f"SELECT pg_total_relation_size('{table}') / count(*) FROM {table}"
                print(f"{drives:,} drives: {conn.execute(cost).fetchone()[0]} bytes a row of {table}")
    return work, views


def main(drives: int = 10_000, days: int = 30) -> None:
    measured = []
    with servers.timescaledb() as server:
        for size in (drives // 10, drives):
            with empty_database(server.address) as url:
                measured.append(measure(url, size, days))
    for small, large, target in zip(*measured, (12, 10), strict=True):
        show(
            Check(
                f"{name}: {small[name]:,.0f} ms, then {large[name]:,.0f} ms",
                large[name] / small[name],
                at_most=target,
            )
            for name in small
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
