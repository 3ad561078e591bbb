"""The folders of ../shared/data that hold nameplates, telemetry and a true flow."""

from typing import NamedTuple

import pandas as pd

from benchmarks.accuracy.check import SHARED_DATA, Check
from benchmarks.accuracy.scoring import SCORED_FLOWS, Score, estimated, plainly_wrong, score
from dutypoint.ingest.files import FileReader
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import Nameplate

MAINS_HZ = 50  # of every set that logs a frequency


class Measured(NamedTuple):
    """`truth` has a row for each sample: the truth file's columns, and `bep_m3h` at that sample's speed."""

    plates: dict[str, Nameplate]
    samples: pd.DataFrame
    truth: pd.DataFrame

    @property
    def machines(self) -> list[Machine]:
        return [Machine(nameplate=plate) for plate in self.plates.values()]

    def score(self, estimates: pd.DataFrame, rows: pd.Series) -> Score:
        return score(estimates[rows], self.truth.true_m3h[rows], self.truth.bep_m3h[rows])


def read(name: str, truth_file: str = "truth.csv") -> Measured:
    folder, reader = SHARED_DATA / name, FileReader()
    plates = reader.read_nameplates(folder / "nameplates.csv")
    samples = reader.read_samples([folder / "telemetry.csv"], plates)
    truth = pd.read_csv(folder / truth_file).rename(columns={"flow_m3h": "true_m3h"})
    truth = samples[["time", "drive_id"]].merge(
        truth.assign(time=pd.to_datetime(truth.time, utc=True)), how="left"
    )

    def rated(column: str) -> pd.Series:
        return samples.drive_id.map(lambda drive_id: getattr(plates[drive_id], column)).astype(float)

    in_hertz = "speed_hz" in samples
    speed = samples.speed_hz / MAINS_HZ if in_hertz else samples.speed_rpm / rated("speed_rpm")
    return Measured(plates, samples, truth.assign(bep_m3h=rated("flow_m3h") * speed))


def score_points(measured: Measured, samples: pd.DataFrame) -> tuple[Score, float]:
    """For separate test points: the score over SCORED_FLOWS, and the % of all points in a plainly wrong zone."""
    estimates = estimated(measured.machines, samples)
    ratio = measured.truth.true_m3h / measured.truth.bep_m3h
    found = measured.score(estimates, ratio.between(*SCORED_FLOWS))
    return found, 100 * plainly_wrong(estimates.zone, ratio).mean()


def point_checks(name: str, poorest_interval_score: float) -> list[Check]:
    """The figures of a set of separate test points, by power alone and with the head."""
    measured = read(name)
    by_power, wrong_zone = score_points(measured, measured.samples.drop(columns="head_m"))
    with_head, _ = score_points(measured, measured.samples)
    return [
        Check("power alone, 40-120 % flow: error", by_power.error),
        Check("power alone: width", by_power.width),
        Check("power alone: coverage %", by_power.coverage, at_least=85),
        Check("power alone: interval score", by_power.interval_score, at_most=poorest_interval_score),
        Check("power alone: all points in a plainly wrong zone %", wrong_zone, at_most=3),
        Check("with head: error", with_head.error),
        Check("with head: coverage %", with_head.coverage),
        Check("with head: interval score", with_head.interval_score),
    ]
