"""The method `auto`: a posterior over the flow ratio, given power, head and lift.

The prior is a mixture. With some chance the machine runs on its expected system curve, and the lift then
places the flow; otherwise it runs anywhere that its head can overcome the lift. Power and measured head
each add a heavy-tailed likelihood whose spread is the curve's tolerance plus the signal's own error.

Signals are rounded to a thousandth of their BEP value (the lift to two), far below their error, and each distinct
combination is solved once. So a long log costs little, and no result depends on what else is in the batch.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dutypoint.estimators.arrays import Bools, Floats, Ints, Values, per_sample
from dutypoint.estimators.flow.beliefs import Beliefs, Tables
from dutypoint.estimators.physics.curves import speed_loss
from dutypoint.estimators.physics.tolerance import GRID, STEP
from dutypoint.estimators.recording.signals import LoadSource

RISE_ERROR = 0.008  # of a pressure or level transmitter, as a ratio to the BEP rise
TORQUE_OFFSET = 0.006  # of a drive's torque estimate, as a ratio to the BEP torque; it weighs more when slow
SPEED_LOSS_ERROR = 0.5  # of the loss of efficiency at reduced speed, which some machines do not show
EXCESS_MARGIN = 0.045  # above the top of the power curve, before power counts as excess

WEAR = 0.04  # height of the likelihood's long tail
WEAR_ELECTRICAL = 0.2  # the same for an electrical reading, to which every fault of motor and bearings adds
_SHUT_OFF_POWER = (
    0.2,
    0.4,
)  # no curve goes below the first, however vague; dry running stays below the second
_HEAD_LOST = 0.5  # a pump that draws more than its curve is worn or ragged: head lost for each unit of excess

_CHUNK = 512  # combinations solved at once, to stay in the processor's cache
_RESOLUTION = 1000
_SPEED_STEPS = 10  # speed only scales the errors, so a coarse value serves
_EDGES = np.clip(np.append(GRID - STEP / 2, GRID[-1]), 0, None).astype(np.float32)


class Evidence(NamedTuple):
    """For each sample, ratios to the BEP values brought to nameplate speed and density; NaN if not logged."""

    power: Floats
    rise: Floats
    lift: Floats
    lift_is_learned: Bools
    speed: Floats
    source: Ints


class Solution(NamedTuple):
    """Ratios to the BEP values at the present speed."""

    flow: Floats
    low: Floats
    high: Floats
    rise: Floats  # of the curve at `flow`
    most_power: Floats  # the top of the power curve over the flows that the head and lift allow
    verdict: Floats  # 1 excess power, -1 too little, 2 impossible power or head, else 0


def _likelihood(z: Floats, worn: Bools, wear: Values) -> Floats:
    """Student's t with 5 degrees of freedom, and a long tail on the side to which wear moves the signal.

    It is scaled so that 90 % of its core lies within 1.645 deviations, and it peaks at 1.
    """
    square = z * z * 0.3
    core = 1 / (1 + square)
    tail = 1 / (1 + np.where(worn, square / 12, square))
    return np.asarray((1 - wear) * core * core * core + wear * tail * tail * tail)


def _below(z: Floats) -> Floats:
    """The distribution function of Student's t with 4 degrees of freedom."""
    x = z / np.sqrt(4 + z * z)
    return np.asarray(0.5 + x * (0.75 - 0.25 * x * x))


def _quantile(cumulative: Floats, share: Values) -> Floats:
    cell = (cumulative < share).sum(axis=1)
    rows = np.arange(len(cell))
    before = np.where(cell > 0, cumulative[rows, cell - 1], 0)
    within = (np.ravel(share) - before) / (cumulative[rows, cell] - before)
    return np.asarray(_EDGES[cell] + within * (_EDGES[cell + 1] - _EDGES[cell]))


def _mode(mass: Floats) -> Floats:
    """The peak, placed between grid points by a parabola through the logarithm."""
    cell = np.clip(mass.argmax(axis=1), 1, len(GRID) - 2)
    left, middle, right = (np.log(mass[np.arange(len(cell)), cell + i] + 1e-30) for i in (-1, 0, 1))
    shift = (right - left) / (2 * np.maximum(2 * middle - left - right, 1e-6))
    return np.asarray(GRID[cell] + STEP * np.clip(shift, -1, 1))


def _prior(
    t: Tables, e: Evidence, lift_error: Floats, rise_error: Floats, weight: Floats, lost_head: Floats
) -> Floats:
    """Each flow's chance before power and head are weighed, in the light of the lift."""
    has_lift, has_rise = ~np.isnan(e.lift), ~np.isnan(e.rise)
    if not has_lift.any():
        return t.prior
    lift = np.nan_to_num(e.lift)
    reachable = _below((t.rise - lift) / np.sqrt(t.rise_sd**2 + lift_error**2))
    anywhere = t.prior * np.where(e.lift_is_learned, 1, 0.01 + reachable)
    anywhere /= anywhere.sum(axis=1, keepdims=True)

    spare = np.where(has_rise, e.rise, t.rise - lost_head) - t.friction - lift
    variance = np.where(has_rise, t.friction_sd**2 + rise_error**2, t.lift_sd**2) + lift_error**2
    # The flow is below q when the head to spare at q is negative.
    below = np.minimum.accumulate(_below(-spare / np.sqrt(variance))[:, ::-1], axis=1)[:, ::-1]
    on_system = np.gradient(below, axis=1)
    on_system[:, 0] += below[:, 0]
    return np.where(has_lift, weight * on_system + (1 - weight) * anywhere, t.prior)


def _judge_power(t: Tables, e: Evidence, power_error: Floats, rise_error: Floats) -> tuple[Floats, Floats]:
    """Solution's `most_power` and `verdict`. The BEP always counts as allowed."""
    needed = np.fmax(np.fmax(e.rise, np.where(e.lift_is_learned, np.nan, e.lift)), 0.15)
    allowed = (t.rise + 0.5 * t.rise_sd + rise_error >= needed) | (GRID <= 1)
    allowed &= ~np.isnan(t.ceiling_sd)
    if not np.isnan(e.rise).all():  # where power falls with flow, a low head rules out the top of the curve
        allowed &= ~(t.rise - 2.5 * t.rise_sd - rise_error > e.rise) | (GRID >= 1)
    most = np.where(allowed, t.power, 0).max(axis=1, keepdims=True)
    # The margin covers an ordinary doubt of 0.04; anything beyond that widens it.
    margin = np.sqrt(EXCESS_MARGIN**2 + 2.5 * np.maximum(t.ceiling_sd**2 + power_error**2 - 0.04**2, 0))
    limit = np.where(allowed, t.power + margin, 0).max(axis=1, keepdims=True)
    floor = np.where(t.rise > 0.15, t.power - 2 * t.power_sd, np.inf).min(axis=1, keepdims=True)
    verdict = (e.power > limit).astype(np.float32) + (e.power > 1.5 * limit)
    verdict -= e.power < np.clip(0.9 * floor, *_SHUT_OFF_POWER) - 2 * power_error
    highest = (t.rise + 4 * t.rise_sd).max(axis=1, keepdims=True) + 4 * rise_error
    return most, np.where((e.rise > 1.1 * highest) | (e.rise < -0.2), np.float32(2), verdict)


def _solve(beliefs: Sequence[Beliefs], machine: Ints, e: Evidence) -> Floats:
    """The rows of Solution for distinct combinations, whose fields are columns of height n."""
    used, machine = np.unique(machine, return_inverse=True)
    chosen = [beliefs[i] for i in used]
    t = Tables(*np.stack([b.tables for b in chosen], axis=1)[:, machine if len(used) > 1 else [0]])
    c = per_sample([b.constants for b in chosen], machine[:, None])
    gain = np.array([b.load_errors for b in chosen])[machine[:, None], e.source]

    def single(values: Values) -> Floats:
        return np.asarray(values, dtype=np.float32)

    speed = e.speed.astype(float)  # else the precision would depend on whether `c` holds scalars or arrays
    square = speed**2
    offset = TORQUE_OFFSET / np.where(e.source >= LoadSource.input_power_kw, square * speed, square)
    reading = np.fmax(
        e.power, e.source == LoadSource.current_a
    )  # a current says no more at low load than at full
    gain = np.hypot(gain, SPEED_LOSS_ERROR * (1 - 1 / speed_loss(c.efficiency, speed)))
    power_error = single(np.sqrt((gain * reading) ** 2 + offset**2 + c.power_noise**2))
    rise_error = single(np.hypot(RISE_ERROR / square, c.rise_noise))
    lift_error = single(np.hypot(RISE_ERROR, c.static_sd) / square)
    weight = single(c.system_weight * np.clip((0.9 - speed / c.system_fades_at) / 0.25, 0, 1))
    most, verdict = _judge_power(t, e, power_error, rise_error)
    lost_head = _HEAD_LOST * np.fmin(np.fmax(e.power - most, 0), 0.1)
    mass = _prior(t, e, lift_error, rise_error, weight, lost_head) * np.ones_like(e.power)

    spread = np.ones_like(t.rise)
    if not np.isnan(e.rise).all():
        sd = np.sqrt(t.rise_sd**2 + rise_error**2)
        z = (e.rise - t.rise) / sd
        mass *= np.where(np.isnan(e.rise), 1, _likelihood(z, z < 0, WEAR))
        spread = np.where(np.isnan(e.rise), 1, sd)

    sd = np.sqrt(t.power_sd**2 + power_error**2)
    z = (e.power - t.power) / sd
    mass *= np.where(
        np.isnan(e.power),
        1,
        _likelihood(z, z > 0, single(np.where(e.source >= LoadSource.input_power_kw, WEAR_ELECTRICAL, WEAR))),
    )

    peak = _mode(mass)
    mass /= spread * np.where(np.isnan(e.power), 1, sd)
    mass[:, [0, -1]] /= 2  # the end cells are half as wide
    cumulative = np.cumsum(mass, axis=1)
    cumulative /= cumulative[:, -1:]
    reach = np.where(
        e.source >= LoadSource.input_power_kw, 0, c.peak_reach
    )  # through a loss model nothing is exact
    low, least, greatest, high = (_quantile(cumulative, s) for s in (0.05, 0.5 - reach, 0.5 + reach, 0.95))
    # The likeliest flow is exact on true curves; holding it near the median steadies it on flat ones.
    flow = np.clip(peak, least, greatest)
    cell = np.minimum((flow / STEP).astype(int), len(GRID) - 2)
    rows = np.arange(len(cell)) % len(t.rise)
    rise = t.rise[rows, cell] + (flow / STEP - cell) * (t.rise[rows, cell + 1] - t.rise[rows, cell])
    return np.array([flow, low, high, rise, most[:, 0], verdict[:, 0]])


def _rounded(ratio: Floats, steps: int) -> Floats:
    return np.asarray(np.floor(ratio * steps + 0.5) / steps, dtype=np.float32)


def solve(beliefs: Sequence[Beliefs], machine: Ints, evidence: Evidence) -> Solution:
    """Flow and its 90 % interval; sample i belongs to `beliefs[machine[i]]`."""
    rounded = evidence._replace(
        power=_rounded(evidence.power, _RESOLUTION),
        rise=_rounded(evidence.rise, _RESOLUTION),
        lift=_rounded(evidence.lift, _RESOLUTION // 2),
        speed=_rounded(evidence.speed, _SPEED_STEPS),
    )
    index = pd.DataFrame(dict(enumerate((machine, *rounded)))).groupby(list(range(7)), dropna=False).ngroup()
    first = np.unique(index, return_index=True)[1]  # by machine, so that a chunk needs few tables

    solved = np.empty((len(Solution._fields), len(first)))
    for start in range(0, len(first), _CHUNK):
        rows = first[start : start + _CHUNK]
        distinct = Evidence._make(values[rows, None] for values in rounded)
        solved[:, start : start + _CHUNK] = _solve(beliefs, machine[rows], distinct)
    return Solution(*(row.take(index) for row in solved))
