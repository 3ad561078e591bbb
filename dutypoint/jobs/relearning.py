"""Learning drives from their stored samples, and having history estimated again if that changes anything."""

import time
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import partial

import pandas as pd

from dutypoint.estimators.learning import clean_period, closes_at, learn, learning_set
from dutypoint.jobs.curve_table import curve_table
from dutypoint.jobs.estimating import BATCH
from dutypoint.model.machine import Machine
from dutypoint.model.samples import TIME_DTYPE
from dutypoint.store.queue import failures, progress
from dutypoint.store.reading import history
from dutypoint.store.records import machines
from dutypoint.store.results import fitted_parameters
from dutypoint.store.results.fitted_parameters import PendingFit
from dutypoint.store.server.queries import Connection

TIME_SLICE_S = 0.5  # after this long the shard is given back, so that new samples are not kept waiting
DRIVES = 50  # each takes a savepoint, and PostgreSQL slows down beyond 64 in a transaction
TICK = timedelta(microseconds=1)
NO_SAMPLES = pd.DataFrame({"time": pd.Series(dtype=TIME_DTYPE)})


def relearn(conn: Connection, shard: int) -> int:
    """Learn some of the shard's drives whose time has come, and return how many it tried."""
    deadline = time.monotonic() + TIME_SLICE_S
    tried = 0
    for pending in fitted_parameters.pending(conn, shard, DRIVES):
        failures.isolated(conn, "learn", [pending.drive], partial(_learn, conn, pending))
        tried += 1
        if time.monotonic() > deadline:
            break
    return tried


def _learn(conn: Connection, pending: PendingFit, keys: Sequence[int]) -> None:
    until = None
    for key, machine in machines.load_by_key(conn, keys).items():
        chosen, until = _choose(conn, pending, machine)
        learned = learn(machine, chosen)
        fitted_parameters.save(conn, key, learned, chosen, curve_table(learned))
        if learned != machine:
            progress.invalidate_estimates(conn, keys)
    fitted_parameters.mark_fitted(conn, pending.drive, until)


def _choose(conn: Connection, pending: PendingFit, machine: Machine) -> tuple[pd.DataFrame, datetime | None]:
    """The learning set of the drive's whole history, and the time after which only metered rows enter it."""
    key, start = pending.drive, pending.expired_until
    chosen = NO_SAMPLES
    if start:
        kept = fitted_parameters.load_learning_set(conn, key)
        chosen = kept[kept["time"] < start].assign(drive_id=machine.drive_id)
    if not pending.samples:
        return chosen, None

    def fold(
        first: datetime | None, last: datetime | None, *, metered: bool = False, closing: bool = False
    ) -> None:
        nonlocal chosen, start
        for chunk in history.chunks(conn, key, BATCH, first, last, only_metered=metered):
            samples = history.as_samples(chunk, {key: machine})
            chosen = learning_set(machine, pd.concat([chosen, samples]) if len(chosen) else samples)
            start = samples["time"].iloc[-1] + TICK
            if closing and (end := closes_at(chosen)) and end < start:
                return

    fold(start, None, closing=True)
    until = closes_at(chosen)
    if until is None or start is None:
        return chosen, None
    if clean := clean_period(machine):
        fold(start, clean[0] - TICK, metered=True)
        fold(max(start, clean[0]), clean[1])
        until = max(until, clean[1])
    fold(start, None, metered=True)
    return chosen, until
