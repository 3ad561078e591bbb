"""Operating points of pumps and fans: the flow by the chosen method, and what follows from it."""

from collections.abc import Sequence

import numpy as np

from dutypoint.estimators.arrays import Bools, Floats, Ints, per_sample
from dutypoint.estimators.flow import published
from dutypoint.estimators.flow.beliefs import Constants, beliefs_of
from dutypoint.estimators.flow.posterior import Evidence, solve
from dutypoint.estimators.physics.curves import speed_loss, stated_curves
from dutypoint.estimators.physics.tolerance import GRID, METER_ERROR
from dutypoint.estimators.recording.signals import Signals, load_errors
from dutypoint.model.machine import Machine
from dutypoint.model.samples import METHODS, Quality, Zone

VAGUE_ABOVE = 0.4  # width of the interval, as a flow ratio, past which the signals "cannot tell"
DEAD_HEAD_BELOW = (0.05, 0.5)  # ends of the interval of a machine that moves next to nothing
WORN_FROM = 0.7  # flow ratio down to which a worn machine may run when its power points to run-out
RUN_OUT_EXCESS = 0.15  # share of the power that a steeper curve than ours explains, if the head shows run-out
METERED_SIGMAS = 3.5  # above the stated curve at a metered flow, before power counts as excess


def evidence_of(signals: Signals, c: Constants) -> Evidence:
    """The signals as ratios to the BEP values, by the affinity laws and the density."""
    speed = signals.speed
    squared = speed * speed * signals.rise_density
    static = np.where(np.isnan(signals.lift), c.static, signals.lift)
    is_learned = np.isnan(static) & (speed < 0.9 * c.system_fades_at) & ~np.isnan(c.learned_static)
    return Evidence(
        power=signals.shaft_kw / (c.power_kw * signals.density * speed**3 * speed_loss(c.efficiency, speed)),
        rise=signals.rise / (c.rise * squared),
        lift=np.where(is_learned, c.learned_static, static) / (c.rise * squared),
        lift_is_learned=is_learned,
        speed=speed,
        source=signals.source,
    )


def zones(flow: Floats, low: Floats, high: Floats, c: Constants) -> Ints:
    """`low` and `high` need the whole interval outside the preferred region; `preferred`, most of it inside."""
    low, high = low / c.bep_spread, high * c.bep_spread
    inside = np.minimum(high, c.preferred_high) - np.maximum(low, c.preferred_low)
    zone = np.full(len(flow), Zone.uncertain, dtype=np.int8)
    zone[(inside >= 0.7 * (high - low)) & (flow >= c.preferred_low) & (flow <= c.preferred_high)] = (
        Zone.preferred
    )
    zone[high < c.preferred_low] = Zone.low
    zone[low > c.preferred_high] = Zone.high
    return zone


def _power_at_meter(machine: Machine, flow: Floats, power: Floats, source: Ints) -> tuple[Floats, Bools]:
    """The stated curve's power at metered flows, and where more is drawn. A calibration would hide that."""
    curves = stated_curves(machine.nameplate, machine.curve)
    stated, sd = (np.interp(flow, GRID, values) for values in (curves.power_ratios, curves.power_doubt.sd))
    error = np.hypot(sd, power * np.take(load_errors(machine.nameplate), source))
    return stated, power > stated + METERED_SIGMAS * error


def operating_points(
    machines: Sequence[Machine], index: Ints, signals: Signals, metered_m3h: Floats
) -> dict[str, Floats | Ints]:
    """Estimate columns for steady, running samples; sample i belongs to `machines[index[i]]`, and `index` rises."""
    beliefs = [beliefs_of(machine) for machine in machines]
    c = per_sample([b.constants for b in beliefs], index)
    evidence = evidence_of(signals, c)
    flow, low, high, rise, most_power, verdict = solve(beliefs, index, evidence)

    has_power, has_rise = ~np.isnan(evidence.power), ~np.isnan(evidence.rise)
    quality = np.zeros(len(index), dtype=np.int8)
    vague = high - low > VAGUE_ABOVE
    quality[vague] = Quality.needs_calibration
    quality[vague & ~has_power] = Quality.needs_power
    quality[vague & ~has_rise] = Quality.needs_head
    on_system = ~np.isnan(evidence.lift) & (c.system_weight > 0) & (c.system_fades_at > 10)
    quality[~(has_power | has_rise | on_system)] = Quality.no_signal

    method = np.zeros(len(index), dtype=np.int8)
    for position, machine in enumerate(machines):
        if machine.nameplate.method != "auto":
            rows = slice(*np.searchsorted(index, (position, position + 1)))
            flow[rows], low[rows], high[rows], rise[rows], quality[rows] = published.solve(
                machine, signals.take(rows)
            )
            method[rows] = METHODS.index(machine.nameplate.method)

    if (verdict == 1).any():  # power above the curve says little of the flow
        blind = (verdict == 1) & (method == 0) & ~has_rise & ~on_system
        low[blind] = np.minimum(low[blind], WORN_FROM)
    quality[(verdict == 1) & (quality < Quality.off_curve)] = Quality.excess_power
    quality[verdict == -1] = Quality.too_little_power
    quality[verdict == 2] = Quality.impossible

    bep_flow = c.flow_m3h * signals.speed
    metered = np.zeros(len(index), dtype=bool)
    if not np.isnan(metered_m3h).all():
        reading = metered_m3h / bep_flow
        least = np.where((low > 1) & ~has_rise, WORN_FROM, low)
        metered = (
            (c.use_meter == 1)
            & (reading > np.maximum(least - 0.3, 0.02))
            & (reading < high + 0.3)
            & (verdict != -1)
        )
        error = 2 * METER_ERROR * reading[metered] + 0.005
        flow[metered], low[metered], high[metered] = (reading[metered] + e for e in (0, -error, error))
        quality[metered & (quality != Quality.excess_power)] = Quality.ok
        method[metered] = METHODS.index("metered")
        for position in np.unique(index[metered]):
            start, end = np.searchsorted(index, (position, position + 1))
            at = start + np.flatnonzero(metered[start:end])
            rise[at] = beliefs[position].rise_at(reading[at])
            stated, worn = _power_at_meter(
                machines[position], reading[at], evidence.power[at], signals.source[at]
            )
            most_power[at[worn]], quality[at[worn]] = stated[worn], Quality.excess_power

    excess = np.where(quality == Quality.excess_power, 1 - most_power / np.fmax(evidence.power, 0.01), 0)
    doubtful = quality >= Quality.off_curve
    if signals.speed_assumed.any():
        quality[signals.speed_assumed & (c.speed_is_fixed == 0) & (quality < Quality.stopped)] = (
            Quality.assumed_speed
        )
    none = quality >= Quality.stopped
    rise = np.where(has_rise, evidence.rise, rise)
    for values in (flow, low, high, rise):
        values[none] = np.nan

    zone = zones(flow, low, high, c)
    doubtful |= (zone == Zone.high) & ~metered & (excess > RUN_OUT_EXCESS * has_rise)
    zone[doubtful] = Zone.uncertain
    shut = (low < DEAD_HEAD_BELOW[0]) & (high < DEAD_HEAD_BELOW[1]) & ~doubtful
    low[shut & ~metered] = 0
    flow_m3h = flow * bep_flow
    rise *= c.rise * signals.speed**2 * signals.rise_density
    return {
        "flow_m3h": flow_m3h,
        "flow_low_m3h": low * bep_flow,
        "flow_high_m3h": high * bep_flow,
        "flow_pct_bep": 100 * flow,
        **_consequences(flow_m3h, rise, signals, c),
        "zone": zone,
        "method": method,
        "quality": quality,
        "power_ratio": evidence.power,
        "rise_ratio": evidence.rise,
        "excess_share": excess,
        "dead_head": shut,
    }


def _consequences(flow_m3h: Floats, rise: Floats, signals: Signals, c: Constants) -> dict[str, Floats]:
    """Head, efficiency, system resistance, reservoir level and filter drop at an operating point."""
    pascal = rise * c.pascal_per_rise * signals.density / signals.rise_density
    squared = np.where(flow_m3h > 0.05 * c.flow_m3h, flow_m3h * flow_m3h, np.nan)
    static = np.where(
        np.isnan(signals.lift), np.where(np.isnan(c.static), c.learned_static, c.static), signals.lift
    )
    k = (rise - static) / (squared * signals.rise_density)
    columns = {
        "head_m": rise * np.where(c.is_fan, np.nan, 1.0),
        "pressure_pa": pascal,
        "efficiency_pct": flow_m3h
        * pascal
        / (36_000 * np.where(signals.shaft_kw > 0, signals.shaft_kw, np.nan)),
        "k": np.where(k > 0, k, np.nan),
    }
    if not np.isnan(c.level_zero).all():
        static = np.where(np.isnan(signals.lift), rise - c.level_k * flow_m3h**2, signals.lift)
        columns["level_m"] = c.level_sign * (static - c.level_zero)
    if not np.isnan(c.clean_k).all():
        columns["filter_pa"] = (k - c.clean_k + c.clean_filter_k) * squared * signals.density
    return columns
