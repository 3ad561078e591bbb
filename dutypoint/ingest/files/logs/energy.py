"""Telling an energy counter from the energy of each interval, which meters head alike."""

import numpy as np

from dutypoint.ingest.files.logs.batch import Batch
from dutypoint.ingest.files.logs.drives import Drives
from dutypoint.ingest.files.logs.parts import PHASES
from dutypoint.ingest.files.report import ImportReport

# Judgements. A counter falls only when it rolls over or is reset, which is daily at most, or by rounding in
# its last digit. The energy of an interval falls about as often as it rises.
FALLS_ABOVE = 0.3  # of all changes
ROUNDING = 1e-4  # of the reading
LEAST_CHANGES = 4

_POWER_OF = {"energy_kwh": "input_power_kw"} | dict(
    zip(PHASES["energy_kwh"], PHASES["input_power_kw"], strict=True)
)


class IntervalEnergy:
    """Turns one file's energies of intervals into the mean powers that they are. A counter stays as it came."""

    def __init__(self, drives: Drives, report: ImportReport) -> None:
        self._drives, self._report = drives, report
        self._per_interval: dict[tuple[int, str], bool | None] = {}  # by drive and signal

    def settle(self, batch: Batch, time: np.ndarray) -> None:
        for name in _POWER_OF:
            for code, own in batch.by_drive(name, time):
                at = own[~np.isnan(batch.signals[name][own])]
                if self._per_interval.get((code, name)) is None:
                    self._per_interval[code, name] = is_per_interval(batch.signals[name][at])
                if self._per_interval[code, name]:
                    self._to_power(batch, name, code, at, time)

    def _to_power(self, batch: Batch, name: str, code: int, at: np.ndarray, time: np.ndarray) -> None:
        if not batch.has_load(code):
            power = batch.signals.setdefault(_POWER_OF[name], np.full(len(time), np.nan))
            power[at] = mean_power_kw(batch.signals[name][at], time[at])
            self._drives.logged_as[self._drives.names[code]] = "mean"
        batch.signals[name][at] = np.nan
        self._report.notice(
            "The energy rises and falls, so it is each interval's own and no counter."
            " Where no load is logged, it was read as the interval's mean power."
        )


def is_per_interval(energy_kwh: np.ndarray) -> bool | None:
    """Whether readings, in order of time, are each interval's own energy. None if too few differ to tell."""
    change = np.diff(np.abs(energy_kwh))
    falls, rises = change < -ROUNDING * np.abs(energy_kwh[1:]), change > 0
    if falls.sum() + rises.sum() < LEAST_CHANGES:
        return None
    return bool(falls.sum() > FALLS_ABOVE * (falls.sum() + rises.sum()))


def mean_power_kw(energy_kwh: np.ndarray, time_us: np.ndarray) -> np.ndarray:
    """Each interval's energy over the log's usual step. A longer step is a gap, not a longer interval."""
    steps_h = np.diff(np.unique(time_us)) / 3.6e9
    return energy_kwh / np.median(steps_h) if len(steps_h) else np.full(len(energy_kwh), np.nan)
