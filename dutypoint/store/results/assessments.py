"""The latest assessment of each drive, and which drives need a new one."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

import msgspec

from dutypoint.model.findings import Assessment, Finding, Question, Summary
from dutypoint.store.results import findings
from dutypoint.store.server import queries
from dutypoint.store.server.queries import Connection, as_json, each

_SUMMARY = Summary.__struct_fields__
_REMARKS = ("unlocks", "assumptions", "questions", "installation", "untested")
_COLUMNS = ("version", "group_version", "as_of", *_REMARKS, *_SUMMARY)
SQL = queries.load(__file__, saved=each("{0}", _COLUMNS), new=each("excluded.{0}", _COLUMNS))


class PendingAssessment(NamedTuple):
    """A drive to assess."""

    drive: int
    version: int
    as_of: datetime | None  # the present, for telling silence; None if nothing says what it is
    newest_hour: datetime | None
    revised: bool  # what its open findings rest on has been corrected since
    retired: bool
    group_version: str | None  # the keys and versions of all the compressors of its group
    clock_behind_s: float | None  # if it still streams samples, but with old times
    assessed_at: datetime | None  # when it was last assessed


def pending(conn: Connection, every_s: float) -> dict[int, PendingAssessment]:
    """By key, the drives whose input has changed, or whose present has moved on and has waited `every_s`."""
    return {row.drive: PendingAssessment(*row) for row in conn.execute(SQL["pending"], {"every_s": every_s})}


def claim(conn: Connection, keys: Iterable[int], *, wait: bool) -> list[int]:
    """Keep other copies of the job from these drives until the transaction ends, and return those it got."""
    return [key for (key,) in conn.execute(SQL["claim" if wait else "try_claim"], {"keys": sorted(keys)})]


def still_pending(conn: Connection, claimed: Iterable[PendingAssessment]) -> list[int]:
    """The keys of those that no other copy has assessed since they were found pending."""
    drives = {drive.drive: drive for drive in claimed}
    for row in conn.execute(SQL["latest"], {"keys": list(drives)}).fetchall():
        if row.assessed_at != drives[row.drive].assessed_at and row.version >= drives[row.drive].version:
            del drives[row.drive]
    return list(drives)


def peers(conn: Connection, keys: Iterable[int]) -> dict[int, dict[int, datetime | None]]:
    """For each of these compressors that has any, the others of its group by key, with their newest hours."""
    found: dict[int, dict[int, datetime | None]] = {}
    for row in conn.execute(SQL["peers"], {"keys": list(keys)}):
        found.setdefault(row.drive, {})[row.peer] = row.newest_hour
    return found


def save(conn: Connection, made: Mapping[PendingAssessment, Assessment]) -> None:
    """Keep the assessments, and move their drives' findings on."""
    rows = []
    for drive, assessment in made.items():
        remarks = {name: getattr(assessment, name) for name in _REMARKS}
        rows.append(drive._asdict() | msgspec.structs.asdict(assessment.summary) | remarks)
    conn.execute(SQL["save"], {"rows": as_json(rows)})
    findings.reconcile(conn, {drive.drive: assessment.findings for drive, assessment in made.items()})


def load(conn: Connection, drive_ids: Iterable[str] | None = None) -> dict[str, Assessment]:
    """The stored assessments of these drives, or all, with their unresolved findings."""
    rows = conn.execute(SQL["load"], {"ids": None if drive_ids is None else list(drive_ids)}).fetchall()
    found: dict[str, list[Finding]] = {row.drive_id: [] for row in rows}
    for alert in findings.of_drives(conn, [row.drive for row in rows]):
        found[alert.drive_id].append(alert.finding())
    return {
        row.drive_id: Assessment(
            drive_id=row.drive_id,
            summary=Summary(**{name: getattr(row, name) for name in _SUMMARY}),
            findings=found[row.drive_id],
            unlocks=row.unlocks,
            assumptions=row.assumptions,
            questions=msgspec.convert(row.questions, list[Question]),
            installation=row.installation,
            untested=row.untested,
        )
        for row in rows
    }
