"""Makers' curves as the truth, with only the BEP given. Schneider, KOP, Wilo, Greenheck and VR catalogues."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.accuracy.check import SHARED_DATA, Check, above, below
from benchmarks.accuracy.scoring import MAY_LOSE, SCORED_FLOWS, Score, estimated, log_of, score
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import Nameplate

NEEDS_REAL_DATA = True

RELEASED_ERROR = 4.09  # of `auto` by power alone at commit 457a92e


@dataclass(frozen=True)
class Sheet:
    plate: Nameplate
    maker: str
    shaft: bool
    points: pd.DataFrame  # with `ratio`, the flow over the BEP flow, and `rise`

    @property
    def scored(self):
        return self.points[self.points.ratio.between(*SCORED_FLOWS)]


def sheets() -> list[Sheet]:
    machines = pd.read_csv(SHARED_DATA / "catalogue" / "machines.csv", index_col="machine_id")
    found = []
    for name, points in pd.read_csv(SHARED_DATA / "catalogue" / "points.csv").groupby("machine_id"):
        row, best = machines.loc[name], points.loc[points.efficiency.idxmax()]
        rise = "head_m" if row.kind == "pump" else "pressure_pa"
        rising_power = np.interp(1.3 * best.flow_m3h, points.flow_m3h, points.power_kw) > 1.3 * best.power_kw
        plate = Nameplate(
            drive_id=name,
            kind=row.kind,
            speed_rpm=float(row.speed_rpm),
            stages=int(row.stages),
            blade=None if row.kind == "pump" else "forward" if rising_power else "backward",
            **{column: float(best[column]) for column in ("flow_m3h", rise, "power_kw")},
        )
        points = points.assign(ratio=points.flow_m3h / best.flow_m3h, rise=points[rise])
        found.append(Sheet(plate, row.maker, row.power_kind == "shaft", points))
    return found


def run(chosen, method="auto", signals=("power_kw",), readings=None):
    """Score the sheets' points. `readings(sheet)` gives rows with a metered flow to put before them."""
    logs = []
    for sheet in chosen:
        rows = pd.concat(
            [readings(sheet) if readings else None, sheet.scored.rename(columns={"flow_m3h": "truth"})]
        )
        columns = {name: rows[name].to_numpy() for name in ("truth", "flow_m3h", *signals) if name in rows}
        logs.append(log_of(sheet.plate.drive_id, **columns, bep=sheet.plate.flow_m3h, speed_pct=100))
    log = pd.concat(logs, ignore_index=True)
    rows = log.truth.notna()
    estimates = estimated([Machine(nameplate=sheet.plate) for sheet in chosen], log, method)
    return score(estimates[rows], log.truth[rows], log.bep[rows])


def one_point_and_shut_off(sheet, at):
    """The point nearest a flow ratio, and shut-off from a parabola through the sheet's lower half."""
    points = sheet.points
    lower = points[points.ratio <= max(0.8, points.ratio.iloc[3])]
    shut_off = {"flow_m3h": 0.0, "power_kw": np.polyfit(lower.ratio, lower.power_kw, 2)[-1]}
    metered = points.loc[(points.ratio - at).abs().idxmin(), ["flow_m3h", "power_kw"]]
    return pd.DataFrame([shut_off, dict(metered)])


def checks() -> list[Check]:
    everything = sheets()
    pumps = [sheet for sheet in everything if sheet.plate.kind == "pump"]
    shaft = [sheet for sheet in pumps if sheet.shaft]
    qp, auto = run(shaft, "qp"), run(shaft)
    with_head = run(shaft, signals=("power_kw", "head_m"))
    at_60, at_80, at_bep = calibrated = [
        run(shaft, readings=partial(one_point_and_shut_off, at=ratio)) for ratio in (0.6, 0.8, 1.0)
    ]
    metered = Score(*np.mean(calibrated, axis=0))
    fans = run(
        [sheet for sheet in everything if sheet.plate.kind == "fan"], signals=("power_kw", "pressure_pa")
    )
    wilo = run([sheet for sheet in pumps if not sheet.shaft], signals=("head_m",))
    return [
        Check(f"{len(shaft)} shaft-power pumps, 40-120 % flow: qp error", qp.error, floor=below(7.9)),
        Check("auto: error", auto.error, at_most=min(RELEASED_ERROR, qp.error) + MAY_LOSE),
        Check("auto: width", auto.width),
        Check("auto: coverage %", auto.coverage, at_least=85),
        Check("auto: interval score", auto.interval_score, floor=below(41)),
        Check("auto with head: error", with_head.error, floor=below(2.3)),
        Check("auto with head: width", with_head.width),
        Check("auto with head: coverage %", with_head.coverage, floor=above(95)),
        Check("auto with head: interval score", with_head.interval_score, floor=below(25)),
        Check("shut-off and a point metered at 60 %: error", at_60.error, at_most=2.5, floor=below(3.0)),
        Check("shut-off and a point metered at 80 %: error", at_80.error, at_most=2.5, floor=below(2.7)),
        Check(
            "shut-off and a point metered at 100 %: error",
            at_bep.error,
            floor=below(4.5),
            limit="a point at the BEP only repeats the nameplate",
        ),
        Check("shut-off and one metered point: width", metered.width),
        Check("shut-off and one metered point: coverage %", metered.coverage, floor=above(93)),
        Check("shut-off and one metered point: interval score", metered.interval_score, floor=below(30)),
        Check("Wilo pumps by head alone: error", wilo.error, floor=below(10.5)),
        Check("Wilo pumps by head alone: coverage %", wilo.coverage, floor=above(93)),
        Check("fans by power and pressure (shapes from these sheets): error", fans.error, floor=below(1.7)),
        Check("fans by power and pressure: coverage %", fans.coverage, floor=above(95)),
    ]
