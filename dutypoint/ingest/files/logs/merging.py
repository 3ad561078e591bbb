"""From the rows of all files to one sample for each drive and time."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from dutypoint.ingest.files.logs.parts import PARTS
from dutypoint.ingest.files.report import ImportReport
from dutypoint.model.samples import LOAD_SIGNALS, SIGNALS

MAX_SHIFT_S = 900  # how far a value may be moved in time to meet the load signal

_COLLISION = (
    "timestamp collision: an earlier row has the same drive and time but other values"
    " (export with seconds, average with --align 60, or give --timezone if the clock went back)"
)


class _Window(NamedTuple):
    samples: pd.DataFrame  # one for each drive and time, with the `file` and `row` of its first row
    apart: pd.DataFrame  # see _logged_apart


def merge(
    windows: Iterable[pd.DataFrame], reports: Sequence[ImportReport], step_us: int | None
) -> Iterator[pd.DataFrame]:
    """Each window of time has `file`, `row`, `drive`, `time` and signals, and comes back sorted by drive and time."""
    before = current = None
    for after in chain((_unique(rows, reports, step_us) for rows in windows), [None]):
        if current:
            yield _aligned(before, current, after, reports)
        before, current = current, after


def _signals(frame: pd.DataFrame) -> list[str]:
    return [name for name in (*SIGNALS, *PARTS) if name in frame]


def _unique(rows: pd.DataFrame, reports: Sequence[ImportReport], step_us: int | None) -> _Window:
    signals = _signals(rows)
    if step_us:
        rows = rows.assign(time=rows["time"] // step_us * step_us)
    rows = rows.take(np.lexsort([rows[key] for key in ("row", "file", "time", "drive")])).reset_index(
        drop=True
    )
    first = np.append(True, (np.diff(rows["time"]) != 0) | (np.diff(rows["drive"]) != 0))
    apart = pd.DataFrame() if step_us else _logged_apart(rows, signals)

    samples = rows[first].reset_index(drop=True)
    if not first.all():
        key = np.cumsum(first) - 1
        groups = rows[signals].groupby(key)
        samples[signals] = groups.mean() if step_us else groups.first()
        if step_us:
            _count_merged(rows["file"].to_numpy()[~first], reports)
        else:
            _account_for_repeats(rows, first, key, samples[signals].to_numpy(), signals, reports)
    return _Window(samples, apart[apart.any(axis=1)])


def _aligned(
    before: _Window | None, current: _Window, after: _Window | None, reports: Sequence[ImportReport]
) -> pd.DataFrame:
    """The window's samples, aligned with the nearest values of its neighbours in view."""
    found = [window.apart for window in (before, current, after) if window and len(window.apart)]
    if not found:
        return current.samples
    parts = [current.samples.assign(own=True)]
    if before:
        parts.insert(0, _edge(before.samples, "last"))
    if after:
        parts.append(_edge(after.samples, "first"))
    samples = pd.concat(parts).sort_values("drive", kind="stable", ignore_index=True)
    apart = pd.concat(found).eq(True).groupby(level=0).any()
    return _align(samples, apart, _signals(samples), reports).drop(columns="own")


def _edge(samples: pd.DataFrame, end: Literal["first", "last"]) -> pd.DataFrame:
    """The samples that hold each drive's first or last value of a signal."""
    holders = [
        samples["drive"][samples[name].notna()].drop_duplicates(keep=end) for name in _signals(samples)
    ]
    return samples.loc[np.unique(np.concatenate([drives.index for drives in holders]))].assign(own=False)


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


def _logged_apart(rows: pd.DataFrame, signals: list[str]) -> pd.DataFrame:
    """By drive, which signals seldom share a row with the load, as when each has its own file."""
    loads = [name for name in signals if name in LOAD_SIGNALS]
    given = rows[[name for name in signals if name not in loads]].notna()
    loaded = rows[loads].notna().any(axis=1)
    if loaded.all() or not loaded.any():
        return given[:0]
    together = given[loaded].groupby(rows["drive"][loaded]).sum()
    alone = given.groupby(rows["drive"]).sum().loc[together.index] - together
    return (alone > together) & together.lt(rows["drive"][loaded].value_counts().sort_index() / 2, axis=0)


def _align(
    samples: pd.DataFrame, apart: pd.DataFrame, signals: list[str], reports: Sequence[ImportReport]
) -> pd.DataFrame:
    """Give each load sample the nearest value of the signals logged apart, within half their own step."""
    time, drive = samples["time"].to_numpy(), samples["drive"].to_numpy()
    values = {name: samples[name].to_numpy().copy() for name in signals}
    loaded = samples[[name for name in signals if name in LOAD_SIGNALS]].notna().any(axis=1).to_numpy()
    moved = np.zeros(len(samples), dtype=bool)
    for code, wanted in zip(apart.index, apart.to_numpy(), strict=True):
        span = np.arange(*np.searchsorted(drive, [code, code + 1]))
        anchors = span[loaded[span]]
        for name in apart.columns[wanted]:
            donors = span[~np.isnan(values[name][span])]
            if not (len(donors) and len(anchors)):
                continue
            takers = anchors[np.isnan(values[name][anchors])]
            reach = _half_step(time[donors]) or _half_step(time[anchors])
            nearest, distance = _nearest(time[donors], time[takers])
            values[name][takers[distance <= reach]] = values[name][donors[nearest[distance <= reach]]]
            spare = donors[~loaded[donors]]
            spare = spare[_nearest(time[anchors], time[spare])[1] <= max(reach, _half_step(time[anchors]))]
            values[name][spare], moved[spare] = np.nan, True
            if (distance <= reach).any():
                for file in np.unique(samples["file"].to_numpy()[donors]):
                    reports[file].notice(
                        f"{name} is not logged at the times of the load, so its nearest value was taken."
                        " To average over steps instead, give --align SECONDS."
                    )
    emptied = moved & np.isnan(np.column_stack(list(values.values()))).all(axis=1)
    own = samples["own"].to_numpy()
    _count_merged(samples["file"].to_numpy()[own & emptied], reports)
    return samples.assign(**values)[own & ~emptied]


def _half_step(times: np.ndarray) -> float:
    """Half the usual time between values, with a tenth to spare for jitter."""
    return min(0.55 * float(np.median(np.diff(times))), MAX_SHIFT_S * 1e6) if len(times) > 1 else 0.0


def _nearest(times: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each wanted time, the position of the nearest of `times`, and how far it is."""
    after = np.searchsorted(times, wanted).clip(max=len(times) - 1)
    before = (after - 1).clip(min=0)
    nearest = np.where(abs(times[after] - wanted) < abs(times[before] - wanted), after, before)
    return nearest, abs(times[nearest] - wanted)
