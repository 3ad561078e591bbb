"""Pages and panels before and after compression: python -m benchmarks.speed.compression [INTERVAL_S [DAYS]]

Needs TimescaleDB's community edition at TEST_TIMESCALEDB_URL. The demo fleet's samples go into two databases, and
one is compressed.
"""

import io
import sys
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from functools import partial

from fastapi.testclient import TestClient

from benchmarks.accuracy.check import show
from benchmarks.grafana_queries import View, queries_of
from benchmarks.speed.ingest import empty_database
from benchmarks.speed.pipeline import onboard
from benchmarks.speed.timing import Work, growth_in_turns
from dutypoint.dashboards.grafana import catalogue
from dutypoint.dashboards.web.app import create_app
from dutypoint.dashboards.web.context import Backend
from dutypoint.jobs import scheduler
from dutypoint.settings import Settings
from dutypoint.simulator.fleet import demo_fleet
from dutypoint.store.records import telemetry
from dutypoint.store.server import backups, timescale
from dutypoint.store.server.database import Database, open_database
from infra import servers

END = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0) - timedelta(days=14)
NEVER = 10_000  # days before compression
DRIVE = "Cooling water 1"
PAGES = (
    f"/drive?id={DRIVE}",
    f"/api/estimates?id={DRIVE}",
    f"/export.csv?table=estimates&drive={DRIVE}",
    "/report",
)


def fill(db: Database, interval_s: int, days: int) -> None:
    fleet = demo_fleet(END - timedelta(days=days), days)
    onboard(db, fleet)
    print(f"{telemetry.write_samples(db, fleet.samples(fleet.start, END, interval_s)).stored:,} samples")
    scheduler.run_once(db, Settings(compress_after_days=NEVER))


def views(db: Database, stack: ExitStack) -> dict[str, Work]:
    """The pages and panels that read samples. The others read only tables that are never compressed."""
    web = stack.enter_context(TestClient(create_app(Backend(db, Settings())), "http://127.0.0.1"))
    conn = stack.enter_context(db.connection())
    conn.execute("ANALYZE")
    found: dict[str, Work] = {
        f"page {path}": lambda path=path: web.get(path).raise_for_status() for path in PAGES
    }
    for board in catalogue.dashboards():
        for days in (2, 30):
            view = View.opened(conn, board, END - timedelta(days=days), END)
            for query in queries_of(board):
                if "dutypoint_views.estimates" in query.sql:
                    name = f"{board['title']}, {days} days: {query.title} {query.ref_id}"
                    found[name] = partial(conn.execute, view.expand(query.sql))
    return found


def main(interval_s: int = 300, days: int = 45) -> None:
    with servers.timescaledb() as server, ExitStack() as stack:
        urls = [stack.enter_context(empty_database(server.address)) for _ in range(2)]
        plain, compressed = (stack.enter_context(open_database(Settings(database_url=url))) for url in urls)
        with plain.connection() as conn:
            if timescale.licence(conn) != "timescale":
                return print("skipped: this edition of TimescaleDB cannot compress")
        fill(plain, interval_s, days)
        backups.back_up(plain, copy := io.BytesIO())
        backups.restore(compressed, copy)
        with compressed.connection() as conn:
            print(f"{timescale.compress(conn, after_days=7)} chunks compressed")
            for table in ("telemetry", "estimate"):
                size = f"SELECT hypertable_size('{table}')::float8 / count(*) FROM {table}"
                print(f"{conn.execute(size).fetchone()[0]:.1f} bytes a row of {table}")
        show(growth_in_turns(views(plain, stack), views(compressed, stack), at_most=3))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
