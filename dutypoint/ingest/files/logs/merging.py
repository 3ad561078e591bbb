"""From the rows of all files to one sample for each drive and time. Signals logged apart stay apart."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from dutypoint.ingest.files.logs.parts import PARTS
from dutypoint.ingest.files.report import ImportReport
from dutypoint.model.samples import LOAD_SIGNALS, SIGNALS

# A judgement: a signal in this share of the load's steps is logged as often, with a few gaps.
REGULAR_ABOVE = 0.9

_COLLISION = (
    "timestamp collision: an earlier row has the same drive and time but other values"
    " (export with seconds, average with --align 60, or give --timezone if the clock went back)"
)


def merge(
    rows: pd.DataFrame,
    reports: Sequence[ImportReport],
    step_us: int | None,
    regular: Callable[[], pd.DataFrame],
) -> pd.DataFrame:
    """One sample for each drive and time, sorted so, with the `file` and `row` of its first row.

    `rows` have `file`, `row`, `drive`, `time` and signals. With `step_us`, a step's values are averaged,
    but a counter keeps its first reading. `regular` gives the `regular_signals` of all windows, if need be.
    """
    signals = [name for name in (*SIGNALS, *PARTS) if name in rows]
    if step_us:
        rows = rows.take(np.argsort(rows["time"], kind="stable"))
        rows = rows.assign(time=_aligned_times(rows, signals, step_us, regular))
    order = ("time", "drive") if step_us else ("row", "file", "time", "drive")
    rows = rows.take(np.lexsort([rows[key] for key in order])).reset_index(drop=True)
    first = np.append(True, (np.diff(rows["time"]) != 0) | (np.diff(rows["drive"]) != 0))
    samples = rows[first].reset_index(drop=True)
    if first.all():
        return samples

    key = np.cumsum(first) - 1
    if step_us:
        groups = rows[signals].groupby(key)
        samples[signals] = groups.first()
        averaged = [name for name in signals if PARTS.get(name, name) != "energy_kwh"]  # it may roll over
        samples[averaged] = groups[averaged].mean()
        _count_merged(rows["file"].to_numpy()[~first], reports)
    else:
        samples[signals], adds, collides = _join_repeats(rows[signals].to_numpy(), first, key)
        _account_for_repeats(rows, first, adds, collides, reports)
    return samples


def regular_signals(windows: Iterable[pd.DataFrame], step_us: int) -> pd.DataFrame:
    """By drive and signal, whether it is logged in about as many steps as the load. No step spans two windows."""
    steps = pd.DataFrame(columns=["load"], dtype=float)
    for rows in windows:
        logged = rows.filter(items=[*SIGNALS, *PARTS]).notna().assign(load=_has_load(rows))
        in_step = logged.groupby([rows["drive"], rows["time"] // step_us]).any()
        steps = steps.add(in_step.groupby(level=0).sum(), fill_value=0).fillna(0)
    return steps.ge(REGULAR_ABOVE * steps["load"], axis=0)


def _has_load(rows: pd.DataFrame) -> pd.Series:
    return rows[[name for name in rows if PARTS.get(name, name) in LOAD_SIGNALS]].notna().any(axis=1)


def _aligned_times(
    rows: pd.DataFrame, signals: list[str], step_us: int, regular: Callable[[], pd.DataFrame]
) -> pd.Series:
    """The start of each row's step, but its own time where that would move a change to before a load.

    A signal that is missing from many steps is slow, or logged on change. Its value says nothing of the time
    before it.
    """
    step, drive, has_load = rows["time"] // step_us * step_us, rows["drive"], _has_load(rows)
    keeps_time = rows["time"] > rows["time"].where(has_load).groupby([drive, step]).transform("min")
    keeps_time &= ~has_load
    if keeps_time.any():
        keeps_time &= ~(rows[signals].notna().to_numpy() & regular().loc[drive, signals].to_numpy()).any(
            axis=1
        )
    return step.where(~keeps_time, rows["time"])


def _count_merged(files: np.ndarray, reports: Sequence[ImportReport]) -> None:
    for report, count in zip(reports, np.bincount(files, minlength=len(reports)).tolist(), strict=True):
        report.merged += count


def _join_repeats(
    values: np.ndarray, first: np.ndarray, key: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each key's values, the later rows that add to them, and those that collide and so give nothing."""
    merged = values[first]
    adds, collides = np.zeros((2, len(values)), dtype=bool)
    waiting = np.flatnonzero(~first)
    while len(waiting):  # each round adds a signal to every key that still has rows waiting
        own, known = values[waiting], merged[key[waiting]]
        given, lacking = ~np.isnan(own), np.isnan(known)
        collides[waiting] = (given & ~lacking & (own != known)).any(axis=1)
        waiting = waiting[(given & lacking).any(axis=1) & ~collides[waiting]]
        keys, earliest = np.unique(key[waiting], return_index=True)
        merged[keys] = np.fmax(merged[keys], values[waiting[earliest]])
        adds[waiting[earliest]] = True
        waiting = np.delete(waiting, earliest)
    return merged, adds, collides


def _account_for_repeats(
    rows: pd.DataFrame,
    first: np.ndarray,
    adds: np.ndarray,
    collides: np.ndarray,
    reports: Sequence[ImportReport],
) -> None:
    """A later row for the same key collides, adds a signal, or repeats what is known."""
    files = rows["file"].to_numpy()
    _count_merged(files[adds], reports)
    for file in np.unique(files[~first]):
        reports[file].duplicate += int((~first & ~adds & ~collides & (files == file)).sum())
        colliding = rows[collides & (files == file)]
        times = colliding["time"].to_numpy().view("datetime64[us]")
        reports[file].reject(
            colliding["row"].to_numpy(),
            _COLLISION,
            lambda n, times=times: f"{pd.Timestamp(times[n])} UTC: {_COLLISION}",  # type: ignore[misc]
        )
