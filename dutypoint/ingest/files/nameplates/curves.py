"""Makers' curves: one row for each point."""

from collections.abc import Mapping

import numpy as np

from dutypoint.ingest.files.columns.headings import Vocabulary
from dutypoint.ingest.files.columns.selection import Columns
from dutypoint.ingest.files.formats.table import Rows, Table
from dutypoint.ingest.files.logs.drives import Drives
from dutypoint.ingest.files.nameplates.reading import RISE
from dutypoint.ingest.files.nameplates.register import Entry, entries, values_of
from dutypoint.ingest.files.report import ImportReport
from dutypoint.model.nameplate import MakerCurve, Nameplate

LEAST_POINTS = 3
_Point = tuple[int, float, float]  # row, rise, power; NaN where not given


def read_curves(
    table: Table, vocabulary: Vocabulary, report: ImportReport, nameplates: Mapping[str, Nameplate]
) -> dict[str, MakerCurve]:
    columns, drives = Columns(table, vocabulary, report), Drives(nameplates)
    points: dict[str, dict[float, _Point]] = {}
    drive_id = ""
    for chunk, rows in enumerate(table.chunks()):
        if chunk == 0:
            _settle(columns, rows)
            if columns.index("drive_id") is None:
                drive_id = drives.of_file(columns, sole=True)
        for entry in entries(columns, rows):
            named = entry.texts.get("drive_id")
            drive_id = drives.spelled(named or drive_id, report)
            if named == "" and drive_id:  # as under a merged cell
                report.notice("Points without a drive were given to the drive named above them.")
            if plate := nameplates.get(drive_id):
                _add(entry, columns, plate, points.setdefault(drive_id, {}))
            else:
                entry.problems.append(f"drive {drive_id[:60]!r} has no nameplate")
            if entry.problems:
                report.reject([entry.row], "; ".join(entry.problems))

    curves = {}
    for drive_id, by_flow in points.items():
        flow = np.array(sorted(by_flow))
        rows_of, rise, power = np.array([by_flow[value] for value in flow]).reshape(-1, 3).T
        curve = MakerCurve(
            flow_m3h=tuple(flow.tolist()), rise=_filled(flow, rise), power_kw=_filled(flow, power)
        )
        if problem := _problem(curve, nameplates[drive_id]):
            report.reject(rows_of.astype(int), f"{drive_id}: {problem}")
        elif by_flow:
            curves[drive_id] = curve
            for name, given, kept in (
                ("head or pressure", rise, curve.rise),
                ("power", power, curve.power_kw),
            ):
                if not kept and not np.isnan(given).all():
                    report.notice(f"{drive_id}: the {name} is not used, as its first or last point lacks it.")
    return curves


def _settle(columns: Columns, rows: Rows) -> None:
    columns.settle(rows)
    have = {meaning.quantity for meaning in columns.meanings.values()}
    causes = [] if "flow" in have else ["flow_m3h is missing"]
    if not have & {"head", "pressure", "power"}:
        causes.append("head_m (fans: pressure_pa) or power_kw is missing")
    if causes or columns.troubles.keys() & {"head", "pressure", "power"} - have:
        raise columns.missing(causes)
    columns.note_unknown()


def _add(entry: Entry, columns: Columns, plate: Nameplate, points: dict[float, _Point]) -> None:
    values = values_of(entry, columns, plate.kind, plate.density)
    flow, rise = values.get("flow_m3h", np.nan), values.get(RISE[plate.kind], np.nan)
    power = values.get("power_kw", np.nan)
    if np.isnan(power) and flow * rise > 0 and (efficiency := values.get("efficiency_pct", 0)) > 1:
        power = flow / 3600 * rise * plate.pascal_per_rise / 1000 / (efficiency / 100)

    if entry.problems:
        return
    if np.isnan(flow):
        entry.problems.append("flow_m3h is missing")
    elif np.isnan(rise) and np.isnan(power):
        entry.problems.append(f"{RISE[plate.kind]} and power_kw are both missing")
    elif flow < 0 or rise < 0 or power <= 0 or any(abs(value) > 1e9 for value in (flow, rise, power)):
        entry.problems.append("a value is negative or absurd, or the power is 0")
    elif abs(values.get("speed_rpm", plate.speed_rpm) / plate.speed_rpm - 1) > 0.01:
        entry.problems.append(f"the point is not at the nameplate speed of {plate.speed_rpm:g} rpm")
    elif flow not in points:
        points[flow] = entry.row, rise, power
    elif np.array_equal(points[flow][1:], (rise, power), equal_nan=True):
        columns.report.duplicate += 1
    else:
        entry.problems.append(f"row {points[flow][0]} has other values for the same flow")


def _filled(flow: np.ndarray, values: np.ndarray) -> tuple[float, ...]:
    """Values with inner gaps interpolated. Nothing if an end is missing, since that would be invented."""
    known = ~np.isnan(values)
    if known.sum() < LEAST_POINTS or not (known[0] and known[-1]):
        return ()
    return tuple(np.interp(flow, flow[known], values[known]).tolist())


def _problem(curve: MakerCurve, plate: Nameplate) -> str | None:
    if plate.kind == "compressor":
        return "compressors take no curve"
    if not (curve.rise or curve.power_kw):
        return f"a curve needs {LEAST_POINTS} points or more, with values at its lowest and highest flow"
    advice = "check the units (--unit), the speed and the stages"
    if curve.rise and curve.power_kw:
        useful_kw = np.multiply(curve.flow_m3h, curve.rise) * plate.pascal_per_rise / 3.6e6
        if (best := 100 * np.max(useful_kw / curve.power_kw)) > 100:
            return f"the curve implies an impossible efficiency of {best:.0f} %: {advice}"
    if not curve.flow_m3h[0] / 2 <= plate.flow_m3h <= curve.flow_m3h[-1] * 2:
        return f"the curve's flows lie far from the nameplate's {plate.flow_m3h:g} m3/h: {advice}"
    for name, values, rated in (
        (RISE[plate.kind], curve.rise, plate.rise),
        ("power", curve.power_kw, plate.shaft_kw),
    ):
        if values and not 0.5 < (ratio := np.interp(plate.flow_m3h, curve.flow_m3h, values) / rated) < 2:
            return f"at the nameplate flow its {name} is {ratio:.2g} times the nameplate's: {advice}"
    return None
