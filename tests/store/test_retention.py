from datetime import UTC, datetime, timedelta

import pandas as pd
import pytest

from dutypoint.jobs.worker import drain
from dutypoint.store import retention
from dutypoint.store.reading import history
from dutypoint.store.records import machines
from dutypoint.store.records.telemetry import write_samples
from dutypoint.store.server import timescale
from tests.jobs.fleets import log, onboard, pump, status_of

MIDNIGHT = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
CUTOFF = MIDNIGHT - timedelta(days=3)
# Five days whose samples reach over each hour's end. A meter was on for the first hours.
SAMPLES = log(start=MIDNIGHT - timedelta(days=5, minutes=-7), count=5 * 144 - 1)
SAMPLES.loc[:20, "flow_m3h"] = 170.0


def read(db, what):
    with db.transaction() as conn:
        return getattr(history, f"read_{what}")(conn, "P1")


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
