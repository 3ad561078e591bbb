"""Sorting more rows by time than fit in memory."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

WINDOW_ROWS = 100_000  # each takes about 1 kB while it is merged and stored
_STRIDE = 100


class Spool:
    """Takes frames with a `time` column and gives their rows back in windows of time.

    Rows with the same time always share a window. Frames beyond the first window's worth wait in `folder`.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._rows = folder, 0
        self._runs: list[tuple[int, int, np.ndarray | Path]] = []
        self._landmarks: list[np.ndarray] = []
        self.columns: set[str] = set()  # that hold a value

    def add(self, frame: pd.DataFrame) -> None:
        if frame.empty:
            return
        run = np.asarray(frame.sort_values("time", kind="stable").to_records(index=False))
        self._landmarks.append(run["time"][::_STRIDE].copy())
        self._rows += len(run)
        self.columns.update(name for name in frame if name not in self.columns and frame[name].notna().any())
        path = self._folder / f"{len(self._runs)}.npy"
        if self._rows > WINDOW_ROWS:
            np.save(path, run)
        self._runs.append((run["time"][0], run["time"][-1], path if self._rows > WINDOW_ROWS else run))

    def windows(self, grain: int = 1) -> Iterator[pd.DataFrame]:
        """Windows of about WINDOW_ROWS rows, which part only at multiples of `grain`."""
        if not self._runs:
            return
        step = max(WINDOW_ROWS // _STRIDE, 1)
        edges = np.unique(np.sort(np.concatenate(self._landmarks))[step::step] // grain * grain).tolist()
        earliest, latest = min(run[0] for run in self._runs), max(run[1] for run in self._runs)
        for start, end in pairwise([earliest, *edges, latest + 1]):
            parts = [
                _between(run, start, end) for first, last, run in self._runs if first < end and last >= start
            ]
            if parts := [part for part in parts if len(part)]:
                yield pd.concat(parts, ignore_index=True)


def _between(run: np.ndarray | Path, start: int, end: int) -> pd.DataFrame:
    rows = np.load(run, mmap_mode="r") if isinstance(run, Path) else run
    first, last = (bisect_left(rows["time"], edge) for edge in (start, end))  # NumPy would read it all
    return pd.DataFrame(np.array(rows[first:last]))
