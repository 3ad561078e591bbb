"""Drives' logs from files into the database."""

from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import chain
from typing import NamedTuple

import msgspec
import pandas as pd

from dutypoint.ingest.files import FileReader, ImportReport
from dutypoint.ingest.files.logs.described import described
from dutypoint.ingest.files.reader import File
from dutypoint.store.corrections import imports, locks
from dutypoint.store.records import machines, telemetry
from dutypoint.store.server.database import Database
from dutypoint.store.server.queries import Connection
from dutypoint.workflows import calibrating

FIRST_SAMPLES = 5  # kept to show how the files were understood
CONFLICT = "timestamp collision: other values are stored already"


class Imported(NamedTuple):
    id: int | None  # None in a dry run
    total: ImportReport  # of all the files, with what the database held already
    conflicts: int  # samples that differ from stored ones
    first_samples: pd.DataFrame
    first: datetime
    last: datetime


def import_logs(
    db: Database,
    reader: FileReader,
    files: Sequence[File],
    *,
    replace: bool = False,
    dry_run: bool = False,
    actor: str = "",
    progress: Callable[[int], None] = lambda done: None,
) -> Imported:
    """Store the good samples. Those that differ from stored ones are set aside, unless they `replace` them.

    `progress` is told how many are done.
    """
    with db.connection() as conn:
        nameplates = machines.load_nameplates(conn)
    frames = reader.read_telemetry(files, nameplates)
    first_frame = next(frames)  # a file is refused before this, and then there is no import
    id = None
    if not dry_run:
        options = {name: value for name, value in msgspec.to_builtins(reader.options).items() if value}
        with db.transaction() as conn:
            id = imports.begin(conn, [file.name for file in files], options, replace, actor)

    written, done, times = telemetry.Written(), 0, []
    for samples in chain([first_frame], frames):
        if id is not None:
            counts, differs = imports.write(db, id, samples)
            written += counts
            if not replace:
                reader.set_aside(differs, CONFLICT)
        times += [samples["time"].min(), samples["time"].max()]
        done += len(samples)
        progress(done)

    total = ImportReport.total(reader.reports)
    total.count_known(written.merged, written.duplicate)
    if id is not None:
        with db.transaction() as conn:
            if reader.described:  # no nameplate may change between being read and being written
                locks.own_samples(conn)
            else:
                locks.share_samples(conn)
            if keys := imports.finish(conn, id, total.read, total.rejected):
                _add_to_nameplates(conn, id, reader, actor)
                calibrating.fill_in_again(conn, keys)
    return Imported(id, total, written.conflict, first_frame.head(FIRST_SAMPLES), min(times), max(times))


def _add_to_nameplates(conn: Connection, id: int, reader: FileReader, actor: str) -> None:
    """Add what the logs told to the nameplates as they are now. A value that was stated during the import stays."""
    renamed = machines.former_names(conn)
    fleet = machines.load_machines(conn, {renamed.get(name, name) for name in reader.told})
    plates = {drive_id: machine.nameplate for drive_id, machine in fleet.items()}
    told: dict[str, dict[str, str]] = {}
    for name, values in reader.told.items():
        if (plate := plates.get(renamed.get(name, name))) is None:
            continue  # it was removed meanwhile
        for field, value in values.items():
            is_open = not getattr(plate, field) or field in plate.assumed
            if is_open or (field == "logged_as" and reader.options.logged_as):
                told.setdefault(plate.drive_id, {})[field] = value
    imports.describe(conn, id, told, plates)
    machines.onboard(conn, described(plates, told).values(), actor=actor)
