from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from dutypoint.jobs import estimating, housekeeping
from dutypoint.jobs.worker import drain
from dutypoint.settings import Settings
from dutypoint.store import retention
from dutypoint.store.reading import history
from dutypoint.store.records import machines
from dutypoint.store.records.telemetry import write_samples
from dutypoint.store.server import timescale
from dutypoint.store.server.outages import DatabaseFull
from dutypoint.store.server.queries import scalar
from tests.fixtures.faults import fail_writes, mend_writes
from tests.jobs.fleets import log, onboard, pump, status_of, wait_until

MIDNIGHT = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
CUTOFF = MIDNIGHT - timedelta(days=3)
# Five days whose samples reach over each hour's end. A meter was on for the first hours.
SAMPLES = log(start=MIDNIGHT - timedelta(days=5, minutes=-7), count=5 * 144 - 1)
SAMPLES.loc[:20, "flow_m3h"] = 170.0


def read(db, what, drive_id="P1"):
    with db.transaction() as conn:
        return getattr(history, f"read_{what}")(conn, drive_id)


def expire(db):
    """Up to CUTOFF, even if midnight has passed since."""
    return retention.expire(db, (datetime.now(UTC) - CUTOFF).days)


@pytest.fixture
def filled(any_db):
    with any_db.transaction() as conn:
        if timescale.licence(conn):
            conn.execute(
                "SELECT set_chunk_time_interval(t, interval '1 day') FROM unnest('{telemetry,estimate}'::regclass[]) t"
            )
    onboard(any_db, {"P1": pump()})
    write_samples(any_db, SAMPLES)
    return any_db


def test_samples_that_are_not_rolled_up_are_kept(filled):
    expire(filled)
    assert len(read(filled, "samples")) == len(SAMPLES)


def test_roll_ups_and_what_was_learned_outlast_their_samples(filled):
    drain(filled)
    hourly = read(filled, "hourly")
    with filled.transaction() as conn:
        machine = machines.load_machines(conn)["P1"]
        daily = conn.execute("SELECT * FROM daily ORDER BY day").fetchall()
    assert expire(filled) == CUTOFF
    kept = SAMPLES["time"][SAMPLES["time"] >= CUTOFF].tolist()
    assert read(filled, "samples")["time"].tolist() == read(filled, "estimates")["time"].tolist() == kept
    assert status_of(filled).samples == len(kept)

    write_samples(filled, SAMPLES[100:101].assign(power_kw=1.0))  # a straggler in an hour that is gone
    with filled.transaction() as conn:
        machines.revise(conn, [machines.key_of(conn, "P1")])
    drain(filled)
    pd.testing.assert_frame_equal(read(filled, "hourly"), hourly)
    with filled.transaction() as conn:
        assert machine.learned.calibration
        assert machines.load_machines(conn)["P1"] == machine
        assert conn.execute("SELECT * FROM daily ORDER BY day").fetchall() == daily


def test_a_new_nameplate_changes_only_the_hours_that_still_have_samples(filled):
    drain(filled)
    expire(filled)
    before = read(filled, "hourly")
    onboard(filled, {"P1": pump(speed_rpm=1480)})
    drain(filled)
    changed = read(filled, "hourly")["speed_pct"] != before["speed_pct"]
    assert changed.tolist() == (before["hour"] >= CUTOFF + timedelta(hours=6)).tolist()


def test_timescaledb_drops_only_whole_chunks(timescale_db):
    samples = log(start=MIDNIGHT - timedelta(days=20), count=20 * 24, step_s=3600)
    onboard(timescale_db, {"P1": pump()})
    write_samples(timescale_db, samples)
    drain(timescale_db)
    before = expire(timescale_db)
    assert CUTOFF - timedelta(days=7) < before <= CUTOFF
    assert (
        len(read(timescale_db, "samples"))
        == status_of(timescale_db).samples
        == (samples["time"] >= before).sum()
    )


def test_a_failing_drive_keeps_its_samples_and_holds_no_other_back(filled, monkeypatch):
    real = estimating._roll_up

    def roll_up(conn, fleet, *rest):
        assert "P2" not in [machine.drive_id for machine in fleet.values()]
        real(conn, fleet, *rest)

    onboard(filled, {"P2": pump("P2")})
    write_samples(filled, SAMPLES.assign(drive_id="P2"))
    with monkeypatch.context() as patch:
        patch.setattr(estimating, "_roll_up", roll_up)
        drain(filled)
    assert expire(filled) == CUTOFF
    kept = (SAMPLES["time"] >= CUTOFF).sum()
    assert (len(read(filled, "samples")), len(read(filled, "samples", "P2"))) == (kept, len(SAMPLES))
    assert status_of(filled).samples == kept + len(SAMPLES)

    drain(filled)
    expire(filled)
    assert len(read(filled, "samples", "P2")) == kept
    assert read(filled, "hourly", "P2")["samples"].sum() == len(SAMPLES)


@pytest.mark.parametrize("any_db", ["timescale_db"], indirect=True)
def test_a_dump_puts_retention_off_and_late_samples_still_arrive(filled):
    drain(filled)
    with ThreadPoolExecutor(1) as pool, filled.transaction() as dump:
        dump.execute("SELECT count(*) FROM telemetry")  # takes the locks that pg_dump does
        run = pool.submit(housekeeping.expire, filled, Settings(retention_days=3))
        wait_until(lambda: run.done() or scalar(dump, "SELECT count(*) FROM pg_locks WHERE NOT granted"))
        assert write_samples(filled, SAMPLES[:1].assign(drive_id="late")).stored == 1
        run.result()
    assert status_of(filled).samples == len(read(filled, "samples")) + 1 == len(SAMPLES) + 1


@pytest.mark.parametrize("any_db", ["timescale_db"], indirect=True)
def test_chunks_are_dropped_before_any_room_is_needed_and_no_roll_up_is_lost_by_that(filled):
    drain(filled)
    hourly = read(filled, "hourly")
    fail_writes(filled, "hourly", "disk_full")
    with pytest.raises(DatabaseFull):
        expire(filled)
    assert read(filled, "samples")["time"].min() >= CUTOFF

    mend_writes(filled)
    with filled.transaction() as conn:
        machines.revise(conn, [machines.key_of(conn, "P1")])
    drain(filled)
    pd.testing.assert_frame_equal(read(filled, "hourly"), hourly)
    assert status_of(filled).samples == len(read(filled, "samples"))
