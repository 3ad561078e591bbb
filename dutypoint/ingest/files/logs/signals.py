"""A log's values, in dutypoint's units."""

from collections import Counter

import numpy as np
import pyarrow.compute as pc

from dutypoint.ingest.files.columns.headings import SUCTION, split_name
from dutypoint.ingest.files.columns.numeric import Numbers
from dutypoint.ingest.files.columns.selection import Columns, flag
from dutypoint.ingest.files.columns.units import Unit, conversion
from dutypoint.ingest.files.formats.table import Rows, as_numpy
from dutypoint.ingest.files.logs.batch import Batch, Source
from dutypoint.ingest.files.logs.drives import Drives
from dutypoint.model.nameplate import WATER_DENSITY

_BAD_QUALITY = r"(?i)^bad|\{.*(fault|down|stale|disabled|null)"  # OPC, Niagara
_OPC_GOOD, _OPC_BAD = "192", r"^([1-5]?\d|6[0-3])$"  # where 192 never comes, 0 may mean good
_DEPENDS_ON_MACHINE = ("head", "pressure", "suction_pressure", "static_head", "level", "flow")
# Where a signal's highest value lies if its unit is right. Powers are in multiples of the nameplate's.
_USUAL_PEAK = {
    "speed_rpm": (101, np.inf),
    "speed_hz": (1.5, 700),
    "speed_pct": (1.5, 300),
    "torque_pct": (1.5, 400),
    "power_kw": (0.005, 20),
    "input_power_kw": (0.005, 20),
}


class SignalReader:
    def __init__(self, columns: Columns, drives: Drives) -> None:
        self._columns, self._drives = columns, drives
        self._quality = columns.index("quality")
        self._opc_codes = False
        self._peaks: dict[tuple[str, str], float] = {}

    def read(self, batch: Batch) -> None:
        """Fill `batch.signals`."""
        indices = sorted({source.index for series in batch.series for source in series.sources})
        self._columns.numbers.learn(batch.rows, indices)
        numbers = {index: self._numbers(batch.rows, index) for index in indices}
        start = 0
        for series in batch.series:
            span = np.arange(start, start := start + len(series.at))
            if series.problem:
                batch.reject(span, series.problem, batch.rows.text(self._columns.index("signal") or 0))
            for source in series.sources:
                self._take(batch, span, source, numbers[source.index])

    def remark(self) -> None:
        """Point out the signals whose size does not suit their unit."""
        for (name, heading), peak in self._peaks.items():
            low, high = _USUAL_PEAK[name]
            if peak > 0 and not low <= peak <= high:
                size = f"{peak:.4g}" + (" times the nameplate power" if name.endswith("kw") else "")
                unit = "fraction" if name.endswith("pct") and peak < low else "UNIT"  # Excel's 72 % is 0.72
                self._columns.report.notice(
                    f"{heading!r} reaches {size}, which is odd for {name}. If it is in another unit, give"
                    f" {flag('unit', heading, unit)} or {flag('column', heading, 'NAME')}."
                )

    def _numbers(self, rows: Rows, index: int) -> Numbers:
        numbers = self._columns.read(rows, index)
        if self._quality is not None:
            marks = rows.text(self._quality)
            self._opc_codes |= bool(pc.any(pc.equal(marks, _OPC_GOOD)).as_py())
            pattern = f"{_BAD_QUALITY}|{_OPC_BAD}" if self._opc_codes else _BAD_QUALITY
            bad = as_numpy(pc.match_substring_regex(marks, pattern))
            numbers.gaps["bad quality"] += int((bad & ~np.isnan(numbers.values)).sum())
            numbers.values[bad] = np.nan
        self._columns.report.count_gaps(numbers.gaps + Counter({"": int((~rows.filled(index)).sum())}))
        return numbers

    def _take(self, batch: Batch, span: np.ndarray, source: Source, cells: Numbers) -> None:
        rows = batch.at[span]
        for cause, at in cells.broken.items():
            batch.reject(span[np.isin(rows, at)], f"{source.name!r} {cause}", batch.rows.text(source.index))
        given = ~np.isnan(cells.values[rows])
        for own_unit, at in cells.units.items():
            these = given & np.isin(rows, at)
            given &= ~these
            if unit := self._columns.vocabulary.fitting(source.meaning, own_unit):
                self._convert(batch, span[these], source, cells, unit)
            else:
                cause = f"{source.name!r} has the wrong kind of unit"
                batch.reject(span[these], cause, batch.rows.text(source.index))
        if source.meaning.unit:
            self._convert(batch, span[given], source, cells, source.meaning.unit)

    def _convert(self, batch: Batch, at: np.ndarray, source: Source, cells: Numbers, unit: Unit) -> None:
        for (kind, density), these in self._by_machine(batch, at, source).items():
            name = self._columns.vocabulary.column_for(source.meaning, unit, kind)
            if name == SUCTION and kind != "pump":
                self._columns.report.notice(f"{source.name!r} is used only for pumps that have a nameplate.")
                continue
            scale, offset = conversion(unit, split_name(name)[1], density)
            if name not in batch.signals:
                batch.signals[name] = np.full(len(batch.at), np.nan)
            these = these[np.isnan(batch.signals[name][these])]  # a better column came first
            if len(these):
                with np.errstate(over="ignore"):
                    values = batch.signals[name][these] = cells.values[batch.at[these]] * scale + offset
                self._columns.converted(source.index, source.name, unit, name)
                if name in _USUAL_PEAK:
                    self._note_peak(name, source.name, values, batch.drives[these])

    def _by_machine(
        self, batch: Batch, at: np.ndarray, source: Source
    ) -> dict[tuple[str | None, float], np.ndarray]:
        """The positions by their machine's kind and fluid density, where those change the result."""
        if source.meaning.quantity not in _DEPENDS_ON_MACHINE:
            return {(None, WATER_DENSITY): at}
        codes: dict[tuple[str | None, float], list[int]] = {}
        for code in np.unique(batch.drives[at]):
            plate = self._drives.nameplate(code)
            codes.setdefault((plate.kind, plate.density) if plate else (None, WATER_DENSITY), []).append(code)
        return {machine: at[np.isin(batch.drives[at], these)] for machine, these in codes.items()}

    def _note_peak(self, name: str, heading: str, values: np.ndarray, drives: np.ndarray) -> None:
        step = len(values) // 500 + 1
        values = values[::step].clip(0, 1e12)
        if name.endswith("kw"):
            values /= [
                plate.shaft_kw if plate else np.inf for plate in map(self._drives.nameplate, drives[::step])
            ]
        if (values > 0).any():
            peak = float(np.quantile(values[values > 0], 0.9))  # a spike does not count
            self._peaks[name, heading] = max(self._peaks.get((name, heading), 0), peak)
