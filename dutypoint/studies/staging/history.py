"""How a group really ran, and what the best staging would have saved on the same flows and heads.

Both sides come from the same curves, so a pump that draws more than its curve says is not sold as a saving.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dutypoint.assessment.savings.money import per_year
from dutypoint.estimators.arrays import Bools, Floats
from dutypoint.studies.flow_control.characteristic import bisect
from dutypoint.studies.flow_control.ranges import span
from dutypoint.studies.flow_control.record import FLOWS, representatives
from dutypoint.studies.staging.pumps import Pump
from dutypoint.studies.staging.search import Share, best_shares, points_at

_INSTANTS = 200_000  # at which the pumps' logs are lined up
_MOMENTS = 400  # that stand for them
_LOYALTY = 0.002  # a pump that rested must be this much cheaper to replace one that ran
_LIMIT_SLACK = 0.005  # of a pump's flow


class History(NamedTuple):
    """Moments at which some pump delivered. Arrays of two axes are (moments, pumps)."""

    hours: Floats  # a year
    speed: Floats  # zero at rest
    flows: tuple[Floats, ...]  # estimated: likely, low and high; zero at rest
    known: Bools  # the pump rested or its flow can be told; the others are left out on both sides
    input_kw: Floats  # measured
    lift: Floats
    observed_days: float


class Replay(NamedTuple):
    """The history on the curves: the common head at which the logged speeds give the estimated total flow."""

    head: Floats
    flow: Floats
    power_kw: Floats  # of each pump


def _timeline(records: Sequence[pd.DataFrame]) -> tuple[Floats, Floats]:
    """The middle and the seconds of each stretch in which no log changes; a seeded draw of them if many."""
    times = [time for record in records for time in (record["start"], record["start"] + record["seconds"])]
    edges = np.unique(np.concatenate(times).round(3))
    count = len(edges) - 1
    kept = np.sort(np.random.default_rng(0).choice(count, min(count, _INSTANTS), replace=False))
    return (edges[kept] + edges[kept + 1]) / 2, np.diff(edges)[kept] * count / len(kept)


def history_of(records: Sequence[pd.DataFrame | None]) -> History | None:
    """Line up each pump's `record_of`, None for a pump without telemetry. None if no pump ever delivered."""
    logged = [record for record in records if record is not None]
    if not logged:
        return None
    instants, seconds = _timeline(logged)
    names = ["speed", "input_kw", "lift", "stopped", "flowing", *FLOWS]
    table = np.full((len(names), len(instants), len(records)), np.nan)
    for pump, record in enumerate(records):
        if record is not None:
            latest = np.searchsorted(record["start"], instants) - 1
            covered = (latest >= 0) & (instants < (record["start"] + record["seconds"]).to_numpy()[latest])
            table[:, covered, pump] = record[names].iloc[latest[covered]].to_numpy(dtype=float).T
    speed, input_kw, lift, stopped, flowing, *flows = table
    on, days = flowing == 1, seconds[~np.isnan(flowing).all(axis=1)].sum() / 86400
    if not on.any():
        return None
    order = np.lexsort([np.where(on, flows[0], 0).sum(axis=1), *on.T])
    rows, weights = representatives(order[on.any(axis=1)[order]], seconds, _MOMENTS)

    def running(values: Floats) -> Floats:
        return np.where(on[rows], values[rows], 0)

    return History(
        hours=per_year(weights / 3600, days),
        speed=running(speed),
        flows=tuple(map(running, flows)),
        known=(on | (stopped == 1))[rows],
        input_kw=running(input_kw),
        lift=np.fmax.reduce(lift[rows], axis=1),
        observed_days=float(days),
    )


def replay(pumps: Sequence[Pump], history: History, estimated: Floats) -> Replay:
    on = history.speed > 0
    speeds = np.where(on & ~np.array([pump.fixed for pump in pumps]), history.speed, 1).T

    def flows_at(head: Floats) -> Floats:
        return on * np.array([pump.flow_at(head, speed) for pump, speed in zip(pumps, speeds, strict=True)]).T

    total = estimated.sum(axis=1)
    highest = np.max([pump.head_at(0.0, speed) for pump, speed in zip(pumps, speeds, strict=True)], axis=0)
    head = bisect(lambda head: flows_at(head).sum(axis=1) - total, 1e-3 * highest, highest)
    flow = flows_at(head)
    power = [pump.input_kw(*case) for pump, *case in zip(pumps, flow.T, speeds, strict=True)]
    return Replay(head, flow, on * np.array(power).T)


def outside_limits(pumps: Sequence[Pump], history: History, ran: Replay) -> Bools:
    """The moments at which some pump ran where the plan may not put it."""
    low, high = np.array([pump.flow_range(ran.head) for pump in pumps]).transpose(1, 2, 0)
    inside = (ran.flow >= low * (1 - _LIMIT_SLACK)) & (ran.flow <= high * (1 + _LIMIT_SLACK))
    return np.asarray(((history.speed > 0) & ~inside).any(axis=1))


def _curve_errors(pump: Pump, flow: Floats, head: Floats, hours: Floats) -> Floats:
    """kWh by which each independent error of the pump's curves moves its energy. More head takes less."""
    speed = pump.speed_for(flow, head)
    curves = pump.characteristic
    errors = np.concatenate([curves.power_doubt(flow, speed), -curves.rise_doubt(flow, speed)])
    return np.asarray(errors @ (pump.input_kw(flow, speed) * (flow > 0) * hours))


def best_instead(pumps: Sequence[Pump], history: History, ran: Replay) -> tuple[Share, Bools]:
    """The best share at each moment's flow and head, and whether it replaces what was done.

    It does if it is cheaper, and also if it is dearer but brings the pumps back within their limits.
    """
    total = np.maximum(ran.flow.sum(axis=1), 1e-9)
    best = best_shares(points_at(pumps, ran.head, history.known), total, _LOYALTY * (history.speed == 0))
    cheaper = best.power_kw < ran.power_kw.sum(axis=1)
    return best, np.isfinite(best.power_kw) & (cheaper | outside_limits(pumps, history, ran))


def saving_range(
    pumps: Sequence[Pump], history: History, ran: Replay, best: Share, changed: Bools
) -> tuple[float, float, float]:
    """kWh a year. The range keeps the chosen pumps while the flows and the curves turn out otherwise."""
    hours = history.hours * changed

    def saved(before: Replay, after_kw: Floats) -> float:
        return float(hours @ np.where(np.isfinite(after_kw), before.power_kw.sum(axis=1) - after_kw, 0))

    ends = []
    for estimated in history.flows[1:]:
        other = replay(pumps, history, estimated)
        cases = zip(points_at(pumps, other.head), best.flow > 0, other.flow.sum(axis=1), strict=True)
        ends.append(saved(other, np.array([point.share(on[None], q).power_kw[0] for point, on, q in cases])))
    errors = [
        _curve_errors(pump, before, ran.head, hours) - _curve_errors(pump, after, ran.head, hours)
        for pump, before, after in zip(pumps, ran.flow.T, best.flow.T, strict=True)
    ]
    return span(saved(ran, best.power_kw), [ends], np.concatenate(errors))
