"""Ten times the drives, on real TimescaleDB: python -m benchmarks.speed.scale [DRIVES [DAYS]]

Two simulated fleets, of DRIVES and of a tenth of that, go through the real path with one sample an hour.
Jobs and pages read roll-ups, which do not grow with the sampling rate.
"""

import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from functools import partial

from fastapi.testclient import TestClient

from benchmarks.accuracy.check import Check, show
from benchmarks.grafana_queries import View, queries_of
from benchmarks.speed.ingest import empty_database
from benchmarks.speed.pipeline import onboard
from benchmarks.speed.timing import Work, growth, growth_in_turns, milliseconds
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
END = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)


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


def work_through(db: Database, drives: int, days: int) -> dict[str, float]:
    """Milliseconds for each piece of work on a new fleet."""
    fleet = make_fleet(drives, END - timedelta(days=days), days)
    names = list(fleet.machines)
    work = {"onboarding": milliseconds(lambda: onboard(db, fleet))}
    for first in range(0, drives, 500):
        telemetry.write_samples(db, fleet.samples(fleet.start, END, 3600, names[first : first + 500]))
    work["learning, estimating and rolling up"] = milliseconds(lambda: worker.drain(db))
    work["assessing"] = 1000 * max(seconds for _, seconds in assess_afresh(db, copies=1))
    shared = assess_afresh(db, copies=2)
    shares = " and ".join(f"{count:,}" for count, _ in shared)
    time_ratio = 1000 * max(seconds for _, seconds in shared) / work["assessing"]
    show([Check(f"two copies assess {shares} drives: time against one", time_ratio, at_most=1)])
    with db.connection() as conn:
        for table in ("hourly", "daily"):
            cost = f"SELECT pg_total_relation_size('{table}') / count(*) FROM {table}"
            print(f"{drives:,} drives: {conn.execute(cost).fetchone()[0]} bytes a row of {table}")
    return work


def views(db: Database, days: int, stack: ExitStack) -> dict[str, Work]:
    """The pages and panels that show the whole fleet."""
    web = stack.enter_context(TestClient(create_app(Backend(db, Settings())), "http://127.0.0.1"))
    conn = stack.enter_context(db.connection())
    conn.execute("ANALYZE")
    found: dict[str, Work] = {
        f"page {path}": lambda path=path: web.get(path).raise_for_status() for path in PAGES
    }
    board = next(board for board in catalogue.dashboards() if board["title"] == "Fleet")
    view = View.opened(conn, board, END - timedelta(days=days), END)
    for query in queries_of(board):
        found[f"panel {query.title}"] = partial(conn.execute, view.expand(query.sql))
    return found


def main(drives: int = 10_000, days: int = 30) -> None:
    with servers.timescaledb() as server, ExitStack() as stack:
        urls = [stack.enter_context(empty_database(server.address)) for _ in range(2)]
        small, large = (stack.enter_context(open_database(Settings(database_url=url))) for url in urls)
        small_ms, large_ms = work_through(small, drives // 10, days), work_through(large, drives, days)
        show(growth(name, small_ms[name], large_ms[name], at_most=12) for name in small_ms)
        show(growth_in_turns(views(small, days, stack), views(large, days, stack), at_most=10))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
