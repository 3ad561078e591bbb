"""Drives' logs from files into the database."""

from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import chain
from typing import NamedTuple

import msgspec
import pandas as pd

from dutypoint.ingest.files import FileReader, ImportReport
from dutypoint.ingest.files.reader import File
from dutypoint.store.corrections import imports, locks
from dutypoint.store.records import machines, telemetry
from dutypoint.store.server.database import Database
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
            locks.share_samples(conn)
            if keys := imports.finish(conn, id, total.read, total.rejected):
                imports.describe(conn, id, reader.told, nameplates)
                machines.onboard(conn, reader.described.values(), actor=actor)
                calibrating.fill_in_again(conn, keys)
    return Imported(id, total, written.conflict, first_frame.head(FIRST_SAMPLES), min(times), max(times))
