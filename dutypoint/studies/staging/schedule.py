"""Stages along a system curve: the pumps to run in each band of flow, and where to switch."""

from collections.abc import Sequence
from itertools import pairwise

import msgspec
import numpy as np

from dutypoint.estimators.arrays import Bools, Floats, Ints, Values
from dutypoint.studies.flow_control.characteristic import bisect
from dutypoint.studies.staging.pumps import Pump
from dutypoint.studies.staging.search import best_shares, points_at

FLOWS = 240  # at which the group is solved; switching points are found to one of these steps
_SWITCH_COST = 0.01  # a stage must save this share of power, summed over its flows, to be worth having
_THROTTLED = 0.01  # share of a fixed-speed pump's head


class System(msgspec.Struct, frozen=True):
    """head = static_m + k flow²."""

    static_m: float
    k: float

    def head_at(self, flow: Values) -> Values:
        return np.maximum(self.static_m + self.k * flow**2, 1e-6)


class Running(msgspec.Struct, kw_only=True):
    drive_id: str
    speed_pct: float
    flow_m3h: float
    flow_pct_bep: float
    throttled_m: float  # head that a fixed-speed pump's valve must take


class Setting(msgspec.Struct, kw_only=True):
    flow_m3h: float
    head_m: float
    input_power_kw: float
    specific_energy_kwh_m3: float
    pumps: list[Running]


class Stage(msgspec.Struct, kw_only=True):
    """The pumps to run from one total flow to another. None means that no set can give such a flow.

    Move to the next stage when the flow rises above `up_m3h`, and back when it falls below that stage's
    `down_m3h`. Both are None where the two stages share no flow.
    """

    pumps: list[str]
    from_m3h: float
    to_m3h: float
    up_m3h: float | None = None
    down_m3h: float | None = None
    settings: list[Setting] = []


def capacity(pumps: Sequence[Pump], system: System) -> float:
    """The most the group can push into the system."""

    def surplus(total: Floats) -> Floats:
        head = system.head_at(total)
        return (
            np.sum([np.minimum(p.flow_at(head, p.fastest), p.most * p.fastest) for p in pumps], axis=0)
            - total
        )

    return float(bisect(surplus, np.zeros(1), np.array([sum(p.most * p.fastest for p in pumps)]))[0])


def _steady_choice(excess: Floats) -> Ints:
    """For (flows, sets) costs, the set at each flow that makes the costs and the switches least (Viterbi)."""
    total, came_from = excess[0], []
    for row in excess[1:]:
        switched = total.min() + _SWITCH_COST
        came_from.append(np.where(total <= switched, np.arange(len(row)), total.argmin()))
        total = np.minimum(total, switched) + row
    path = [total.argmin()]
    for step in reversed(came_from):
        path.append(step[path[-1]])
    return np.array(path[::-1])


def _band(lower: Bools, upper: Bools, start: int, width: int) -> tuple[int, int] | None:
    """Down and up switching rows about `start`, as far apart as `width` where both sets are able to run."""
    both = np.flatnonzero(~(lower & upper))
    edge = start if lower[start] else start - 1
    if edge in both:
        return None
    first, last = both[both < edge].max(initial=-1) + 1, both[both > edge].min(initial=len(lower)) - 1
    up = min(max(start - 1 - (width - 1) // 2, first) + width, last)
    return (max(up - width, first), up) if first < last else None


def _settings(
    pumps: Sequence[Pump], totals: Floats, heads: Floats, flows: Floats, powers: Floats
) -> list[Setting]:
    settings = [
        Setting(flow_m3h=q, head_m=h, input_power_kw=p, specific_energy_kwh_m3=p / q, pumps=[])
        for q, h, p in zip(totals.tolist(), heads.tolist(), powers.tolist(), strict=True)
    ]
    for pump, flow in zip(pumps, flows.T, strict=True):
        speed = pump.speed_for(flow, heads)
        surplus = pump.head_at(flow, speed) - heads
        for row in np.flatnonzero(flow):
            settings[row].pumps.append(
                Running(
                    drive_id=pump.nameplate.drive_id,
                    speed_pct=float(100 * speed[row]),
                    flow_m3h=float(flow[row]),
                    flow_pct_bep=float(100 * pump.characteristic.bep_share(flow[row], speed[row])),
                    throttled_m=float(surplus[row]) if surplus[row] > _THROTTLED * heads[row] else 0.0,
                )
            )
    return settings


def stages_of(pumps: Sequence[Pump], system: System, hysteresis_pct: float) -> list[Stage]:
    """Stages from the least flow the group can give to the most; empty if it can give none."""
    totals = np.arange(1, FLOWS + 1) / FLOWS * capacity(pumps, system)
    heads = system.head_at(totals)
    points = points_at(pumps, heads)
    best = best_shares(points, totals)
    possible = np.isfinite(best.power_kw)
    if not possible.any():
        return []
    sets = np.unique(best.flow > 0, axis=0)[::-1]  # holds the empty set, last, if some flow has no set
    shares = [point.share(sets, total) for point, total in zip(points, totals, strict=True)]
    flows, powers = (np.array(part) for part in zip(*shares, strict=True))
    excess = np.where(possible[:, None], powers / np.where(possible, best.power_kw, 1)[:, None] - 1, np.inf)
    excess[~possible, -1] = 0
    chosen = _steady_choice(excess)

    first, last = np.flatnonzero(possible)[[0, -1]]
    starts = [first, *(first + 1 + np.flatnonzero(np.diff(chosen[first : last + 1])))]
    stages = []
    for start, end in pairwise([*starts, last + 1]):
        rows, pick = slice(start, end), chosen[start]
        names = [pump.nameplate.drive_id for pump, on in zip(pumps, sets[pick], strict=True) if on]
        stage = Stage(pumps=names, from_m3h=float(totals[start]), to_m3h=float(totals[end - 1]))
        if names:
            stage.settings = _settings(
                pumps, totals[rows], heads[rows], flows[rows, pick], powers[rows, pick]
            )
        stages.append(stage)
    able = np.isfinite(powers)
    for (lower, upper), start in zip(pairwise(stages), starts[1:], strict=True):
        width = max(round(hysteresis_pct / 100 * (start + 1)), 1)
        if band := _band(able[:, chosen[start - 1]], able[:, chosen[start]], start, width):
            upper.down_m3h, lower.up_m3h = (float(totals[row]) for row in band)
    return stages
