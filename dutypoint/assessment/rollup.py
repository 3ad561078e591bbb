"""Hourly roll-ups, weighted by time. `model/hourly.py` lists the columns."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dutypoint.estimators.arrays import Bools, Floats, Ints
from dutypoint.estimators.estimate import Batch, estimate_batch, estimates_of
from dutypoint.estimators.recording.signals import STOPPED_BELOW, column
from dutypoint.model.hourly import HOURLY_COLUMNS, HOURLY_MEANS, HOURLY_VALUES
from dutypoint.model.machine import Machine
from dutypoint.model.samples import TIME_DTYPE, Quality, Zone

CONTEXT = 4  # samples on either side of an hour that its roll-up depends on
MAX_INTERVAL_S = 7200.0  # a longer silence is always a gap
_ALWAYS_BRIDGED_S = 15.0  # a shorter one never is
_GAP_FACTOR = 2.5  # in between, a gap is this many times the spacing around it
_LONE_SAMPLE_S = 60.0


def durations(seconds: Floats, same_drive: Bools) -> Floats:
    """How long each sample counts: until the next, or before a gap as long as the samples around it.

    >>> durations(np.array([0.0, 60, 120, 1000, 1060]), np.ones(4, dtype=bool)).tolist()
    [60.0, 60.0, 60.0, 60.0, 60.0]
    """
    spacing = np.append(np.diff(seconds), np.nan)
    spacing[:-1][~same_drive] = np.nan
    spacing[spacing > MAX_INTERVAL_S] = np.nan
    padded = np.pad(spacing, 2, constant_values=np.nan)
    before, after = padded[1:-3], np.where(np.isnan(spacing), np.nan, padded[3:-1])
    # Spacings beyond a break belong to another drive or another day.
    around = np.sort([before, padded[:-4] + 0 * before, after, padded[4:] + 0 * after], axis=0)
    middle = np.maximum((~np.isnan(around)).sum(axis=0) - 1, 0) // 2
    usual = around[middle, np.arange(len(spacing))]
    gap = np.isnan(spacing) | (spacing > np.maximum(_GAP_FACTOR * usual, _ALWAYS_BRIDGED_S))
    return np.where(gap, np.nan_to_num(usual, nan=_LONE_SAMPLE_S), spacing)


def _pieces(seconds: Floats, duration: Floats) -> tuple[Ints, Ints, Floats]:
    """Split samples at the hours they span: for each piece its sample, its hour and its seconds."""
    first = (seconds // 3600).astype(np.int64)
    count = np.maximum(np.ceil((seconds + duration - 1e-3) / 3600).astype(np.int64) - first, 1)
    sample = np.repeat(np.arange(len(seconds)), count)
    hour = first[sample] + np.arange(len(sample)) - np.repeat(np.cumsum(count) - count, count)
    start = seconds[sample] - hour * 3600
    return sample, hour, np.minimum(start + duration[sample], 3600) - np.maximum(start, 0)


def _roll_up_batch(batch: Batch) -> pd.DataFrame:
    sample, hour, weight = _pieces(
        batch.seconds, durations(batch.seconds, batch.owner[1:] == batch.owner[:-1])
    )
    drive = batch.owner[sample]
    starts = np.flatnonzero(np.append(True, (np.diff(hour) != 0) | (np.diff(drive) != 0)))
    signals = batch.signals.take(sample)
    logged = {"static_head_m": batch.signals.lift, "temperature_c": column(batch.samples, "temperature_c")}
    missing = np.broadcast_to(np.nan, len(sample))

    def values(name: str) -> Floats:
        found = batch.columns.get(name, logged.get(name))
        return missing if found is None else np.asarray(found[sample])

    def total(amounts: Floats) -> Floats:
        return np.add.reduceat(amounts, starts)

    def mean(amounts: Floats, where: Bools) -> Floats:
        counted = where & ~np.isnan(amounts)
        time = total(weight * counted)
        return np.asarray(total(np.where(counted, amounts, 0) * weight) / np.where(time > 0, time, np.nan))

    quality, zone, flow = values("quality"), values("zone"), values("flow_m3h")
    running, estimated, sound = signals.speed >= STOPPED_BELOW, ~np.isnan(flow), quality != Quality.impossible
    running &= quality != Quality.stopped  # a compressor's standby
    states: dict[str, Bools | Floats] = {
        "covered": np.ones(len(sample), dtype=bool),
        "running": running,
        "estimated": estimated,
        **{z.name: running & (zone == z) for z in (Zone.low, Zone.preferred, Zone.high, Zone.uncertain)},
        "excess": values("excess_share") > 0,
        "dry": quality == Quality.too_little_power,
        "dead_head": values("dead_head") == 1,
        "missing": (quality == Quality.no_speed) | (quality == Quality.no_signal),
        "unloaded": np.nan_to_num(values("unloaded_share")),
        **{q: quality == Quality[q] for q in ("ramping", "too_slow", "impossible", "assumed_speed")},
    }
    table = {f"{name}_s": total(weight * state) for name, state in states.items()}
    kwh = np.where(sound, np.fmax(signals.input_kw, 0), 0) * weight / 3600
    table |= {
        f"{name}_kwh": total(kwh * states[name]) for name in ("estimated", "low", "high", "dry", "dead_head")
    }
    table["energy_kwh"] = total(kwh)
    table["unloaded_kwh"] = total(np.nan_to_num(values("unloaded_kw")) * weight / 3600)
    table["excess_kwh"] = total(kwh * np.nan_to_num(values("excess_share")))
    table["shaft_kwh"] = total(np.where(sound & running, np.fmax(signals.shaft_kw, 0), 0) * weight / 3600)
    table["volume_m3"] = total(np.where(estimated, flow, 0) * weight / 3600)
    table |= {name: mean(values(name), estimated) for name in HOURLY_MEANS}
    for name in ("speed_pct", "flow_m3h", "flow_low_m3h", "flow_high_m3h"):
        table |= {f"{z}_{name}": mean(values(name), states[z] > 0) for z in ("low", "high")}
    extremes = {
        "speed": 100 * signals.speed,
        "load": signals.load,
        "rise": signals.rise,
        "lift": signals.lift,
    }
    for name, amounts in (extremes | {"level": values("level_m")}).items():
        amounts = np.where(running, amounts, np.nan)
        table[f"{name}_min"], table[f"{name}_max"] = (f.reduceat(amounts, starts) for f in (np.fmin, np.fmax))

    micros = batch.samples["time"].array.as_unit("us").asi8[sample]
    keys = {
        "drive_id": np.array([machine.drive_id for machine in batch.machines], dtype=object)[drive[starts]],
        "hour": pd.to_datetime(hour[starts] * 3_600_000_000, unit="us", utc=True).astype(TIME_DTYPE),
        "last_time": pd.to_datetime(np.maximum.reduceat(micros, starts), unit="us", utc=True).astype(
            TIME_DTYPE
        ),
        "samples": np.add.reduceat(np.append(1, np.diff(sample)), starts),
    }
    return pd.DataFrame(keys | {name: table[name] for name in HOURLY_VALUES})


def roll_up(machines: Mapping[str, Machine], samples: pd.DataFrame) -> pd.DataFrame:
    """Estimate the samples and sum them by drive and hour. An hour is exact given CONTEXT samples each side."""
    if len(samples):
        return _roll_up_batch(estimate_batch(machines, samples))
    types = {"drive_id": "str", "hour": TIME_DTYPE, "last_time": TIME_DTYPE, "samples": "int64"}
    return pd.DataFrame({name: pd.Series(dtype=types.get(name, "float64")) for name in HOURLY_COLUMNS})


def estimate_and_roll_up(
    machines: Mapping[str, Machine], samples: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """What `estimate` and `roll_up` give, from one pass over the samples."""
    if not len(samples):
        return estimates_of(None, samples), roll_up(machines, samples)
    batch = estimate_batch(machines, samples)
    return estimates_of(batch, samples), _roll_up_batch(batch)
