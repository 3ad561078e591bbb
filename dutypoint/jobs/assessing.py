"""Assessing the drives whose roll-ups or settings have changed, as `audit` does from files."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import partial

import numpy as np

from dutypoint.assessment.assess import WINDOW, Peer
from dutypoint.assessment.rules.logs import clock_is_behind
from dutypoint.model.findings import Assessment, Summary
from dutypoint.store import spans
from dutypoint.store.queue import failures
from dutypoint.store.reading import history
from dutypoint.store.records import machines
from dutypoint.store.results import assessments, findings
from dutypoint.store.results.assessments import PendingAssessment
from dutypoint.store.server.database import Database
from dutypoint.store.server.queries import Connection
from dutypoint.workflows.by_period import assess

DRIVES_AT_ONCE = 20  # their windows of roll-ups take about 1 MB each


def assess_pending(
    db: Database,
    every_s: float = 0,
    report: Callable[[int, int], None] = lambda done, total: None,
    stopped: Callable[[], bool] = lambda: False,
) -> int:
    """Assess the drives that need it, and return how many. The caller must hold the job's lock.

    A drive without new input, which can only have fallen silent, is assessed at most once in `every_s`.
    """
    with db.transaction() as conn:
        findings.end_snoozes(conn)
        pending = assessments.pending(conn, every_s)
    keys = list(pending)
    assessed = 0
    for start in range(0, len(keys), DRIVES_AT_ONCE):
        if stopped():
            break
        with db.transaction() as conn:
            batch = keys[start : start + DRIVES_AT_ONCE]
            assessed += len(failures.isolated(conn, "assess", batch, partial(_assess_all, conn, pending)))
        report(start + len(batch), len(keys))
    return assessed


def _assess_all(conn: Connection, pending: dict[int, PendingAssessment], keys: Sequence[int]) -> None:
    open_kinds: dict[str, set[str]] = {}
    for alert in findings.of_drives(conn, keys):
        open_kinds.setdefault(alert.drive_id, set()).add(alert.kind)
    peers = assessments.peers(conn, keys)
    newest_hours = {key: hour for group in peers.values() for key, hour in group.items()}
    newest_hours |= {key: pending[key].newest_hour for key in keys}
    fleet = machines.load_by_key(conn, list(newest_hours))
    starts = {key: hour - WINDOW if hour else None for key, hour in sorted(newest_hours.items())}
    windows = np.concatenate([spans.between(key, start, None) for key, start in starts.items()])
    made = {}
    roll_ups = history.hourly_of(conn, windows, {key: m.drive_id for key, m in fleet.items()})
    for key in keys:
        machine, hourly, cycles = fleet[key], roll_ups[key], None
        group = [Peer(fleet[peer], roll_ups[peer]) for peer in peers.get(key, ())]
        if machine.nameplate.kind == "compressor":
            cycles = history.read_cycles(conn, machine.drive_id, starts[key])
        newest = hourly["last_time"].max().to_pydatetime() if len(hourly) else datetime.now(UTC)
        behind_s = pending[key].clock_behind_s
        now = newest if behind_s else max(pending[key].as_of or newest, newest)
        # A finding that a mistake raised must not stay open by the lower threshold at which findings clear.
        still_open = frozenset(() if pending[key].revised else open_kinds.get(machine.drive_id, ()))
        assessment = assess(machine, hourly, cycles, now, still_open, group)
        if behind_s:
            assessment.unlocks.insert(0, clock_is_behind(behind_s))
        made[pending[key]] = _history_only(assessment) if pending[key].retired else assessment
    assessments.save(conn, made)


def _history_only(assessment: Assessment) -> Assessment:
    """A retired drive keeps the period that its plots show. It has no findings, and uses nothing in a year."""
    was = assessment.summary
    summary = Summary(first=was.first, last=was.last, samples=was.samples)
    return Assessment(drive_id=assessment.drive_id, summary=summary)
