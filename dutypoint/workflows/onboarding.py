"""Nameplates and makers' curves into the database, from files or as an edit."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from msgspec.structs import replace

from dutypoint.errors import InputError
from dutypoint.ingest.files import FileReader, keeping_what_logs_told
from dutypoint.ingest.files.nameplates.editing import edited
from dutypoint.ingest.files.nameplates.validity import AHEAD
from dutypoint.ingest.files.reader import File
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import MakerCurve, Nameplate
from dutypoint.store.records import machines
from dutypoint.store.results import findings
from dutypoint.store.server.database import Database
from dutypoint.store.server.queries import Connection


class Onboarding(NamedTuple):
    """What was read, and what that did to the drives, or in a dry run would do."""

    nameplates: list[Nameplate]
    curves: dict[Nameplate, MakerCurve]
    drives: machines.Onboarded


def onboard(
    db: Database,
    reader: FileReader,
    nameplate_files: Sequence[File] = (),
    curve_files: Sequence[File] = (),
    *,
    dry_run: bool = False,
    actor: str = "",
) -> Onboarding:
    """Store the good rows. Curves are for the drives of the nameplate files, or without any for onboarded ones."""
    rows: dict[tuple[str, datetime | None], Nameplate] = {}
    for file in nameplate_files:
        found = {(plate.drive_id, plate.valid_from): plate for plate in reader.read_nameplate_rows(file)}
        if twice := found.keys() & rows.keys():
            raise InputError(
                f"{file.name}: drive {min(name for name, _ in twice)!r} is also in an earlier file"
            )
        rows |= found
    curves: dict[Nameplate, MakerCurve] = {}
    with db.transaction() as conn:
        stored, before = machines.load_nameplates(conn), machines.load_machines(conn)
        plates = [keeping_what_logs_told(plate, stored.get(plate.drive_id)) for plate in rows.values()]
        known = plates or [*stored.values(), *(row.nameplate for m in before.values() for row in m.earlier)]
        for file in curve_files:
            curves |= reader.read_curves_of_rows(file, known)
        drives = machines.onboard(conn, plates, curves_of_rows=curves, dry_run=dry_run, actor=actor)
        _close_findings_of_replaced(conn, before, drives.changed)
    dated = {plate.drive_id for plate in plates if plate.valid_from}
    for name in drives.changed:
        if before[name].earlier and name not in dated and plates:
            reader.reports[0].notice(
                f"{name} has dated nameplates, and a row without valid_from corrects only the first of them."
            )
    return Onboarding(plates, curves, drives)


def edit(
    db: Database, drive_id: str, given: Mapping[str, Any], valid_from: datetime | None = None, actor: str = ""
) -> bool:
    """Correct the nameplate in place, or with `valid_from` say that the machine changed then.

    False if the nameplate said all that already.
    """
    if valid_from and valid_from > datetime.now(UTC) + AHEAD:
        raise InputError(f"{valid_from:%Y-%m-%d} is in the future; enter a change once it is made")
    with db.transaction() as conn:
        machine = machines.load_one(conn, drive_id)
        plate = edited(machine.nameplate, given)
        plate = replace(plate, valid_from=valid_from.astimezone(UTC) if valid_from else plate.valid_from)
        changed = machines.onboard(conn, [plate], actor=actor).changed
        _close_findings_of_replaced(conn, {drive_id: machine}, changed)
    return bool(changed)


def _close_findings_of_replaced(
    conn: Connection, before: Mapping[str, Machine], changed: Sequence[str]
) -> None:
    """They were of another machine."""
    for name, machine in machines.load_machines(conn, changed).items():
        if machine.nameplate.valid_from != before[name].nameplate.valid_from:
            findings.reconcile(conn, {machines.key_of(conn, name): []})
