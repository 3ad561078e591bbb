"""`auto` on a real pumping station, against its flow meters. Measured by HSY at Blominmäki, Helsinki."""

import pandas as pd

from benchmarks.accuracy.check import SHARED_DATA, Check
from benchmarks.accuracy.scoring import estimated, score
from dutypoint.estimators.installation.readings import as_readings
from dutypoint.ingest.files import FileReader
from dutypoint.model.machine import Machine

NEEDS_REAL_DATA = True


def checks() -> list[Check]:
    folder, reader = SHARED_DATA / "station", FileReader()
    plates = reader.read_nameplates(folder / "nameplates.csv")
    curves = reader.read_curves(folder / "curves.csv", plates)
    samples = reader.read_samples([folder / "telemetry.csv"], plates)
    meters = pd.read_csv(folder / "metered_flow.csv", parse_dates=["time"])
    meters = samples[["time", "drive_id"]].merge(
        meters.assign(time=meters.time.dt.tz_convert("UTC")), how="left"
    )
    steady = meters.steady == 1
    bep_flow = samples.drive_id.map(lambda d: plates[d].flow_m3h).astype(float) * samples.speed_hz / 50

    def run(log, with_curves=False, method="auto", rows=steady, readings=samples[:0]):
        machines = [
            Machine(
                nameplate=plate,
                curve=curves[name] if with_curves else None,
                readings=as_readings(readings[readings.drive_id == name]),
            )
            for name, plate in plates.items()
        ]
        return score(estimated(machines, log, method)[rows], meters.flow_m3h[rows], bep_flow[rows])

    day = (samples.time + pd.Timedelta(hours=2)).dt.date  # the station's own days
    first_day = (
        day
        == day.where(steady)
        .dropna()
        .groupby(samples.drive_id, observed=True)
        .min()
        .reindex(samples.drive_id)
        .to_numpy()
    )
    metered_once = samples.assign(flow_m3h=meters.flow_m3h.where(first_day))

    plain, no_lift = run(samples), run(samples.drop(columns="static_head_m"))
    makers, calibrated = run(samples, with_curves=True), run(metered_once, rows=steady & ~first_day)
    in_sample = run(
        samples, readings=samples.assign(flow_m3h=meters.flow_m3h)[steady], rows=steady & ~first_day
    )
    return [
        Check("station: error", plain.error, at_most=7),
        Check("station: width", plain.width, at_most=30),
        Check("station: coverage %", plain.coverage, at_least=80),
        Check("station: steady rows with a flow %", plain.answered, at_least=99),
        Check("station, no lift: error", no_lift.error, at_most=25),
        Check("station, no lift: width", no_lift.width),
        Check("station, no lift: coverage %", no_lift.coverage, at_least=80),
        Check("station, no lift: zone high %", no_lift.high, at_most=2),
        Check("station, maker's curves: error", makers.error, at_most=plain.error),
        Check("station, maker's curves: coverage %", makers.coverage),
        Check("station, calibrated on the first day: error", calibrated.error, at_most=5),
        Check("station, calibrated on the first day: width", calibrated.width),
        Check("station, calibrated on the first day: coverage %", calibrated.coverage),
        Check("station, calibrated on every day (the limit of these signals): error", in_sample.error),
        Check("station, qp as printed: error", run(samples, method="qp").error),
    ]
