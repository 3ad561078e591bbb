"""A duty profile from a drive's telemetry.

The telemetry shows what the machine gave. What the system needed depends on how it is controlled today.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dutypoint.assessment.savings.money import per_year
from dutypoint.errors import InputError
from dutypoint.estimators.arrays import Z90, Floats, Values
from dutypoint.model.machine import Machine
from dutypoint.studies.flow_control.characteristic import Characteristic
from dutypoint.studies.flow_control.duty import Duty, Profile, static_rises
from dutypoint.studies.flow_control.options import OPTIONS, OPTIONS_OF, throttle
from dutypoint.studies.flow_control.record import FLOWS, representatives, year_note

_POINTS = 1000
_DAY_S = 86400
_STEADY_SPEED = 0.005  # the spread of a speed that is not used for control
_WIDE_OPEN = 0.05  # share of the running time for which a valve is taken to be wide open
_LEAST_STEADY = 0.5  # of the on-off flow; on a quieter day any control would still start and stop
_SMOOTHED = 9  # samples
_DRIFT = 0.05  # of flow: slow changes this small may be the supply or the fluid, and no valve
_READABLE = ("converter", "coupling", "throttling", "outlet-damper", "on-off")


def present_control(machine: Machine, record: pd.DataFrame | None) -> str:
    """A converter if the logged speed varies or is below full speed, else a throttle."""
    if record is not None and not machine.nameplate.fixed_speed and record["flowing"].any():
        slow, fast = record.loc[record["flowing"], "speed"].quantile([0.02, 0.98])
        if fast - slow > _STEADY_SPEED or abs(fast - 1) > 0.03:
            return "converter"
    return OPTIONS_OF[machine.nameplate.kind][0]


def _day_share(record: pd.DataFrame) -> pd.Series:
    """For each sample, the share of its UTC day's logged time that the machine delivered, or the least."""
    days = record.assign(on=record["seconds"] * record["flowing"]).groupby(record["start"] // _DAY_S)
    return (days["on"].transform("sum") / days["seconds"].transform("sum")).clip(lower=_LEAST_STEADY)


def _smoothed(flowing: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """The flows as running medians, and the share of flow by which noise may still lift the highest.

    Without this, each chance peak would pass for the wide-open flow and all else for throttling.
    """
    steps = np.abs(np.diff(np.log(flowing["flow_m3h"])))
    noise = 1.05 * float(np.median(steps)) if len(steps) else 0.0  # a standard deviation, if it is normal
    medians = flowing[list(FLOWS)].rolling(_SMOOTHED, center=True, min_periods=1).median()
    return flowing.assign(**medians), Z90 * 1.25 * noise / _SMOOTHED**0.5


@dataclass(frozen=True)
class _Points:
    """Samples that stand for all of a drive's running, with the hours a year of each."""

    machine: Characteristic
    columns: dict[str, Floats]
    hours: Floats

    def duty(self, column: str, static: Values, margin: float | None) -> Duty:
        """With a `margin`, a valve was wide open at that share below the flow that met least resistance."""
        curves, speed, share = self.machine.curves, self.columns["speed"], self.columns["share"]
        flow = np.clip(self.columns[column], 0.01 * curves.flow_m3h * speed, curves.max_flow_m3h * speed)

        def resistance(flow: Floats) -> Floats:
            return np.maximum(self.machine.rise_at(flow, speed) - static, 0) / flow**2

        rise, k = self.machine.rise_at(flow, speed), resistance(flow)
        if margin is not None:
            least = resistance(flow / (1 + margin))
            k = np.minimum(k, np.quantile(least, _WIDE_OPEN, weights=self.hours, method="inverted_cdf"))
        lift = np.minimum(static, rise)
        needed = np.maximum(lift + k * (share * flow) ** 2, 1e-3 * rise)
        return Duty(
            share * flow, needed, lift, self.hours / share, self.columns["density"], max(1, speed.max())
        )


def measured_profile(
    machine: Machine, record: pd.DataFrame, baseline: str, static: float | None = None
) -> Profile:
    """The duty behind a `record_of` a drive whose flow is controlled by `baseline`."""
    if baseline not in _READABLE:
        raise InputError(
            f"{machine.drive_id}: under {baseline} control the drive's signals do not tell the flow that "
            "reaches the system. Type the duty with --profile"
        )
    if not record["flowing"].any():
        raise InputError(
            f"{machine.drive_id}: no sample has a flow, so it has no measured duty. Type one with --profile"
        )
    days, margin = float(record["seconds"].sum() / _DAY_S), None
    flowing = record.assign(share=_day_share(record) if baseline == "on-off" else 1.0)[record["flowing"]]
    by_speed = OPTIONS[baseline].drive != "mains"
    if not by_speed:  # slip moves a logged speed a little: bring each point to the nameplate speed
        flowing = flowing.assign(**flowing[list(FLOWS)].div(flowing["speed"], axis=0), speed=1.0)
    if OPTIONS[baseline].operate is throttle:
        flowing, margin = _smoothed(flowing)
    order = np.argsort(flowing["flow_m3h"].to_numpy())
    rows, seconds = representatives(order, flowing["seconds"].to_numpy(), _POINTS)
    columns = {name: column.to_numpy(dtype=float)[rows] for name, column in flowing.items()}
    points = _Points(Characteristic(machine), columns, per_year(seconds / 3600, days))

    statics, assumptions = static_rises(machine, static)
    likely: Values = statics[0]
    if static is None and not np.isnan(lift := columns["lift"]).all():
        likely, statics, assumptions = np.where(np.isnan(lift), np.nanmean(lift), lift), [], []
    elif by_speed and assumptions:
        assumptions[-1] += " Here it bears on on-off control alone."
    doubts = [
        [points.duty(end, likely, margin) for end in FLOWS[1:]],
        [points.duty(FLOWS[0], end, margin) for end in statics[1:]],
        [] if margin is None else [points.duty(FLOWS[0], likely, end) for end in (0, margin + _DRIFT)],
    ]
    notes = [year_note(days), _need_note(baseline, by_speed, record), *assumptions]
    return Profile(
        points.duty(FLOWS[0], likely, margin), doubts, notes, days, columns["input_kw"] * points.hours
    )


def _need_note(baseline: str, by_speed: bool, record: pd.DataFrame) -> str:
    seconds, stopped = record["seconds"], record["stopped"]
    if by_speed:
        note = "The system needs all the rise the machine gave: nothing throttles it today."
    elif baseline == "on-off":
        note = f"A tank can take each day's volume as a steady flow, down to {_LEAST_STEADY:.0%} of today's."
    else:
        note = "Changes of flow are put down to a valve or damper, wide open when the system resisted least."
        if (rest := seconds[stopped].sum() / seconds.sum()) > 0.2:
            note += f" The machine rests {rest:.0%} of the time: if it fills a tank, use --baseline on-off."
    if (blind := seconds[~stopped & ~record["flowing"]].sum() / seconds[~stopped].sum()) >= 0.005:
        note += f" For {blind:.0%} of its running time no flow can be told; that time is left out."
    return note
