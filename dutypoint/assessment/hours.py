"""One drive's hourly roll-up as plain arrays, which is what keeps an assessment to milliseconds."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
import pandas as pd

from dutypoint.model.hourly import HOURLY_VALUES

HOUR_S, DAY_S = 3600.0, 86400.0

_NUMBERS = pd.Index(["samples", *HOURLY_VALUES])
_ROW = {name: row for row, name in enumerate(("start_s", "last_s", *_NUMBERS))}


@dataclass(frozen=True)
class Hours:
    """`hours["running_s"]` is a column; `start_s` and `last_s` are `hour` and `last_time` since the epoch."""

    table: np.ndarray  # one row for each column

    def __post_init__(self) -> None:
        self.table.setflags(write=False)  # every rule reads the same hours

    @classmethod
    def of(cls, hourly: pd.DataFrame) -> "Hours":
        if hourly.empty:
            return cls(np.empty((len(_ROW), 0)))
        times = [
            hourly[name].to_numpy("datetime64[us]").astype(np.int64) / 1e6 for name in ("hour", "last_time")
        ]
        return cls(np.vstack([*times, hourly[_NUMBERS].to_numpy(dtype=float).T]))

    def __len__(self) -> int:
        return self.table.shape[1]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.table[_ROW[name]]

    def where(self, kept: np.ndarray) -> "Hours":
        return self if kept.all() else Hours(self.table[:, kept])

    def latest(self, days: float) -> "Hours":
        """The hours within `days` of the newest."""
        if not len(self):
            return self
        start = self["start_s"]
        return Hours(self.table[:, np.searchsorted(start, start[-1] - days * DAY_S, side="right") :])

    def total(self, name: str) -> float:
        return float(self[name].sum())

    def share(self, part: str, whole: str = "running_s") -> float:
        return self.total(part) / (self.total(whole) or np.inf)

    def mean(self, name: str, weight: str = "estimated_s") -> float | None:
        return weighted_mean(self[name], self[weight])

    @property
    def observed_days(self) -> float:
        return self.total("covered_s") / DAY_S

    @property
    def interval_s(self) -> float:
        """The mean time that one sample stands for."""
        return self.share("covered_s", "samples")

    def first(self, marked: np.ndarray) -> datetime:
        return moment(self["start_s"][marked][0])


def weighted_mean(values: np.ndarray, weights: np.ndarray) -> float | None:
    """Over the values that are known; None if there are none."""
    known = np.isfinite(values) & (weights > 0)
    return float(values[known] @ weights[known] / weights[known].sum()) if known.any() else None


def moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)
