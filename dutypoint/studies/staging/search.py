"""The cheapest way to give a total flow at a head, in time that grows with the square of the pumps.

At one head the pumps do not affect each other, so this is a knapsack. Dynamic programming over cells of
flow finds the promising sets of pumps. Each set then shares the exact flow at equal marginal power.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import isotonic_regression

from dutypoint.estimators.arrays import Bools, Floats
from dutypoint.studies.staging.pumps import NODES, Pump

CELLS = 160  # that the total flow is cut into
_TIE = 1e-7  # of power, for each place down the list, so that equal pumps start in their order
_EVEN = 1e-4  # of power: too little to make identical pumps run at different speeds, or to move flow
_FLOW_SLACK = 1e-5  # of the total flow


class Share(NamedTuple):
    """Each pump's flow along the last axis, zero when it rests. The power is infinite if there is no way."""

    flow: Floats
    power_kw: Floats


class Point:
    """The pumps' offers at one head, as arrays of (pumps, NODES)."""

    def __init__(self, flow: Floats, power_kw: Floats) -> None:
        self.able = ~np.isnan(flow[:, 0])
        self.flow, self.power_kw = np.nan_to_num(flow), np.nan_to_num(power_kw)
        self.step = (self.flow[:, -1] - self.flow[:, 0]) / (NODES - 1)
        marginal = np.diff(self.power_kw) / np.maximum(self.step, 1e-12)[:, None]
        # Each pump takes its steps in order, so its marginal power is evened out until it never falls.
        rising = np.array([isotonic_regression(row).x for row in marginal])
        self._convex = np.allclose(rising, marginal, rtol=0.02)
        self._owner = np.argsort(rising, axis=None, kind="stable") // (NODES - 1)
        offers = np.hstack([self.flow, self.power_kw])
        self._twins = (offers[:, None] == offers).all(axis=2).astype(float)

    def _power(self, flow: Floats) -> Floats:
        """Each pump's power at the flows along the last axis: zero at rest, infinite outside its range."""
        place = (flow - self.flow[:, 0]) / np.maximum(self.step, 1e-12)
        node, pump = np.clip(place, 0, NODES - 2).astype(int), np.arange(len(self.able))
        below, above = self.power_kw[pump, node], self.power_kw[pump, node + 1]
        inside = np.abs(place - np.clip(place, 0, NODES - 1)) < 1e-6
        return np.where(flow == 0, 0, np.where(inside, below + (above - below) * (place - node), np.inf))

    def _exchange(self, flow: Floats) -> Floats:
        """Push one pump to an end of its range and let another make up for it, while that saves power.

        Equal marginal power is not enough where power flattens as flow rises, as it does when throttling.
        """
        count, rows = len(self.able), np.arange(len(flow))
        ends = self.flow[:, [0, -1]].T
        for _ in range(count):
            now = self._power(flow)
            shift = ends - flow[:, None]  # (sets, end, pushed pump)
            made_up = flow[:, None, None] - shift[..., None]  # the same, and the other pump
            pairs = (flow > 0)[:, :, None] & (flow > 0)[:, None] & ~np.eye(count, dtype=bool)
            change = (self._power(ends) - now[:, None])[..., None] + self._power(made_up) - now[:, None, None]
            change = np.where(pairs[:, None] & (made_up > 0), change, 0).reshape(len(flow), -1)
            gains = change.min(axis=1) < -_EVEN * now.sum(axis=1)
            if not gains.any():
                break
            end, pushed, other = np.unravel_index(change.argmin(axis=1), (2, count, count))
            moved = gains * shift[rows, end, pushed]
            flow[rows, pushed] += moved
            flow[rows, other] -= moved
        return flow

    def share(self, sets: Bools, total: float) -> Share:
        """For each row of `sets`: start its pumps at their least, then add the cheapest steps of flow."""
        wanted = total - sets @ self.flow[:, 0]
        steps = sets[:, self._owner] * self.step[self._owner]
        taken = np.clip(wanted[:, None] - (np.cumsum(steps, axis=1) - steps), 0, steps)
        flow = sets * self.flow[:, 0] + taken @ (self._owner[:, None] == np.arange(len(self.able)))
        met = (np.abs(flow.sum(axis=1) - total) <= _FLOW_SLACK * total) & ~(sets & ~self.able).any(axis=1)
        if met.any() and not self._convex:
            flow[met] = self._exchange(flow[met])
        equal = sets * (flow @ self._twins) / np.maximum(sets @ self._twins, 1)
        power, equal_power = self._power(np.array([flow, equal])).sum(axis=2)
        even = equal_power <= power * (1 + _EVEN)
        return Share(
            np.where(even[:, None], equal, flow), np.where(met, np.where(even, equal_power, power), np.inf)
        )

    def promising(self, total: float, weights: Floats) -> Bools:
        """The cheapest set for each number of cells near the total, where each pump's power is weighted.

        Cells round each pump's range inwards, by under one cell. A set at the edge of what it can give
        therefore shows up at most a cell for each pump away from the total.
        """
        count, cell = len(self.able), total / CELLS
        size = CELLS + count + 1
        cheapest = np.append(0.0, np.full(size - 1, np.inf))
        choices = np.zeros((count, size), dtype=int)
        for pump in np.flatnonzero(self.able).tolist():
            low, high = self.flow[pump, [0, -1]] / cell
            last = min(max(int(high), 1), size - 1)
            first = min(int(np.ceil(low)), last)
            if low >= size:
                continue
            cells = np.arange(last, first - 1, -1)
            cost = weights[pump] * np.interp(cells * cell, self.flow[pump], self.power_kw[pump])
            before = sliding_window_view(np.append(np.full(last, np.inf), cheapest), len(cells))[:size] + cost
            pick = before.argmin(axis=1)
            running = before[np.arange(size), pick]
            choices[pump] = np.where(running < cheapest, cells[pick], 0)
            cheapest = np.minimum(running, cheapest)
        left = np.arange(CELLS - count, size)
        sets = np.zeros((len(left), count), dtype=bool)
        for pump in reversed(range(count)):
            sets[:, pump] = choices[pump, left] > 0
            left = left - choices[pump, left]
        return np.unique(sets, axis=0)

    def best(self, total: float, weights: Floats) -> Share:
        """The cheapest share, looked for among the promising sets and then one pump added or dropped."""
        found = Share(np.zeros(len(self.able)), np.array(np.inf))
        sets, least = self.promising(total, weights), np.inf
        while True:
            flow, power = self.share(sets, total)
            cost = power * np.where(np.isinf(power), 1, flow @ weights / total)
            if cost.min() >= least:
                return found
            least, found = cost.min(), Share(flow[cost.argmin()], power[cost.argmin()])
            sets = (found.flow > 0) ^ np.eye(len(self.able), dtype=bool)


def points_at(pumps: Sequence[Pump], heads: Floats, available: Bools | None = None) -> list[Point]:
    """The group's offers at each head. `available`, of (heads, pumps), can take pumps out."""
    flow, power = (
        np.stack(part, axis=1) for part in zip(*(pump.offer(heads) for pump in pumps), strict=True)
    )
    if available is not None:
        flow[~available] = np.nan
    return [Point(*offers) for offers in zip(flow, power, strict=True)]


def best_shares(points: Sequence[Point], totals: Floats, handicap: Floats | float = 0.0) -> Share:
    """The cheapest share at each point. `handicap` makes a pump look dearer by that share when choosing."""
    count = len(points[0].able)
    weights = np.broadcast_to(1 + _TIE * np.arange(count) + handicap, (len(points), count))
    shares = [point.best(*case) for point, *case in zip(points, totals, weights, strict=True)]
    return Share(*map(np.array, zip(*shares, strict=True)))
