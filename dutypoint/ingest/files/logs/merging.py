"""From the rows of all files to one sample for each drive and time."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from dutypoint.ingest.files.logs.parts import PARTS
from dutypoint.ingest.files.report import ImportReport
from dutypoint.model.samples import SIGNALS

_COLLISION = (
    "timestamp collision: an earlier row has the same drive and time but other values"
    " (export with seconds, average with --align 60, or give --timezone if the clock went back)"
)


def merge(
    windows: Iterable[pd.DataFrame], reports: Sequence[ImportReport], step_us: int | None
) -> Iterator[pd.DataFrame]:
    """Each window of time has `file`, `row`, `drive`, `time` and signals, and comes back sorted by drive and time."""
    return (_unique(rows, reports, step_us) for rows in windows)


def _signals(frame: pd.DataFrame) -> list[str]:
    return [name for name in (*SIGNALS, *PARTS) if name in frame]


def _unique(rows: pd.DataFrame, reports: Sequence[ImportReport], step_us: int | None) -> pd.DataFrame:
    """One sample for each drive and time, with the `file` and `row` of its first row."""
    signals = _signals(rows)
    if step_us:
        rows = rows.assign(time=rows["time"] // step_us * step_us)
    rows = rows.take(np.lexsort([rows[key] for key in ("row", "file", "time", "drive")])).reset_index(
        drop=True
    )
    first = np.append(True, (np.diff(rows["time"]) != 0) | (np.diff(rows["drive"]) != 0))

    samples = rows[first].reset_index(drop=True)
    if not first.all():
        key = np.cumsum(first) - 1
        groups = rows[signals].groupby(key)
        samples[signals] = groups.mean() if step_us else groups.first()
        if step_us:
            _count_merged(rows["file"].to_numpy()[~first], reports)
        else:
            _account_for_repeats(rows, first, key, samples[signals].to_numpy(), signals, reports)
    return samples


def _count_merged(files: np.ndarray, reports: Sequence[ImportReport]) -> None:
    for report, count in zip(reports, np.bincount(files, minlength=len(reports)).tolist(), strict=True):
        report.merged += count


def _account_for_repeats(
    rows: pd.DataFrame,
    first: np.ndarray,
    key: np.ndarray,
    merged: np.ndarray,
    signals: list[str],
    reports: Sequence[ImportReport],
) -> None:
    """A later row for the same key collides, adds a signal, or repeats what is known."""
    values, files = rows[signals].to_numpy(), rows["file"].to_numpy()
    given = ~np.isnan(values)
    collides = (given & (values != merged[key])).any(axis=1)
    adds = (given & (pd.DataFrame(given).groupby(key).cumsum().to_numpy() == 1)).any(axis=1)
    _count_merged(files[~first & adds & ~collides], reports)
    for file in np.unique(files[~first]):
        reports[file].duplicate += int((~first & ~adds & ~collides & (files == file)).sum())
        colliding = rows[collides & (files == file)]
        times = colliding["time"].to_numpy().view("datetime64[us]")
        reports[file].reject(
            colliding["row"].to_numpy(),
            _COLLISION,
            lambda n, times=times: f"{pd.Timestamp(times[n])} UTC: {_COLLISION}",  # type: ignore[misc]
        )
