"""Choosing the samples a machine is learned from, and learning it.

The set comes from a drive's first weeks. That makes it a baseline for trends, and lets the learned values
settle, so that a long history is not estimated again and again.
"""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from msgspec.structs import replace

from dutypoint.errors import InputError
from dutypoint.estimators.arrays import Bools, Floats, Ints, significant
from dutypoint.estimators.compressor.learning import CONSECUTIVE_SAMPLES, hour_lottery, learn_compressor
from dutypoint.estimators.flow import published
from dutypoint.estimators.installation import calibration, identification, reservoir
from dutypoint.estimators.installation.readings import as_samples
from dutypoint.estimators.recording import recognition
from dutypoint.estimators.recording.cleaning import clean_samples
from dutypoint.estimators.recording.screening import is_steady
from dutypoint.estimators.recording.signals import STOPPED_BELOW, Signals, column, read_signals
from dutypoint.model.learned import Learned
from dutypoint.model.machine import Machine, Reading

WINDOW = timedelta(days=14)
SIZE = 2000  # samples kept from the window, which stays open until it has held this many
_EXTRA = 500  # and of each of: metered points, shut-off readings, samples with a clean filter
_CLEAN_FOR = timedelta(hours=12)


def clean_period(machine: Machine) -> tuple[datetime, datetime] | None:
    """The hours after the latest recorded filter change."""
    changes = [service.time for service in machine.services if service.kind == "filter_change"]
    return (max(changes), max(changes) + _CLEAN_FOR) if changes else None


def _thinned(wanted: Bools, lottery: Ints, size: int) -> Bools:
    if wanted.sum() <= size:
        return wanted
    return np.asarray(wanted & (lottery <= np.partition(lottery[wanted], size - 1)[size - 1]))


def learning_set(machine: Machine, samples: pd.DataFrame) -> pd.DataFrame:
    """The rows to learn from, out of one drive's clean samples in time order.

    Rows are thinned by a hash of their time, so a history can be folded in piece by piece:
    the set of (the set of a, then b) is the set of (a, then b).
    """
    moving = read_signals(machine.nameplate, samples).speed >= STOPPED_BELOW
    if not moving.any():
        return samples.iloc[:0]
    micros = samples["time"].array.as_unit("us").asi8
    first = int(moving.argmax())
    lottery = pd.util.hash_array(micros)
    lottery[first] = 0
    # A reservoir's runs are told apart by the stops between them.
    candidate = np.arange(len(moving)) >= first if machine.nameplate.reservoir else moving
    early = (micros < micros[first] + WINDOW.total_seconds() * 1e6) | (np.cumsum(candidate) <= SIZE)
    flow = column(samples, "flow_m3h")
    keep = _thinned(candidate & early, lottery, SIZE)
    keep = (
        keep
        | _thinned(moving & (flow > 0), lottery, _EXTRA)
        | _thinned(moving & (flow == 0), lottery, _EXTRA)
    )
    if machine.nameplate.kind == "compressor":
        first_weeks = (micros >= micros[first]) & (micros < micros[first] + WINDOW.total_seconds() * 1e6)
        keep |= _thinned(first_weeks, hour_lottery(micros), CONSECUTIVE_SAMPLES)
    if period := clean_period(machine):
        keep |= _thinned(moving & samples["time"].between(*period).to_numpy(), lottery, _EXTRA)
    return samples[keep]


def closes_at(chosen: pd.DataFrame) -> pd.Timestamp | None:
    """The time after which only metered rows and the clean period can change a learning set, once known."""
    if len(chosen) < SIZE:
        return None
    return max(chosen["time"].iloc[0] + WINDOW, chosen["time"].iloc[SIZE - 1])


def _metered(machine: Machine, rows: pd.DataFrame, logged: Bools) -> Floats:
    """Flows to calibrate on: the auditor's readings, and those in the telemetry unless the meter reads nothing."""
    flow = column(rows, "flow_m3h")
    dead = (flow[logged] == 0).sum() > 0.5 * logged.sum()
    return np.where(logged & (dead or not machine.policy.use_metered_flow), np.nan, flow)


def _learn_centrifugal(machine: Machine, rows: pd.DataFrame, signals: Signals, logged: Bools) -> Machine:
    """Each step estimates with what the steps before it found."""

    def update(**values: object) -> Machine:
        return replace(machine, learned=replace(machine.learned, **values))

    plate = machine.nameplate
    steady = is_steady(plate, signals)
    lift = signals.lift[steady & logged & ~np.isnan(signals.lift)]
    if len(lift):
        machine = update(typical_lift_m=significant(np.median(lift), 3))
    flow = _metered(machine, rows, logged)
    machine = update(calibration=calibration.fit(machine, signals.take(steady), flow[steady], logged[steady]))
    if plate.reservoir:
        return update(reservoir=reservoir.fit(machine, rows, signals, steady, logged))

    time = rows["time"]
    period = clean_period(machine)
    clean = time.between(*period).to_numpy() if period else np.zeros(len(rows), dtype=bool)
    usual = steady & logged
    if plate.kind == "fan" and (period or plate.filter_clean_pa or plate.filter_limit_pa) and usual.any():
        if not (usual & clean).any():
            clean = (time <= time[usual].iloc[0] + _CLEAN_FOR).to_numpy()
        machine = update(clean_k=identification.typical_k(machine, signals.take(usual & clean)))
    operation = signals.take(usual & (flow != 0))
    if plate.method in ("system-curve", "hybrid", "hybrid-qhqp"):
        machine = update(hybrid=published.fit_system_curve(machine, operation))
    return update(system=identification.identify(machine, operation))


def learn(machine: Machine, chosen: pd.DataFrame) -> Machine:
    """The machine with all that its learning set and its readings teach. What it had learned is dropped."""
    machine = replace(machine, learned=Learned(), tuning=None)
    rows = (
        pd.concat([chosen, as_samples(machine.readings)], ignore_index=True) if machine.readings else chosen
    )
    if rows.empty:
        return machine
    logged = np.arange(len(rows)) < len(chosen)
    signals = read_signals(machine.nameplate, rows)
    machine = replace(machine, learned=Learned(logs_speed=bool((logged & ~signals.speed_assumed).any())))
    if machine.learned.logs_speed and not machine.nameplate.fixed_speed:
        signals = signals._replace(speed=np.where(signals.speed_assumed, np.nan, signals.speed))
    if machine.nameplate.kind == "compressor":
        flow, time_s = _metered(machine, rows, logged), rows["time"].array.as_unit("us").asi8 / 1e6
        # Its own model tells snapshots from means, where neither the nameplate nor a counter has.
        told = machine.nameplate.logged_as or machine.recording.logged_as
        logged_as = machine.nameplate.logged_as if told == "snapshot" else told
        tuning = learn_compressor(machine, signals, time_s, logged, flow, logged_as)
        return replace(machine, tuning=tuning)
    return _learn_centrifugal(machine, rows, signals, logged)


def learn_from(machine: Machine, log: pd.DataFrame) -> Machine:
    """The machine with all that its rows teach, in time order: how they were recorded, and then the rest."""
    machine = recognition.recognised(machine, log)
    return learn(machine, learning_set(machine, clean_samples(machine, log)))


def check_readings(machine: Machine, readings: tuple[Reading, ...]) -> None:
    """Refuse readings from which nothing can be learned, rather than store a calibration that does nothing."""
    if any("level_m" in dict(reading.signals) for reading in readings) and machine.nameplate.reservoir:
        return
    alone = learn(replace(machine, readings=readings), as_samples(()))
    if not (alone.learned.calibration or alone.tuning):
        raise InputError(
            f"{machine.drive_id}: nothing can be learned from these readings. A reading needs the machine running "
            "steadily and a flow in m3/h (a compressor: its pressure) that its nameplate can explain."
        )
