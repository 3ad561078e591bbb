"""Reading uploaded files, to show how they were understood or to store them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from dutypoint.dashboards.facts import given
from dutypoint.errors import InputError
from dutypoint.ingest.files import FileReader, Ledger, Upload
from dutypoint.model.nameplate import MakerCurve, Nameplate
from dutypoint.store.records import machines, telemetry
from dutypoint.store.server.database import Database

Topic = Literal["nameplate", "curve", "telemetry"]
SHOWN_ROWS = 5


@dataclass
class Outcome:
    summary: str
    first_rows: list[dict[str, Any]] = field(default_factory=list)  # as they were understood
    notes: list[str] = field(default_factory=list)


def take(db: Database, reader: FileReader, topic: Topic, files: Sequence[Upload], *, store: bool) -> Outcome:
    """The reader's ledgers tell the rest, also when this raises InputError."""
    if topic == "telemetry":
        return _logs(db, reader, files, store)
    plates: dict[str, Nameplate] = {}
    curves: dict[str, MakerCurve] = {}
    if topic == "nameplate":
        for file in files:
            found = reader.read_nameplates(file)
            if twice := found.keys() & plates.keys():
                raise InputError(f"{file.name}: drive {min(twice)!r} is also in an earlier file")
            plates |= found
        rows = [given(plate) for plate in list(plates.values())[:SHOWN_ROWS]]
    else:
        known = _onboarded(db)
        for file in files:
            curves |= reader.read_curves(file, known)
        rows = [
            {"drive_id": name, "points": len(c.flow_m3h)} for name, c in list(curves.items())[:SHOWN_ROWS]
        ]
    with db.transaction() as conn:
        done = machines.onboard(conn, plates.values(), curves, dry_run=not store)
    counts = f"{len(done.added):,} added, {len(done.changed):,} changed, {len(done.unchanged):,} unchanged"
    return Outcome(f"Drives: {counts}." if store else f"Drives would be: {counts}.", rows)


def _onboarded(db: Database) -> dict[str, Nameplate]:
    with db.connection() as conn:
        return {name: machine.nameplate for name, machine in machines.load_machines(conn).items()}


def _logs(db: Database, reader: FileReader, files: Sequence[Upload], store: bool) -> Outcome:
    written, spans = telemetry.Written(0, 0, 0, 0), []
    rows: list[dict[str, Any]] = []
    for samples in reader.read_telemetry(files, _onboarded(db)):
        rows = rows or samples.head(SHOWN_ROWS).dropna(axis=1, how="all").to_dict("records")
        spans += [samples["time"].min(), samples["time"].max()] if len(samples) else []
        if store:
            written += telemetry.write_samples(db, samples)
    total = Ledger.total(reader.ledgers)
    total.count_known(written.merged, written.duplicate, written.conflict)
    notes = [f"The samples run from {min(spans):%Y-%m-%d %H:%M} to {max(spans):%Y-%m-%d %H:%M} UTC."]
    if written.conflict:
        notes.append(
            f"{written.conflict:,} samples differ from those stored for the same drive and time, which stay. "
            "Check the time zone and units of both uploads."
        )
    return Outcome(f"{total.summary('stored' if store else 'readable')}.", rows, notes)
