"""A fleet's samples, put by in a temporary file so that only one drive's are in memory at a time."""

import tempfile
import weakref
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from dutypoint.model.samples import SIGNALS
from dutypoint.store.server import binary

IN_MEMORY_BYTES = 16_000_000  # a judgement: smaller logs never touch the disk


class _Piece(NamedTuple):
    """Some rows of one drive."""

    offset: int  # in the file, in bytes
    rows: int
    layout: np.dtype


class LogsByDrive:
    """Takes frames of samples in which each drive's rows come in time order."""

    def __init__(self, frames: Iterable[pd.DataFrame] = ()) -> None:
        self.newest: dict[str, pd.Timestamp] = {}  # the time of each drive's last sample
        self._pieces: dict[str, list[_Piece]] = {}
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES, prefix="dutypoint-")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        for frame in frames:
            self._add(frame)

    def of(self, drive_id: str) -> pd.DataFrame:
        """The drive's samples, with the signals that it logs. There may be none."""
        pieces = [self._read(piece) for piece in self._pieces.get(drive_id, ())]
        time = np.concatenate([np.empty(0, binary.TIME), *(piece["time"] for piece in pieces)])
        log = {"time": binary.aware(time), "drive_id": pd.Series(drive_id, range(len(time)), dtype=str)}
        for name in SIGNALS:
            if any(name in piece and not np.isnan(piece[name]).all() for piece in pieces):
                parts = [piece.get(name, np.full(len(piece["time"]), np.nan)) for piece in pieces]
                log[name] = np.concatenate(parts)
        return pd.DataFrame(log)

    def whole(self) -> pd.DataFrame:
        """All samples in one frame, by drive and time."""
        return pd.concat(map(self.of, sorted(self._pieces) or [""]), ignore_index=True)

    def _add(self, frame: pd.DataFrame) -> None:
        columns = {"time": binary.naive(frame["time"])}
        columns |= {name: frame[name].to_numpy("f8") for name in SIGNALS if name in frame}
        layout = np.dtype([(name, values.dtype) for name, values in columns.items()])
        records = np.rec.fromarrays(list(columns.values()), layout)
        for drive_id, rows in frame.groupby("drive_id", observed=True).indices.items():
            self._pieces.setdefault(drive_id, []).append(_Piece(self._file.tell(), len(rows), layout))
            self._file.write(records[rows].tobytes())
            self.newest[drive_id] = pd.Timestamp(columns["time"][rows[-1]], tz="UTC")

    def _read(self, piece: _Piece) -> dict[str, np.ndarray]:
        self._file.seek(piece.offset)
        records = np.frombuffer(self._file.read(piece.rows * piece.layout.itemsize), piece.layout)
        return {name: records[name] for name in piece.layout.names or ()}
