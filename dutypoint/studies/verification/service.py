"""What a machine gave and what it drew, hour by hour."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from dutypoint.assessment.hours import DAY_S, HOUR_S, may_be_shut
from dutypoint.estimators.arrays import Bools, Floats
from dutypoint.model.hourly import HOURLY_SUMS
from dutypoint.model.machine import Machine

# Judgements.
LEAST_KNOWN = 0.5  # of an hour's running must have a flow, or be known to have none
WHOLE_HOUR = 0.95  # an hour that runs for a smaller share holds a start or a stop
CYCLES_FROM = 0.3  # of the running hours hold one, for a machine that fills a tank


class Leak(NamedTuple):
    flow_m3h: float
    sd_m3h: float


@dataclass(frozen=True, eq=False)
class Observation:
    """The time before or after a change. Compressors that share a network are one system, with several members."""

    machine: Machine
    hourlies: Sequence[pd.DataFrame]  # the roll-up of each member
    leak: Leak | None = None  # of an air network, where the period shows it

    @property
    def cycles(self) -> bool:
        """Whether it is switched on and off to meet the demand, so that only the volume is a service."""
        hourly = self.hourlies[0]
        share = (hourly["running_s"] / hourly["covered_s"])[hourly["running_s"] > 0]
        control = self.machine.nameplate.control
        return control == "on_off" or bool((share < WHOLE_HOUR).sum() > CYCLES_FROM * len(share))


@dataclass(frozen=True, eq=False)
class Service:
    """One value for each hour in which the flow is known. An hour's time is either serving or idle."""

    day: Floats  # since the epoch
    serving_h: Floats
    serving_kwh: Floats
    idle_h: Floats  # stopped, dead-headed or dry
    idle_kwh: Floats
    flow_m3h: Floats  # the mean while serving
    lift_m: Floats  # NaN where it is not logged

    def where(self, kept: Bools) -> "Service":
        return Service(*(getattr(self, field.name)[kept] for field in fields(self)))

    def with_flow(self, flow_m3h: Floats) -> "Service":
        return replace(self, flow_m3h=np.maximum(flow_m3h, 0))

    def never_idle(self) -> "Service":
        """With its stops counted as serving no flow."""
        none = np.zeros(len(self.day))
        hours, kwh = self.serving_h + self.idle_h, self.serving_kwh + self.idle_kwh
        return replace(self, serving_h=hours, serving_kwh=kwh, idle_h=none, idle_kwh=none)

    @property
    def energy_kwh(self) -> float:
        return float(self.serving_kwh.sum() + self.idle_kwh.sum())

    @property
    def days(self) -> float:
        return float(self.serving_h.sum() + self.idle_h.sum()) / 24


def _together(hourlies: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The members' sums in the hours that all of them logged. The time and the means are the first member's."""
    first, *others = (hourly.set_index("hour") for hourly in hourlies)
    sums = list(HOURLY_SUMS)
    total = sum((other[sums] for other in others), first[sums]).dropna()
    return total.assign(**first.loc[total.index, ["covered_s", "static_head_m", "dead_head_no_flow"]])


def service_of(seen: Observation, is_stored: bool) -> Service:
    """`is_stored` says that a tank or a receiver lies between the machine and its users.

    Then an hour's stops are part of serving its mean flow. Otherwise nothing is served during a stop.
    """
    hours = _together(seen.hourlies)
    known_s = hours["estimated_s"] + hours["dry_s"] + hours["unloaded_s"]
    hours = hours[(known_s >= LEAST_KNOWN * hours["running_s"]) & (hours["covered_s"] > 0)]
    covered_h, energy_kwh, volume_m3 = hours["covered_s"] / HOUR_S, hours["energy_kwh"], hours["volume_m3"]
    if is_stored:
        serving_h, serving_kwh = covered_h * (energy_kwh > 0), energy_kwh
    else:
        is_shut = may_be_shut(hours)
        idle_s, idle_kwh = (is_shut * hours[f"dead_head_{end}"] + hours[f"dry_{end}"] for end in ("s", "kwh"))
        serving_h = (hours["running_s"] - idle_s).clip(lower=0) / HOUR_S
        serving_kwh = (energy_kwh - idle_kwh).clip(lower=0) * (serving_h > 0)
    columns = {
        "day": pd.DatetimeIndex(hours.index).as_unit("s").asi8 // DAY_S,
        "serving_h": serving_h,
        "serving_kwh": serving_kwh,
        "idle_h": (covered_h - serving_h).clip(lower=0),
        "idle_kwh": energy_kwh - serving_kwh,
        "flow_m3h": (volume_m3 / serving_h).where(serving_h > 0, 0),
        "lift_m": hours["static_head_m"],
    }
    return Service(**{name: np.asarray(values, dtype=float) for name, values in columns.items()})
