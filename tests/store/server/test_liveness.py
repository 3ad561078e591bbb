"""Silence on either side of a connection, with a short time-out. A test that waits for ever fails by its own."""

import time

import pytest

from dutypoint.store.queue import job_runs, work_queue
from dutypoint.store.server.database import Database
from dutypoint.store.server.outages import DatabaseUnavailable
from dutypoint.store.server.queries import scalar
from tests.fixtures.faults import server_stopped
from tests.fixtures.roles import until

TIMEOUT_S = 3


@pytest.mark.parametrize("new_links", [True, False], ids=["every link", "one link"])
def test_a_stalled_link_is_given_up_and_replaced(proxy, new_links):
    with Database(proxy.url, TIMEOUT_S) as db:
        db.check()
        proxy.stall(new_links=new_links)
        with pytest.raises(DatabaseUnavailable, match="stopped answering"):
            db.check()
        proxy.mend()
        db.check()


def test_a_stopped_server_is_noticed(db):
    with Database(db.url, TIMEOUT_S) as impatient:
        impatient.check()
        with server_stopped(db):
            for _ in ("on the open connection", "on a new one"):
                with pytest.raises(DatabaseUnavailable):
                    impatient.check()
        impatient.check()


def test_a_vanished_client_loses_its_shard_and_its_job(timescale_db, proxy):
    def are_free():
        with timescale_db.transaction() as conn, job_runs.locked(timescale_db, "assess", wait=False) as job:
            return work_queue.try_claim(conn, 3), job is not None

    def work(db):
        with job_runs.locked(db, "assess"), work_queue.claimed(db, 3):
            assert are_free() == (False, False)
            proxy.stall(new_links=True)
            until(lambda: are_free() == (True, True))

    with Database(proxy.url, TIMEOUT_S) as vanishing, pytest.raises(DatabaseUnavailable):
        work(vanishing)


def test_a_long_statement_and_a_long_computation_are_no_silence(db):
    with (
        Database(db.url, TIMEOUT_S) as patient,
        job_runs.locked(patient, "assess") as idle,
        patient.transaction() as idle_in_transaction,
        patient.connection() as busy,
    ):
        busy.execute("SELECT pg_sleep(%s)", [1.5 * TIMEOUT_S])
        time.sleep(0.3 * TIMEOUT_S)
        assert [scalar(conn, "SELECT 1") for conn in (idle, idle_in_transaction, busy)] == [1, 1, 1]


def test_both_ends_of_a_tcp_link_limit_what_may_go_unacknowledged(timescale_db):
    with timescale_db.connection() as conn:
        assert conn.info.get_parameters()["tcp_user_timeout"] == "45000"
        limits = [scalar(conn, f"SHOW tcp_{name}") for name in ("user_timeout", "keepalives_idle")]
        assert limits == ["45000", "12"]
