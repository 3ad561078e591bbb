"""More processes share the work: workers by shards, whose number can change, and assessors drive by drive."""

import io
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from threading import Barrier, Lock

import pandas as pd
import pytest

from dutypoint.errors import InputError
from dutypoint.jobs import assessing, worker
from dutypoint.store.queue import shards
from dutypoint.store.reading import history
from dutypoint.store.records.telemetry import write_samples
from dutypoint.store.results import assessments, findings
from dutypoint.store.server import backups
from dutypoint.store.server.database import Database
from dutypoint.workflows.correcting import set_shards
from tests.fixtures.database import scratch_database
from tests.jobs.fleets import log, onboard, pump, status_of, wait_until

NAMES = [f"P{number}" for number in range(8)]
BY_SHARD = "SELECT indexrelid::regclass::text FROM pg_index WHERE pg_get_indexdef(indexrelid) ~ 'shard_of' ORDER BY 1"


def fill(db, **options):
    onboard(db, {name: pump(name) for name in NAMES})
    write_samples(db, pd.concat([log(name, **options) for name in NAMES]))


@pytest.mark.parametrize("count", [1, 3, 32])
def test_work_that_waits_is_done_after_the_number_of_shards_changes(db, count):
    fill(db, count=12)
    with db.connection() as conn:
        indexes = conn.execute(BY_SHARD).fetchall()
    set_shards(db, count)
    write_samples(db, log("P7", count=24), streamed=True)
    worker.drain(db)
    now = status_of(db)
    assert (now.samples, now.backlog, now.pending_days) == (9 * 12, 0, 0)
    with db.connection() as conn:
        assert [len(history.read_estimates(conn, name)) for name in NAMES] == [12] * 7 + [24]
        assert shards.holding(conn, range(100)) == list(range(count))
        assert conn.execute(BY_SHARD).fetchall() == indexes
        assert len(indexes) == 3


def test_a_backup_keeps_the_number_of_shards(db, embedded_url):
    set_shards(db, 5)
    fill(db, count=12)
    backups.back_up(db, file := io.BytesIO())
    with scratch_database(embedded_url) as (_, url), Database(url) as restored:
        backups.restore(restored, file)
        worker.drain(restored)
        with restored.connection() as conn:
            assert shards.holding(conn, range(100)) == list(range(5))
            assert {len(history.read_estimates(conn, name)) for name in NAMES} == {12}


def test_no_shards_are_refused(db):
    with pytest.raises(InputError, match="from 1 to 1,024, not 0"):
        set_shards(db, 0)


def test_two_copies_assess_side_by_side_and_no_drive_twice(db, monkeypatch):
    fill(db, power_kw=30)
    worker.drain(db)
    both_at_work, assess_all = Barrier(2, timeout=60), assessing._assess_all

    def in_step(*arguments):
        both_at_work.wait()
        assess_all(*arguments)

    monkeypatch.setattr(assessing, "DRIVES_AT_ONCE", 4)
    monkeypatch.setattr(assessing, "_assess_all", in_step)
    monkeypatch.setattr(assessments, "claim", whole_batches(assessments.claim))
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(assessing.assess_pending, [db, db])) == [4, 4]
    with db.connection() as conn:
        opened = [findings.history(conn, alert.id) for alert in findings.current(conn)]
    assert [len(events) for events in opened] == [1] * 8


def whole_batches(claim):
    """Two copies that come to a batch at the same instant may each get a part of it."""
    one_at_a_time = Lock()

    def claimed(conn, keys, wait):
        with nullcontext() if wait else one_at_a_time:
            return claim(conn, keys, wait=wait)

    return claimed


def test_drives_that_another_copy_gave_up_are_taken_over(db):
    fill(db, count=12)
    worker.drain(db)
    with ThreadPoolExecutor(1) as pool:
        with db.transaction() as other:
            assert assessments.claim(other, [2, 1], wait=False) == [1, 2]
            copy = pool.submit(assessing.assess_pending, db)
            wait_until(lambda: len(assessments.load(other)) == 6)
            assert not copy.done()
        assert copy.result() == 8
