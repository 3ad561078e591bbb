"""Nameplates and makers' curves from files into the database."""

from collections.abc import Sequence
from typing import NamedTuple

from dutypoint.errors import InputError
from dutypoint.ingest.files import FileReader, keeping_what_logs_told
from dutypoint.ingest.files.reader import File
from dutypoint.model.nameplate import MakerCurve, Nameplate
from dutypoint.store.records import machines
from dutypoint.store.server.database import Database


class Onboarding(NamedTuple):
    """What was read, and what that did to the drives, or in a dry run would do."""

    nameplates: dict[str, Nameplate]
    curves: dict[str, MakerCurve]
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
    plates: dict[str, Nameplate] = {}
    for file in nameplate_files:
        found = reader.read_nameplates(file)
        if twice := found.keys() & plates.keys():
            raise InputError(f"{file.name}: drive {min(twice)!r} is also in an earlier file")
        plates |= found
    curves: dict[str, MakerCurve] = {}
    with db.transaction() as conn:
        stored = machines.load_nameplates(conn)
        plates = {name: keeping_what_logs_told(plate, stored.get(name)) for name, plate in plates.items()}
        known = plates or stored
        for file in curve_files:
            curves |= reader.read_curves(file, known)
        return Onboarding(
            plates, curves, machines.onboard(conn, plates.values(), curves, dry_run=dry_run, actor=actor)
        )
