"""From a compressor's cycles to the least air its network ever loses.

Leaks never stop, so whatever is lost in any stretch of time is an upper bound on them. The leak is taken
to be the lowest level of loss, and only if some of the cycles at that level show no intermittent use.
"""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from dutypoint.estimators.arrays import Bools, Floats
from dutypoint.model.compressor import CYCLE_VALUES
from dutypoint.model.nameplate import ATMOSPHERE_BAR, Nameplate

HOUR_S = 3600.0
SIGMAS, SAME_LEVEL = 2.5, 0.04  # levels within this many errors, and this share, are one level
WINDOW_SD, WINDOW_S = 0.03, 2 * HOUR_S  # short cycles are pooled until this precise or this long
MIN_FILLS = 20  # if fewer gave no volume beside clear decays, they were disturbed rather than too short


class Volume(NamedTuple):
    """A system volume and its standard deviation, in m3."""

    value: float
    sd: float


class Levels(NamedTuple):
    """Free air lost in successive stretches of time, brought to one pressure as a leak would scale."""

    time_s: Floats  # the stretch's end
    duration_s: Floats
    loss_m3h: Floats
    sd_m3h: Floats
    steady: Bools
    cycles: Floats

    def take(self, rows: Bools) -> "Levels":
        return Levels(*(column[rows] for column in self))  # type: ignore[arg-type]


class Demand(NamedTuple):
    """The levels of loss at `at_bar`, and the volume they rest on if they come from decays."""

    levels: Levels
    at_bar: float
    speed: float  # ratio, during the fills
    sensed: bool  # the pressure was logged
    method: Literal["pressure decay", "time under load"]
    measured: Volume | None
    given_m3: float | None  # the nameplate's volume, where it was used
    timing_sd: float = 0.0  # as a share; cycles in step with the sampling miscount every fill alike


class Floor(NamedTuple):
    """The lowest level in a period. With no `cycles` it is only an upper bound."""

    time_s: float
    first_s: float
    loss_m3h: float
    sd_m3h: float
    cycles: int
    held_s: float


def seconds(times: pd.Series) -> Floats:
    """Seconds since the epoch."""
    return times.to_numpy("datetime64[us]").astype("int64") / 1e6


def demand_of(nameplate: Nameplate, cycles: pd.DataFrame) -> Demand | None:
    """The loss in each cycle, from its decay where that can be seen, else from the air that made up for it."""
    if cycles.empty:
        return None
    # A pressure sensor may have been fitted or have failed: keep the cycles that are like the latest.
    sensed = bool(cycles["measured"].tail(50).mean() > 0.5)
    cycles = cycles[cycles["measured"] == sensed]
    c = {name: cycles[name].to_numpy(float) for name in CYCLE_VALUES} | {"time_s": seconds(cycles["time"])}
    if not np.isfinite(c["high_bar"]).any():
        return None
    top = float(np.nanquantile(c["high_bar"], 0.9 if sensed else 0.5, method="higher"))
    bottom = float(np.median(c["low_bar"][c["high_bar"] > top - 0.5]))
    at_bar = round(max((top + bottom) / 2, top - 0.5), 2)
    speed = float(np.nanmedian(c["speed"])) if np.isfinite(c["speed"]).any() else 1.0

    measured = _volume(c)
    given = _given_volume(nameplate, measured, sensed)
    volume = given or (measured and measured.value)
    seen = np.isfinite(c["decay_per_h"])
    resolved = c["stop_s"][seen].sum() > 0.3 * c["stop_s"].sum()
    cut_short = len(cycles) == 1 and np.isnan(c["air_m3"][0])  # a test run logged only up to the restart
    if volume and resolved and (sensed or cut_short):
        air_m3 = volume * (1 + at_bar / ATMOSPHERE_BAR)
        loss, sd = air_m3 * c["decay_per_h"], air_m3 * c["decay_sd_per_h"]
        levels = Levels(c["time_s"], c["duration_s"], loss, sd, c["steady"] != 0, np.ones(len(loss)))
        return Demand(levels.take(seen), at_bar, speed, sensed, "pressure decay", measured, given)

    levels, filled = _balances(c, at_bar, bottom, sensed), c["air_m3"] > 0
    if len(levels.time_s) == 0 or filled.sum() < (MIN_FILLS if sensed and resolved else 1):
        return None
    timing_sd = min(0.6 * c["air_sd_m3"][filled].sum() / c["air_m3"][filled].sum(), 0.12)
    return Demand(levels, at_bar, speed, sensed, "time under load", None, None, timing_sd)


def _given_volume(nameplate: Nameplate, measured: Volume | None, sensed: bool) -> float | None:
    """The nameplate's volume, unless the measured one serves better."""
    given = nameplate.system_volume_m3
    if measured and not sensed:
        return None  # an error in the torque line cancels only against the volume measured with it
    if given and nameplate.group and not (measured and measured.value > 0.75 * given):
        return None  # all of a group see the same decay; each answers for the part that it fills
    return given


def lowest(levels: Levels) -> Floor:
    """The mean of the steady stretches that cannot be told from the lowest one.

    Single stretches are compared first, then their means over half days, which can tell finer steps apart.
    """
    found = levels.take(levels.steady & _as_low(levels.loss_m3h, levels.sd_m3h))
    if not len(found.time_s):
        ceiling = float(np.min(levels.loss_m3h + SIGMAS * levels.sd_m3h))
        return Floor(levels.time_s[-1], levels.time_s[0], max(ceiling, 0.0), 0.0, 0, 0.0)
    block = np.unique(found.time_s // (12 * HOUR_S), return_inverse=True)[1]
    share = found.duration_s / np.bincount(block, found.duration_s)[block]
    means, variances = (np.bincount(block, x) for x in (share * found.loss_m3h, (share * found.sd_m3h) ** 2))
    found = found.take(_as_low(means.astype(float), np.sqrt(variances))[block])

    share = found.duration_s / found.duration_s.sum()
    return Floor(
        time_s=float(share @ found.time_s),
        first_s=float(np.round(found.time_s[0])),
        loss_m3h=max(float(share @ found.loss_m3h), 0.0),
        # Use that hides within the errors of single stretches does not average out.
        sd_m3h=float(share @ found.sd_m3h * np.sqrt(1 / len(share) + 0.15)),
        cycles=int(found.cycles.sum()),
        held_s=float(found.duration_s.sum()),
    )


def _as_low(loss: Floats, sd: Floats) -> Bools:
    ceiling = np.min(loss + SIGMAS * sd)
    return loss - SIGMAS * sd <= ceiling + SAME_LEVEL * abs(ceiling)


def _volume(c: dict[str, Floats]) -> Volume | None:
    """The median over the quietest cycles, where use is least likely to change between fill and stop."""
    found = np.isfinite(c["volume_m3"])
    if not found.any():
        return None
    found &= c["decay_per_h"] <= np.quantile(c["decay_per_h"][found], 0.3) * 1.2 + 1e-3
    volumes = c["volume_m3"][found]
    if not len(volumes):
        return None
    middle = float(np.median(volumes))
    scatter = max(1.4826 * np.median(np.abs(volumes - middle)), np.median(c["volume_sd_m3"][found]))
    return Volume(middle, float(scatter * np.sqrt(1 / len(volumes) + 0.05)))


def _balances(c: dict[str, Floats], at_bar: float, cut_in_bar: float, sensed: bool) -> Levels:
    """Air delivered over time taken, in windows of whole cycles between the usual pressures."""
    air, duration, sd = c["air_m3"].copy(), c["duration_s"].copy(), c["air_sd_m3"].copy()
    usual = c["low_bar"] >= cut_in_bar - 1.5  # the others end with the network run down
    long = (c["low_bar"] >= cut_in_bar - 0.6) & (c["stop_s"] >= HOUR_S) & (not sensed)
    if np.isfinite(air[usual]).any():
        band_m3 = np.nanmedian((air * c["stop_s"] / duration)[usual])  # stored from cut-in to cut-out
        usual &= sensed | ~(air + 3 * sd < 0.8 * band_m3)  # a fill that a timer cut short
        # The fill that ends a long stop may run on into a shift. The stop itself lost only one band's worth.
        cut = long & ~(air <= 1.5 * np.nanmedian(air[usual]))
        air[cut], duration[cut], sd[cut] = band_m3, c["stop_s"][cut], 0.3 * band_m3
    rows = np.flatnonzero(usual & np.isfinite(air))

    starts, total, variance, time_s, last = [], 0.0, 0.0, np.inf, -np.inf
    for place, (end_s, stop_s, a, d, s) in enumerate(
        np.column_stack([c["time_s"], c["stop_s"], air, duration, sd])[rows].tolist()
    ):
        if (
            time_s >= WINDOW_S
            or variance < (WINDOW_SD * total) ** 2
            or end_s - last > HOUR_S
            or stop_s >= HOUR_S
        ):
            starts.append(place)
            total = variance = time_s = 0.0
        total, variance, time_s, last = total + a, variance + s * s, time_s + d, end_s

    def summed(values: Floats) -> Floats:
        return np.add.reduceat(values[rows].astype(float), starts) if starts else np.empty(0)

    hours, count = summed(duration) / HOUR_S, summed(np.ones(len(air)))
    mean_bar = summed(np.nan_to_num((c["high_bar"] + c["low_bar"]) / 2, nan=at_bar)) / count
    scale = (at_bar + ATMOSPHERE_BAR) / (mean_bar + ATMOSPHERE_BAR) / hours
    loss = summed(air) * scale
    pressure_sd = np.sqrt(summed(np.nan_to_num(c["decay_sd_per_h"] * c["stop_s"] / HOUR_S / 2) ** 2)) / count
    error = np.hypot(np.sqrt(summed(sd**2)) * scale, np.hypot(0.01, pressure_sd) * loss)
    disturbed = summed(c["steady"] == 0) > summed(c["steady"] == 1)
    return Levels(
        summed(c["time_s"]) / count, hours * HOUR_S, loss, error, _repeats(loss, error) & ~disturbed, count
    )


def _repeats(loss: Floats, sd: Floats) -> Bools:
    """Levels within a run of three that agree: the only sign of steadiness where no decay can be seen."""
    agree = np.abs(np.diff(loss)) <= SIGMAS * np.hypot(sd[1:], sd[:-1]) + SAME_LEVEL * loss[1:]
    if len(loss) < 3:
        return np.full(len(loss), agree.all())
    return np.convolve(agree[1:] & agree[:-1], np.ones(3)) > 0
