"""The documented views, and the page queries on them."""

import re
import uuid
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psycopg
import pytest

from dutypoint.model.samples import METHODS, Quality, Zone
from dutypoint.store.reading import pages, status
from dutypoint.store.results import findings
from tests.fixtures.pages import HOURS, PLANT, SECOND, SITE, SOUND, START, THIRD, UNLOGGED, WORST, stock

COLUMNS = (
    "SELECT table_name, column_name FROM information_schema.columns WHERE table_schema = 'dutypoint_views'"
)


def test_a_role_with_the_documented_grants_reads_the_views_and_nothing_else(any_db, tmp_path):
    stock(any_db, tmp_path)
    role = f"reader_{uuid.uuid4().hex}"
    with any_db.connection() as conn, conn.transaction(force_rollback=True):
        conn.execute(f"CREATE ROLE {role}")
        conn.execute(f"GRANT USAGE ON SCHEMA dutypoint_views TO {role}")
        conn.execute(f"GRANT SELECT ON ALL TABLES IN SCHEMA dutypoint_views TO {role}")
        conn.execute(f"SET LOCAL ROLE {role}")
        views = {view for view, _ in conn.execute(COLUMNS)}
        rows = {view: len(conn.execute(f"SELECT * FROM dutypoint_views.{view}").fetchall()) for view in views}
        assert (rows["fleet"], rows["findings"], rows["estimates"]) == (len(PLANT), 3, 6 * HOURS)
        assert len(pages.points(conn, SOUND, None)) == HOURS
        for statement in ("SELECT * FROM telemetry", "DELETE FROM dutypoint_views.jobs"):
            with pytest.raises(psycopg.errors.InsufficientPrivilege), conn.transaction():
                conn.execute(statement)


def test_the_manual_names_every_view_and_column(db):
    named = set(
        re.findall(r"\w+", (Path(__file__).parents[2] / "docs" / "views.md").read_text(encoding="utf-8"))
    )
    with db.connection() as conn:
        names = {re.sub("_(low|high)$", "", name) for row in conn.execute(COLUMNS) for name in row}
    assert names - named == set()


def test_every_code_has_its_name(db):
    codes = [(list(Zone)[n % len(Zone)], n % len(METHODS), quality) for n, quality in enumerate(Quality)]
    with db.transaction() as conn:
        conn.execute("INSERT INTO drive (drive_id) VALUES ('P')")
        conn.cursor().executemany(
            "INSERT INTO estimate (time, drive, zone, method, quality) SELECT %s, key, %s, %s, %s FROM drive",
            [(START + timedelta(n), *map(int, row)) for n, row in enumerate(codes)],
        )
        named = conn.execute(
            "SELECT zone, method, quality FROM dutypoint_views.estimates ORDER BY time"
        ).fetchall()
    assert named == [(zone.name, METHODS[method], quality.name) for zone, method, quality in codes]


def test_search_sort_and_pages(stocked):
    with stocked.connection() as conn:

        def names(**query):
            page = pages.fleet(conn, **{"limit": 50} | query)
            return [row.drive_id for row in page.rows], page.total

        assert names(search="o'brien; d") == ([SECOND], 1)
        assert names(search="%") == ([SOUND], 1)  # a character, not a wildcard
        assert names(search="MILL") == names(site=SITE) == ([WORST, SECOND], 2)
        assert names(verdict="findings", sort="saving", reverse=True) == ([THIRD, SECOND, WORST], 3)
        assert names(sort="drive", reverse=True, limit=1)[0] == ["Spare"]
        assert names(limit=2, offset=1) == ([SECOND, THIRD], len(PLANT))
        assert names(offset=100) == ([], len(PLANT))
        assert names(kind="fan") == ([], 0)
        assert all(names(sort="flow", reverse=reverse)[0][-1] == UNLOGGED for reverse in (False, True))

        state, counted = pages.pipeline(conn), status.read(conn)
        assert (state.drives, state.samples, state.backlog) == (counted.drives, counted.samples, 0)


def test_a_snoozed_finding_leaves_the_ranking_and_an_acknowledged_one_stays(stocked):
    with stocked.transaction() as conn:
        worst, second, _ = pages.findings(conn).rows
        findings.snooze(conn, worst.id, datetime.now(UTC) + timedelta(days=1))
        findings.acknowledge(conn, second.id)
        rows = pages.fleet(conn, limit=3).rows
    assert [(row.drive_id, row.verdict, row.saving_cost > 0) for row in rows] == [
        (SECOND, "findings", True),
        (THIRD, "findings", True),
        (WORST, "snoozed", False),
    ]
