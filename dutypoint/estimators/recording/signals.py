"""From whatever a drive logs to speed ratio, shaft power and air density."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from dutypoint.estimators.arrays import Bools, Floats, Ints, Values, per_sample
from dutypoint.estimators.physics.drivetrain import Drivetrain, drivetrain_of
from dutypoint.model.nameplate import AIR_DENSITY, Nameplate
from dutypoint.model.samples import SPEED_SIGNALS

STOPPED_BELOW = 0.02  # speed ratio
# Load signals in order of trust. A sample's `source` is its position here.
SOURCES = ("torque_nm", "power_kw", "torque_pct", "input_power_kw", "current_a")
ELECTRICAL, CURRENT = SOURCES.index("input_power_kw"), SOURCES.index("current_a")


class Signals(NamedTuple):
    """One value for each sample, NaN where it is not logged."""

    speed: Floats  # over the nameplate speed
    speed_assumed: Bools  # no speed is logged: 1 under load and 0 without
    shaft_kw: Floats
    input_kw: Floats
    load: Floats  # the load signal as logged
    source: Ints
    rise: Floats  # measured: m for pumps, Pa for fans, bar for compressors
    lift: Floats  # logged static head
    density: Values  # over the nameplate density

    def take(self, rows: Ints | Bools | slice) -> "Signals":
        fields: list[Values] = [values[rows] if np.ndim(values) else values for values in self]
        return Signals(*fields)


class _Plate(NamedTuple):
    speed_rpm: Values
    rated_hz: Values
    shaft_kw: Values
    per_metre: Values  # rise for one unit of each pressure signal, NaN where it is not this kind's
    per_pascal: Values
    per_bar: Values
    density_kelvin: Values  # density ratio times temperature; NaN for liquids


def mains_frequency(speed_rpm: float) -> float | None:
    """The frequency at which an induction motor turns at this speed, or None if not just one fits.

    >>> mains_frequency(1460), mains_frequency(1775), mains_frequency(590), mains_frequency(2200)
    (50.0, 60.0, None, None)
    """
    fits = [
        hz
        for hz in (50.0, 60.0)
        if any(0.92 + 0.006 * pairs <= speed_rpm * pairs / (60 * hz) <= 1 for pairs in range(1, 8))
    ]
    return fits[0] if len(fits) == 1 else None


def load_errors(nameplate: Nameplate) -> tuple[float, ...]:
    """For each of SOURCES, the standard deviation of the shaft power it gives, as a share of the reading."""
    rating = 0.0 if nameplate.motor_kw else 0.15
    losses = drivetrain_of(nameplate).motor_loss * (0.1 if nameplate.motor_efficiency_pct else 0.35)
    known_current = nameplate.motor_current_a or nameplate.motor_voltage_v
    current = float(np.hypot(0.05, rating)) if known_current else 0.3
    return 0.012, 0.012, float(np.hypot(0.015, rating)), float(np.hypot(0.015, losses)), current


@lru_cache(maxsize=32768)
def _constants(nameplate: Nameplate) -> tuple[_Plate, Drivetrain]:
    kind = nameplate.kind
    air_pressure = (1 - 2.25577e-5 * (nameplate.altitude_m or 0)) ** 5.25588  # standard atmosphere
    plate = _Plate(
        speed_rpm=nameplate.speed_rpm,
        rated_hz=nameplate.rated_hz or mains_frequency(nameplate.speed_rpm) or np.nan,
        shaft_kw=nameplate.shaft_kw,
        per_metre=1.0 if kind == "pump" else np.nan,
        per_pascal=1 / nameplate.pascal_per_rise,
        per_bar=1.0 if kind == "compressor" else np.nan,  # a pump's gauge pressure is not its head
        density_kelvin=AIR_DENSITY * air_pressure * 293.15 / nameplate.density if kind == "fan" else np.nan,
    )
    return plate, drivetrain_of(nameplate)


def column(samples: pd.DataFrame, name: str) -> Floats:
    """A signal's values, all NaN (and read-only) where the frame lacks it."""
    if name in samples:
        return np.asarray(samples[name].to_numpy(dtype=float))
    return np.broadcast_to(np.nan, len(samples))


def _first_logged(samples: pd.DataFrame, factors: dict[str, Values]) -> Floats:
    result = None
    for name, factor in factors.items():
        if name in samples:
            values = column(samples, name) * factor
            result = values if result is None else np.where(np.isnan(result), values, result)
    return np.broadcast_to(np.nan, len(samples)) if result is None else result


def read_fleet_signals(nameplates: Sequence[Nameplate], index: Ints, samples: pd.DataFrame) -> Signals:
    """Signals of many drives at once; sample i belongs to `nameplates[index[i]]`."""
    plates, drivetrains = zip(*map(_constants, nameplates), strict=True)
    plate, drivetrain = per_sample(plates, index), per_sample(drivetrains, index)
    speed = _first_logged(
        samples, {"speed_rpm": 1 / plate.speed_rpm, "speed_hz": 1 / plate.rated_hz, "speed_pct": 0.01}
    )
    unlogged = np.isnan(speed)
    if unlogged.any():
        unlogged &= np.isnan(_first_logged(samples, dict.fromkeys(SPEED_SIGNALS, 1.0)))
        speed = np.where(unlogged, 1.0, speed)
    turning = np.maximum(speed, STOPPED_BELOW)

    to_shaft = (
        lambda torque: torque * speed * (plate.speed_rpm * np.pi / 30_000),
        lambda power: power,
        lambda percent: percent / 100 * drivetrain.rated_kw * speed,
        lambda power: drivetrain.shaft_kw(power, turning),
        lambda current: drivetrain.torque_share(current) * drivetrain.rated_kw * speed,
    )
    load = shaft_kw = np.broadcast_to(np.nan, len(samples))
    source = np.zeros(len(samples), dtype=np.int8)
    with np.errstate(over="ignore", invalid="ignore"):  # absurd readings become inf or NaN, and are flagged
        for position, name in enumerate(SOURCES):
            if name in samples:
                logged = column(samples, name)
                take = np.isnan(load) & ~np.isnan(logged)
                load = np.where(take, logged, load)
                shaft_kw = np.where(take, to_shaft[position](logged), shaft_kw)
                source[take] = position

        if unlogged.any():
            share = np.where(
                source == CURRENT, load / drivetrain.rated_current_a / 5, shaft_kw / plate.shaft_kw
            )
            idle = (share < 0.02) & (load >= 0)
            speed = np.where(unlogged & idle, 0.0, np.where(unlogged & np.isnan(load), np.nan, speed))
        input_kw = np.where(speed < STOPPED_BELOW, 0.0, drivetrain.input_kw(shaft_kw, turning))
        if "input_power_kw" in samples:
            metered = column(samples, "input_power_kw")
            input_kw = np.where(np.isnan(metered), input_kw, metered)

        density: Values = 1.0
        if "temperature_c" in samples:
            kelvin = column(samples, "temperature_c") + 273.15
            density = np.nan_to_num(plate.density_kelvin / np.where(kelvin > 170, kelvin, np.nan), nan=1.0)
        rise = _first_logged(
            samples,
            {"head_m": plate.per_metre, "pressure_bar": plate.per_bar, "pressure_pa": plate.per_pascal},
        )
    lift = _first_logged(samples, {"static_head_m": plate.per_metre})
    return Signals(speed, unlogged, shaft_kw, input_kw, load, source, rise, lift, density)


def read_signals(nameplate: Nameplate, samples: pd.DataFrame) -> Signals:
    """Signals of one drive."""
    return read_fleet_signals([nameplate], np.zeros(len(samples), dtype=np.intp), samples)
