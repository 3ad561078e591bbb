"""A screw compressor, its receiver, its leaks and its users, built without the estimators' models.

The leaks are one choked hole. The screw has a fixed built-in volume ratio, slip, and friction that grows
with speed. The receiver stays at room temperature. Pressure is solved exactly from one switching of the
compressor or a user to the next, a week at a time, so a sample depends only on the system and its time.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from dutypoint.model.nameplate import Nameplate
from dutypoint.simulator.noise import normal, uniform

AMBIENT_BAR = 1.01325
HOUR_S, DAY_S, WEEK_S = 3600.0, 86400.0, 604800.0
MONDAY_S = 4 * DAY_S  # the first Monday of the epoch
SLOT_S = 240.0  # users switch once in each slot
# Judgements.
MIN_SPEED = 0.3  # share of the nameplate speed, under speed control
BLOWDOWN_S = 12.0  # time constant of the torque's fall after unloading


def hole_m3h(diameter_mm: float, pressure_bar: float, discharge: float = 0.65) -> float:
    """Free air through a choked round hole at a gauge pressure and 20 °C."""
    sound_m_s = math.sqrt(1.4 * 287.06 * 293.15)
    area_m2 = math.pi / 4 * (diameter_mm / 1000) ** 2
    return 3600 * discharge * area_m2 * sound_m_s * (2 / 2.4) ** 3 * (1 + pressure_bar / AMBIENT_BAR)


@dataclass(kw_only=True)
class AirSystem:
    """The system as built. Flows are shares of the nameplate delivery, times are seconds since the epoch."""

    nameplate: Nameplate
    volume_m3: float
    cut_in_bar: float
    cut_out_bar: float
    control: Literal["start_stop", "load_unload", "variable_speed"] = "start_stop"
    speed: float = 1.0  # under load, unless the speed is controlled
    key: int = 0  # seeds the users and the noise

    leak: float = 0.0  # at the nameplate pressure
    growth_per_day: float = 0.0
    growth_from_s: float = 0.0
    repaired_s: float = math.inf  # from then on a tenth of the first leak is left

    use: float = 0.0  # mean use during shifts, which comes and goes
    steady_use: float = 0.0  # constant use during shifts
    night_use: float = 0.0  # constant use between shifts on working days
    shift_hours: tuple[float, float] = (6.0, 18.0)
    working_days: int = 5
    off_at_weekends: bool = False

    signals: tuple[str, ...] = ("speed_rpm", "torque_nm", "pressure_bar")
    delivery_bias: float = 0.0
    torque_bias: float = 0.0
    torque_noise: float = 0.005
    pressure_noise_bar: float = 0.01
    pressure_step_bar: float = 0.001
    valve_bar: float = 4.0
    volume_ratio: float = 4.0
    slip: float = 0.04  # at the nameplate pressure
    idle_torque: float = 0.27

    _solved: dict[int, np.ndarray] = field(default_factory=dict, init=False, repr=False, compare=False)

    def leak_m3h(self, seconds: float, pressure_bar: float) -> float:
        """The true leak at a time and a gauge pressure."""
        grown = self.leak + self.growth_per_day * max(seconds - self.growth_from_s, 0) / DAY_S
        share = 0.1 * self.leak if seconds >= self.repaired_s else min(grown, 1.0)
        return share * self.nameplate.flow_m3h * (pressure_bar + AMBIENT_BAR) / self._rated_abs

    @property
    def _rated_abs(self) -> float:
        return self.nameplate.rise + AMBIENT_BAR

    def _events(self, week: int) -> np.ndarray:
        """Rows of time, absolute pressure, its limit, its rate constant, speed, and the last unloading."""
        if week not in self._solved:
            self._solved = {week: np.array(self._solve(MONDAY_S + week * WEEK_S))}
        return self._solved[week]

    def _demand(self, monday_s: float) -> list[tuple[float, float, bool]]:
        """Stretches of a week: when each ends, the use in it, and whether the compressor is switched on."""
        slots = np.arange(WEEK_S / SLOT_S)
        day, hour = np.divmod(slots * SLOT_S / HOUR_S, 24)
        working = day < self.working_days
        shift = working & (hour >= self.shift_hours[0]) & (hour < self.shift_hours[1])
        draw, jitter = (uniform(self.key + n, slots + monday_s / SLOT_S) for n in (1, 2))
        use = np.where(shift, self.steady_use + self.use * (0.2 + 1.6 * draw), working * self.night_use)
        on = working | (not self.off_at_weekends)
        ends = monday_s + (slots + 1 - 0.9 * jitter * shift) * SLOT_S
        ends[-1] = monday_s + WEEK_S
        kept = (use != np.roll(use, -1)) | ((slots + 1) * SLOT_S % HOUR_S == 0)
        return list(zip(ends[kept].tolist(), use[kept].tolist(), on[kept].tolist(), strict=True))

    def _solve(self, time: float) -> list[tuple[float, ...]]:
        """One week, which starts empty or as if a drain had just let the pressure down to the cut-in."""
        per_share = self.nameplate.flow_m3h / 3600 * AMBIENT_BAR / self.volume_m3  # bar/s
        swept = (1 + self.delivery_bias) * (1 + self.slip)
        slip = (1 + self.delivery_bias) * self.slip / self._rated_abs
        cut_in, cut_out = self.cut_in_bar + AMBIENT_BAR, self.cut_out_bar + AMBIENT_BAR
        pressure, loaded, unloaded_at = AMBIENT_BAR if self.off_at_weekends else cut_in, True, -math.inf
        events: list[tuple[float, ...]] = []
        for end, use, on in self._demand(time):
            leak = max(self.leak_m3h(time, 1 - AMBIENT_BAR) / self.nameplate.flow_m3h, 1e-7)  # for each bar
            loaded = on and (loaded or pressure <= cut_in)
            while time < end:
                speed = self.speed * loaded
                if loaded and self.control == "variable_speed":  # aims to reach its set point by `end`
                    refill = (cut_in + 0.2 - pressure) / per_share / max(end - time, 60)
                    speed = min(max((use + (leak + slip) * pressure + refill) / swept, MIN_SPEED), 1.0)
                loss = leak + slip * loaded
                limit, rate = (swept * speed - use) / loss, loss * per_share
                events.append((time, pressure, limit, rate, speed, unloaded_at))
                target = cut_out if loaded else cut_in
                reaches = on and (limit > target if loaded else limit < target)
                wait = math.log((pressure - limit) / (target - limit)) / rate if reaches else math.inf
                if time + wait < end:
                    time, pressure, loaded = time + wait, target, not loaded
                    unloaded_at = unloaded_at if loaded else time
                else:
                    pressure = max(limit + (pressure - limit) * math.exp(-rate * (end - time)), AMBIENT_BAR)
                    time = end
        return events

    def _torque(self, speed: np.ndarray | float, absolute: np.ndarray | float) -> np.ndarray:
        """Work for each turn, in bar: compression to the built-in ratio, discharge, friction and churning."""
        outlet = np.maximum(absolute, self.valve_bar + AMBIENT_BAR) + 0.35 * np.square(speed)
        squeeze = AMBIENT_BAR * (self.volume_ratio**0.4 - 1.4) / 0.4
        return squeeze + outlet / self.volume_ratio + 0.003 * outlet**2 + 0.15 + 0.4 * np.power(speed, 1.5)


def air_signals(system: AirSystem, seconds: np.ndarray) -> dict[str, np.ndarray]:
    """The logged signals at ascending times, with `true_flow_m3h` and `true_pressure_bar`."""
    plate = system.nameplate
    weeks = (seconds - MONDAY_S) // WEEK_S
    rows = np.empty((len(seconds), 6))
    for week in np.unique(weeks):
        events, inside = system._events(int(week)), weeks == week
        rows[inside] = events[np.searchsorted(events[:, 0], seconds[inside], "right") - 1]
    since, start, limit, rate, speed, unloaded_at = rows.T
    absolute = np.maximum(limit + (start - limit) * np.exp(-rate * (seconds - since)), AMBIENT_BAR)
    loaded = speed > 0
    flow = (speed * (1 + system.slip) - system.slip * absolute / system._rated_abs) * loaded

    torque = system._torque(speed, absolute) / system._torque(1.0, system._rated_abs) * loaded
    if system.control == "load_unload":  # idles for ten minutes, then stops
        idling = ~loaded & (seconds - unloaded_at < 600)
        venting = (0.75 - system.idle_torque) * np.exp((unloaded_at - seconds) / BLOWDOWN_S)
        speed = np.where(idling, system.speed, speed)
        torque = np.where(idling, system.idle_torque + venting, torque)

    def noise(channel: int) -> np.ndarray:
        return normal(system.key + channel, seconds)

    torque = torque * (1 + system.torque_bias) + system.torque_noise * noise(3) * (speed > 0)
    rpm = plate.speed_rpm * speed * (1 + 0.001 * noise(4))
    gauge = absolute - AMBIENT_BAR
    steps = np.round((gauge + system.pressure_noise_bar * noise(5)) / system.pressure_step_bar)
    logged = {
        "speed_rpm": rpm.round(1),
        "torque_nm": (torque * plate.shaft_kw * 30_000 / np.pi / plate.speed_rpm).round(3),
        "power_kw": (torque * speed * plate.shaft_kw).round(4),
        "pressure_bar": (steps * system.pressure_step_bar).round(4),
    }
    truth = {"true_flow_m3h": flow * (1 + system.delivery_bias) * plate.flow_m3h, "true_pressure_bar": gauge}
    return {name: logged[name] for name in system.signals} | truth


def air_samples(system: AirSystem, start: pd.Timestamp, duration_s: float, step_s: float) -> pd.DataFrame:
    """`air_signals` at a fixed interval, as a samples frame."""
    seconds = start.timestamp() + np.arange(0, duration_s, step_s)
    time = pd.DatetimeIndex(np.rint(seconds * 1e6).astype("datetime64[us]"), tz="UTC")
    return pd.DataFrame({"time": time, "drive_id": system.nameplate.drive_id, **air_signals(system, seconds)})


def draw_air_system(
    rng: np.random.Generator,
    drive_id: str,
    site: str = "",
    *,
    leak: float | None = None,
    growth_per_day: float = 0.0,
    growth_from_s: float = 0.0,
) -> AirSystem:
    """A factory's air system, tight unless given a `leak`, whose receiver shows cycles in one-minute samples.

    Many have what could pass for a leak: steady use all through the shifts, or on weekday nights.
    """
    rated_bar = float(rng.choice([7.0, 7.5, 8.5, 10.0]))
    power_kw = float(rng.choice([7.5, 11, 15, 22, 37, 55, 75]))
    flow_m3h = round(power_kw * rng.uniform(9.3, 10.3) * (7.5 / rated_bar) ** 0.55)
    band = rng.uniform(0.7, 1.2)
    volume_m3 = flow_m3h / 3600 * rng.uniform(200, 420) * AMBIENT_BAR / band
    nameplate = Nameplate(
        drive_id=drive_id,
        site=site,
        kind="compressor",
        speed_rpm=2950,
        flow_m3h=flow_m3h,
        pressure_bar=rated_bar,
        power_kw=power_kw,
        system_volume_m3=round(volume_m3 * rng.uniform(0.96, 1.04), 1) if rng.random() < 0.25 else None,
    )
    controls: tuple[Literal["start_stop", "load_unload", "variable_speed"], ...]
    controls = ("start_stop", "load_unload", "load_unload", "variable_speed")
    tight = rng.uniform(0, 0.01)
    night_use = rng.uniform(0.04, 0.1) * (rng.random() < 0.3)
    load = ("torque_nm", "power_kw")[rng.integers(2)]
    return AirSystem(
        nameplate=nameplate,
        volume_m3=volume_m3,
        cut_in_bar=rated_bar - band,
        cut_out_bar=rated_bar,
        control=controls[rng.integers(4)],
        key=int(rng.integers(2**40)),
        leak=tight if leak is None else leak,
        growth_per_day=growth_per_day,
        growth_from_s=growth_from_s,
        use=rng.uniform(0.15, 0.35) * (rng.random() < 0.8),
        steady_use=rng.uniform(0.1, 0.25),
        night_use=night_use,
        shift_hours=(6.0, float(rng.choice([15, 18, 22]))),
        working_days=int(rng.choice([5, 5, 6])),
        off_at_weekends=bool(rng.random() < 0.2 and not night_use),
        signals=("speed_rpm", load, "pressure_bar")[: 3 if rng.random() < 0.7 else 2],
        delivery_bias=rng.uniform(-0.04, 0.02),
        torque_bias=rng.uniform(-0.02, 0.02),
        pressure_step_bar=float(rng.choice([0.001, 0.01, 0.1])),
        volume_ratio=rng.uniform(3.2, 4.8),
        slip=rng.uniform(0.02, 0.06),
        idle_torque=rng.uniform(0.2, 0.35),
    )
