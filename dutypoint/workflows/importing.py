"""Drives' logs from files into the database."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

import pandas as pd

from dutypoint.ingest.files import FileReader, ImportReport
from dutypoint.ingest.files.reader import File
from dutypoint.store.records import machines, telemetry
from dutypoint.store.server.database import Database

FIRST_SAMPLES = 5  # kept to show how the files were understood


class Imported(NamedTuple):
    total: ImportReport  # of all the files, with what the database held already
    conflicts: int  # samples that differ from stored ones
    first_samples: pd.DataFrame
    first: datetime
    last: datetime

    def conflict_warning(self) -> str:
        return (
            f"{self.conflicts:,} samples differ from those stored for the same drive and time, which stay. "
            "Check the time zone and units of both imports."
        )


def import_logs(
    db: Database,
    reader: FileReader,
    files: Sequence[File],
    *,
    dry_run: bool = False,
    progress: Callable[[int], None] = lambda done: None,
) -> Imported:
    """Store the good samples. `progress` is told how many are done."""
    with db.connection() as conn:
        nameplates = machines.load_nameplates(conn)
    written, done, heads, times = telemetry.Written(), 0, [], []
    for samples in reader.read_telemetry(files, nameplates):
        if not dry_run:
            written += telemetry.write_samples(db, samples)
        heads.append(samples.head(FIRST_SAMPLES).copy())
        times += [samples["time"].min(), samples["time"].max()]
        done += len(samples)
        progress(done)
    if reader.described and not dry_run:
        with db.transaction() as conn:
            machines.onboard(conn, reader.described.values())
    total = ImportReport.total(reader.reports)
    total.count_known(written.merged, written.duplicate, written.conflict)
    return Imported(total, written.conflict, heads[0], min(times), max(times))
