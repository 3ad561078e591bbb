"""The worker. It holds no state: each step is one transaction on a claimed shard, done wholly or not at all."""

import random
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed

from prometheus_client import Gauge

from dutypoint.errors import DatabaseRefused
from dutypoint.jobs.estimating import process_queue, refresh
from dutypoint.jobs.relearning import relearn
from dutypoint.operations.role import Role
from dutypoint.settings import Settings
from dutypoint.store.queue import progress, shards, work_queue
from dutypoint.store.server.database import Database
from dutypoint.store.server.outages import DatabaseUnavailable
from dutypoint.store.server.queries import Connection

# A round takes new samples first and does other work in the time that is left. Its cost is mostly per drive,
# not per sample, so the rounds of a large fleet are longer. All three are judgements.
NEW_SAMPLES_SHARE = 1 / 3  # of a round, within these limits
SHORTEST_ROUND_S = 0.5
LONGEST_ROUND_S = 6.0  # with ingest and the batch that overruns it, a sample is still estimated within 10 s
REVISIONS_AT_ONCE = 100
SHARDS_AT_ONCE = 2  # so that one is computed while the database reads or writes for the other
ROUND = Gauge("dutypoint_worker_round_seconds", "Time that the last round spent on new samples")


def run(db: Database, settings: Settings, role: Role) -> None:
    """Work until the role is stopped."""
    role.repeat(lambda: _round(db, settings, role), retry=(DatabaseUnavailable, DatabaseRefused))


def drain(db: Database, report: Callable[[int, int], None] = lambda done, total: None) -> int:
    """Do all the work there is now, without its usual waits, and return the number of batches that took.

    Shards that another worker holds are waited for. `report` is told the shards done, and their number.
    """
    with db.connection() as conn:
        waiting, count = work_queue.newest_entries(conn), shards.count(conn)
    batches, give_up = 0, threading.Event()
    with ThreadPoolExecutor(SHARDS_AT_ONCE) as pool:
        try:
            begun = [
                pool.submit(_drain_shard, db, shard, waiting.get(shard), give_up)
                for shard in random.sample(range(count), count)
            ]
            for done, shard_done in enumerate(as_completed(begun), 1):
                batches += shard_done.result()
                report(done, count)
        finally:
            give_up.set()
    return batches


def _drain_shard(db: Database, shard: int, newest: int | None, give_up: threading.Event) -> int:
    """Its queue up to entry `newest`, and then all its planned work. Returns the number of batches."""
    batches, more = 0, newest is not None
    while more and not give_up.is_set():
        with work_queue.claimed(db, shard) as conn:
            more = process_queue(conn, shard, progress.DEBOUNCE_S, newest)
        batches += 1
    if not give_up.is_set():
        with work_queue.claimed(db, shard) as conn:
            progress.expedite(conn, shard)
    while not give_up.is_set():
        with work_queue.claimed(db, shard) as conn:
            if not _catch_up(conn, shard):
                break
        batches += 1
    return batches


def _round(db: Database, settings: Settings, role: Role) -> None:
    start = time.monotonic()
    behind = False
    with db.connection() as conn:
        waiting = work_queue.newest_entries(conn)
    for shard in waiting:
        with db.transaction() as conn:
            if not role.stop.is_set() and work_queue.try_claim(conn, shard):
                behind |= process_queue(conn, shard, settings.assess_every_s)
    spent = time.monotonic() - start
    ROUND.set(spent)
    length_s = min(max(spent / NEW_SAMPLES_SHARE, SHORTEST_ROUND_S), LONGEST_ROUND_S)
    end = start if behind else start + length_s
    while not role.stop.is_set() and _catch_up_somewhere(db) and time.monotonic() < end:
        pass
    role.stop.wait(end - time.monotonic())


def _catch_up_somewhere(db: Database) -> bool:
    with db.connection() as conn:
        with_work = progress.shards_with_work(conn)
    for shard in with_work:
        with db.transaction() as conn:
            if work_queue.try_claim(conn, shard) and _catch_up(conn, shard):
                return True
    return False


def _catch_up(conn: Connection, shard: int) -> bool:
    """One batch of each kind of work that can wait. False if there is none.

    They take turns, so that a drive that has learned gets its findings while others are still waiting to learn.
    """
    revised = progress.dequeue_revisions(conn, shard, REVISIONS_AT_ONCE)
    if revised == REVISIONS_AT_ONCE:  # more may wait, and would undo what is learned or rolled up now
        return True
    learned = relearn(conn, shard)
    refreshed = refresh(conn, shard)
    return bool(revised or learned or refreshed)
