from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from dutypoint.model.dead_letter import DeadLetter
from dutypoint.store.records import dead_letters
from dutypoint.store.records.telemetry import Written, write_samples
from tests.jobs.fleets import log, status_of


def rows(*tuples):
    """Samples from (drive, second, speed, power)."""
    frame = pd.DataFrame(tuples, columns=["drive_id", "time", "speed_rpm", "power_kw"])
    return frame.assign(time=pd.Timestamp("2025-01-01", tz="UTC") + pd.to_timedelta(frame["time"], unit="s"))


def stored(db):
    with db.transaction() as conn:
        return conn.execute(
            "SELECT drive_id, extract(second FROM time)::int, speed_rpm, power_kw"
            " FROM telemetry JOIN drive ON key = drive ORDER BY 1, 2"
        ).fetchall()


FIRST = [("A", 0, 1450.0, 7.1), ("A", 1, 1450.0, np.nan), ("O'Brien; DROP", 0, np.nan, 0.1)]
AGAIN = [
    ("A", 0, 1450.0, 7.1),  # a duplicate
    ("A", 1, np.nan, 7.2),  # fills the power
    ("O'Brien; DROP", 0, 900.0, 0.2),  # contradicts the power, and still fills the speed
    ("A", 2, 1451.0, 7.3),  # new
]
MERGED = [
    ("A", 0, 1450.0, 7.1),
    ("A", 1, 1450.0, 7.2),
    ("A", 2, 1451.0, 7.3),
    ("O'Brien; DROP", 0, 900.0, 0.1),
]


def test_a_repeated_key_only_fills_missing_signals(any_db):
    assert write_samples(any_db, rows(*FIRST)) == Written(stored=3)
    assert write_samples(any_db, rows(*AGAIN)) == Written(stored=1, merged=1, duplicate=1, conflict=1)
    assert stored(any_db) == MERGED


def test_repeats_within_a_batch_follow_the_same_rule(any_db):
    assert write_samples(any_db, rows(*FIRST, *AGAIN)) == Written(stored=4, merged=1, duplicate=1, conflict=1)
    assert stored(any_db) == MERGED


def test_dead_letters_are_kept_once_with_any_bytes(any_db):
    letter = DeadLetter("topic/0/7", "unknown key '\0\ud800'", b"\xff\0")
    for _ in range(2):
        assert write_samples(any_db, pd.DataFrame(), [letter]) == Written()
    with any_db.transaction() as conn:
        [kept] = dead_letters.page(conn)
        assert (kept.reason, kept.payload) == (r"unknown key '\x00\ud800'", b"\xff\0")
        assert dead_letters.page(conn, after_id=kept.id) == []
        assert dead_letters.remove(conn, [kept.id]) == 1


def test_writers_of_overlapping_batches_store_and_count_each_sample_once(any_db):
    samples = pd.concat([log(name, count=1000) for name in "ABC"], ignore_index=True)
    batches = [samples.sample(frac=0.8, random_state=seed) for seed in range(3)] + [samples]
    with ThreadPoolExecutor(4) as pool:
        written = sum(pool.map(lambda batch: write_samples(any_db, batch), batches), Written())
    assert written == Written(stored=3000, duplicate=3 * 2400)
    assert len(stored(any_db)) == status_of(any_db).samples == 3000
