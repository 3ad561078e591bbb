"""Compressors of every control on one receiver, as a clamp-on logger sees them. Built without the estimators.

The receiver is stepped through time. Power follows the pressure, a sump blows down on a straight ramp, a
converter's losses grow with the square of the speed, and the leak is choked.
"""

from dataclasses import dataclass, replace
from typing import Literal

import msgspec
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from dutypoint.model.nameplate import Nameplate
from dutypoint.simulator.compressor import AMBIENT_BAR, DAY_S, HOUR_S

TICK_S = 2.0
USE_MEMORY_S = 600.0  # over which the use of air wanders
SPEED_GAIN = 2.0  # shares of the delivery for each bar under the set point
THROTTLE_BAND_BAR = 0.6  # over which an inlet valve closes
VALVE_BAR = 4.0  # the minimum pressure valve
VOLTS = 400.0


@dataclass(frozen=True, kw_only=True)
class Package:
    """One compressor as built. Powers are shares of `input_kw`, and flows of the nameplate's."""

    nameplate: Nameplate
    control: Literal["load_unload", "start_stop", "modulating", "speed"]
    input_kw: float  # electrical, at the rated point
    cut_in_bar: float
    cut_out_bar: float
    idle_power: float = 0.27
    shut_power: float = 0.68  # with the inlet shut and the sump full
    blowdown_s: float = 45.0
    stop_after_s: float = np.inf
    least_flow: float = 0.2  # under speed control
    delivery_bias: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Room:
    """Flows are shares of the first compressor's nameplate delivery, the leak at its rated pressure."""

    packages: tuple[Package, ...]
    volume_m3: float
    leak: float
    use: float  # the mean during shifts, Monday to Friday
    use_sd: float = 0.12
    shift_hours: tuple[float, float] = (6.0, 22.0)
    rotates_daily: bool = False  # the compressors pass their pressure bands on every 24 hours from the start
    seed: int = 0


@dataclass(frozen=True)
class Run:
    """Tables have a row for each compressor and a column for each tick."""

    room: Room
    time_s: np.ndarray
    pressure_bar: np.ndarray
    flow_m3h: np.ndarray
    power_kw: np.ndarray
    speed: np.ndarray

    @property
    def leak_m3h(self) -> float:
        """At the mean pressure."""
        plate = self.room.packages[0].nameplate
        return (
            self.room.leak
            * plate.flow_m3h
            * (self.pressure_bar.mean() + AMBIENT_BAR)
            / (plate.rise + AMBIENT_BAR)
        )

    @property
    def kwh_per_year(self) -> float:
        return float(8760 * self.power_kw.sum(axis=0).mean())

    def log(
        self, step_s: float, signals: tuple[str, ...] = ("input_power_kw",), means: bool = False
    ) -> pd.DataFrame:
        """A samples frame with 1 % noise on the load, and `true_flow_m3h`. `step_s` is a multiple of `TICK_S`."""
        ticks, rng = round(step_s / TICK_S), np.random.default_rng(self.room.seed)
        count = len(self.time_s) // ticks

        def sampled(values: np.ndarray) -> np.ndarray:
            blocks = values[: count * ticks].reshape(count, ticks)
            return blocks.mean(axis=1) if means else blocks[:, 0]

        frames = []
        for row, package in enumerate(self.room.packages):
            power_kw, plate = self.power_kw[row], package.nameplate
            reactive_kvar = (0.36 * package.input_kw + 0.15 * power_kw**2 / package.input_kw) * (power_kw > 0)
            noise = rng.normal(1, 0.01, count)
            logged = {
                "input_power_kw": noise * sampled(power_kw),
                "current_a": noise * sampled(1000 * np.hypot(power_kw, reactive_kvar) / (3**0.5 * VOLTS)),
                "speed_rpm": sampled(plate.speed_rpm * self.speed[row]),
                "pressure_bar": sampled(self.pressure_bar) + rng.normal(0, 0.01, count),
            }
            time = pd.to_datetime(self.time_s[: count * ticks : ticks], unit="s", utc=True).as_unit("us")
            columns = {name: logged[name].round(2) for name in signals}
            truth = sampled(self.flow_m3h[row])
            frames.append(
                pd.DataFrame({"time": time, "drive_id": plate.drive_id, **columns, "true_flow_m3h": truth})
            )
        return pd.concat(frames, ignore_index=True)


def run(room: Room, start: pd.Timestamp, days: float) -> Run:
    """The room from `start`, when its first compressor has just loaded."""
    time_s = start.timestamp() + np.arange(0, days * DAY_S, TICK_S)
    first, count = room.packages[0].nameplate, len(room.packages)
    use_m3h = (first.flow_m3h * _use(room, time_s)).tolist()
    turns = ((time_s - time_s[0]) // DAY_S * room.rotates_daily).astype(int).tolist()
    leak_per_bar = room.leak * first.flow_m3h / (first.rise + AMBIENT_BAR)
    bar_per_m3h = TICK_S / HOUR_S * AMBIENT_BAR / room.volume_m3
    pressure, loaded = room.packages[0].cut_in_bar, [False] * count
    pressures, shares = [], [[0.0] * len(time_s) for _ in room.packages]
    for tick, (used_m3h, turn) in enumerate(zip(use_m3h, turns, strict=True)):
        net_m3h = -used_m3h - leak_per_bar * (pressure + AMBIENT_BAR)
        for row, package in enumerate(room.packages):
            band = room.packages[(row + turn) % count]
            loaded[row] = pressure < band.cut_out_bar if loaded[row] else pressure <= band.cut_in_bar
            if loaded[row]:
                shares[row][tick] = share = _loaded_share(package, band.cut_out_bar - pressure)
                net_m3h += share * package.nameplate.flow_m3h * (1 + package.delivery_bias)
        pressures.append(pressure)
        pressure = max(pressure + net_m3h * bar_per_m3h, 0.0)
    gauge = np.array(pressures)
    tables = [
        _drawn(package, np.array(share), gauge) for package, share in zip(room.packages, shares, strict=True)
    ]
    return Run(room, time_s, gauge, *np.stack(tables, axis=1))


def _use(room: Room, time_s: np.ndarray) -> np.ndarray:
    hour, weekday = time_s % DAY_S / HOUR_S, (time_s // DAY_S + 3) % 7  # the epoch began on a Thursday
    shift = (weekday < 5) & (hour >= room.shift_hours[0]) & (hour < room.shift_hours[1])
    kept = np.exp(-TICK_S / USE_MEMORY_S)
    wander = lfilter(
        [np.sqrt(1 - kept**2)], [1, -kept], np.random.default_rng(room.seed).normal(size=len(time_s))
    )
    return np.asarray(shift * np.maximum(room.use + room.use_sd * wander, 0))


def _loaded_share(package: Package, under_cut_out_bar: float) -> float:
    if package.control == "speed":
        return min(max(SPEED_GAIN * under_cut_out_bar - 0.2, package.least_flow), 1.0)
    if package.control == "modulating":
        return min(under_cut_out_bar / THROTTLE_BAND_BAR, 1.0)
    return 1.0


def _drawn(package: Package, share: np.ndarray, gauge_bar: np.ndarray) -> np.ndarray:
    """Rows of flow in m3/h, electrical power in kW and speed ratio."""
    plate, loaded, ticks = package.nameplate, share > 0, np.arange(len(share))
    work = (
        np.log1p(np.maximum(gauge_bar, VALVE_BAR) / AMBIENT_BAR) ** 1.3
        / np.log1p(plate.rise / AMBIENT_BAR) ** 1.3
    )
    speed = (
        0.05 + 0.95 * np.maximum(share, package.least_flow)
        if package.control == "speed"
        else np.ones(len(share))
    )
    power = work * (0.04 + 0.9 * speed + 0.06 * speed**2)
    if package.control == "modulating":
        power = power * (package.shut_power + (1 - package.shut_power) * share)

    resting_s = TICK_S * (ticks - np.maximum.accumulate(np.where(loaded, ticks, -np.inf)))
    idles = (
        ~loaded
        & (resting_s <= package.stop_after_s)
        & np.isfinite(resting_s)
        & (package.control != "start_stop")
    )
    sump = np.maximum(1 - resting_s / package.blowdown_s, 0)
    idle_power = package.idle_power + sump * np.maximum(package.shut_power * power - package.idle_power, 0)
    power_kw = package.input_kw * np.where(loaded, power, idles * idle_power)
    return np.array(
        [share * plate.flow_m3h * (1 + package.delivery_bias), power_kw, speed * (loaded | idles)]
    )


def draw_room(
    rng: np.random.Generator,
    control: Literal["load_unload", "start_stop", "modulating", "speed"],
    leak: float,
    compressors: int = 1,
) -> Room:
    """Like compressors of 11 to 160 kW in a cascade, on 1.5 to 9 gal/cfm of storage. Most have a stop timer."""
    rated_bar, motor_kw = (
        float(rng.choice([7.0, 7.5, 8.5, 10.0])),
        float(rng.choice([11, 22, 37, 55, 90, 160])),
    )
    plate = Nameplate(
        drive_id="C1",
        kind="compressor",
        speed_rpm=2960,
        flow_m3h=round(motor_kw * rng.uniform(9.5, 10.5) * (7.5 / rated_bar) ** 0.55),
        pressure_bar=rated_bar,
        power_kw=motor_kw,
        motor_kw=motor_kw,
        motor_voltage_v=VOLTS,
        fixed_speed=control != "speed",
        group="air" if compressors > 1 else "",
    )
    band_bar = rng.uniform(0.7, 1.0)
    lead = Package(
        nameplate=plate,
        control=control,
        input_kw=motor_kw
        * (1.03 + 0.2 / motor_kw**0.45 + 0.03 * (control == "speed"))
        * rng.uniform(0.97, 1.03),
        cut_in_bar=rated_bar - band_bar,
        cut_out_bar=rated_bar,
        idle_power=rng.uniform(0.2, 0.35),
        shut_power=rng.uniform(0.63, 0.74),
        blowdown_s=rng.uniform(15, 70),
        stop_after_s=0.0 if control == "speed" else float(rng.choice([120, 300, 600, np.inf])),
        least_flow=rng.uniform(0.12, 0.25),
        delivery_bias=rng.uniform(-0.04, 0.02),
    )
    packages = tuple(
        replace(
            lead,
            nameplate=msgspec.structs.replace(plate, drive_id=f"C{n + 1}"),
            cut_in_bar=lead.cut_in_bar - 0.3 * n,
            cut_out_bar=lead.cut_out_bar - 0.3 * n,
        )
        for n in range(compressors)
    )
    return Room(
        packages=packages,
        volume_m3=plate.flow_m3h / 60 * rng.uniform(0.2, 1.2),
        leak=leak,
        use=rng.uniform(0.25, 0.5) + 0.5 * (compressors - 1),
        shift_hours=(6.0, float(rng.choice([15, 18, 22]))),
        seed=int(rng.integers(2**32)),
    )
