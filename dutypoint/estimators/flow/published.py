"""The published flow methods, as printed: stated curves, plain affinity laws, no prior.

`qp`, `qh`, `qhqp`, the hybrids and Kernan's corrections follow Tamminen et al. (2014); `system-curve` and the
speed at which the hybrids change over follow Ahonen et al. The papers give no intervals. Here each is the
stretch of the curve that lies within its tolerance of the signal.
"""

from typing import NamedTuple

import numpy as np

from dutypoint.estimators.arrays import Z90, Floats, Ints
from dutypoint.estimators.flow.beliefs import design_k, stated_static
from dutypoint.estimators.physics.curves import Curves, speed_loss, stated_curves
from dutypoint.estimators.physics.tolerance import GRID, STEP
from dutypoint.estimators.recording.signals import Signals
from dutypoint.model.learned import Calibration
from dutypoint.model.machine import Machine
from dutypoint.model.samples import Quality

SIGNAL_ERROR = 0.04  # of the BEP value; the paper takes 0.2 of 4.6 kW and 50 of 1190 Pa
HYBRID_SPEED = 0.76  # the hybrids trust the curves above this speed ratio and the system curve below
_CHUNK = 4096


class Flow(NamedTuple):
    """Flow ratios. `other` is the far solution where a curve gives two, and else equals `flow`."""

    flow: Floats
    low: Floats
    high: Floats
    other: Floats
    quality: Ints


def invert(curve: Floats, sd: Floats, values: Floats, slack: Floats | float = 0.0) -> Flow:
    """Where a curve, given over the start of GRID, takes each value. Of several flows, the one nearest the BEP.

    `curve` and `sd` may also hold one row for each value. Beyond the curve the nearest point is returned and
    flagged `off_curve`.
    """
    miss = curve - values[:, None]
    grid = GRID[: miss.shape[1]]
    crosses = (miss[:, :-1] * miss[:, 1:] <= 0) & (miss[:, :-1] != miss[:, 1:])
    with np.errstate(divide="ignore", invalid="ignore"):
        roots = grid[:-1] + STEP * miss[:, :-1] / (miss[:, :-1] - miss[:, 1:])
    rows, found = np.arange(len(values)), crosses.any(axis=1)
    nearest = grid[np.abs(np.nan_to_num(miss)).argmin(axis=1)]
    flow = np.where(found, roots[rows, np.where(crosses, np.abs(roots - 1), np.inf).argmin(axis=1)], nearest)
    apart = np.where(crosses, np.abs(roots - flow[:, None]), -1)
    other = np.where(found, roots[rows, apart.argmax(axis=1)], nearest)

    near = np.abs(miss) <= Z90 * np.hypot(sd, np.reshape(slack, (-1, 1)))
    low = np.minimum(np.where(near, grid, np.inf).min(axis=1), np.maximum(flow - STEP, 0))
    high = np.maximum(np.where(near, grid, 0).max(axis=1), flow + STEP)
    quality = np.select(
        [np.isnan(miss[:, 0]), ~found, np.abs(other - flow) > STEP],
        [Quality.no_signal, Quality.off_curve, Quality.ambiguous],
    )
    return Flow(flow, low, high, other, quality.astype(np.int8))


def combine(qp: Floats, qh: Floats, doubt_qp: Floats, doubt_qh: Floats) -> Floats:
    """The surer estimate, or within a factor 2 each weighted by the other's uncertainty: Tamminen's (6).

    >>> float(combine(*np.array([0.0, 1.0, 0.5, 0.3])))
    0.625
    """
    share_qh = np.where(
        doubt_qp > 2 * doubt_qh, 1, np.where(doubt_qh > 2 * doubt_qp, 0, doubt_qp / (doubt_qp + doubt_qh))
    )
    return np.asarray(qp + share_qh * (qh - qp))


def _choose(first: Flow, second: Flow, take_first: Ints) -> Flow:
    return Flow(*(np.where(take_first, a, b) for a, b in zip(first, second, strict=True)))


class _Reading:
    """One machine's samples, read against its stated curves."""

    def __init__(self, machine: Machine, signals: Signals) -> None:
        self.machine, self.signals = machine, signals
        self.curves: Curves = stated_curves(machine.nameplate, machine.curve, as_printed=True)
        self.points = int(np.flatnonzero(self.curves.rise_ratios > 0.1)[-1]) + 1
        self.squared = signals.speed**2 * signals.density
        self.power = signals.shaft_kw / (self.curves.power_kw * self.squared * signals.speed)
        self.rise = signals.rise / (self.curves.rise * self.squared)

    def qp(self, offset: Floats | float = 0.0) -> Flow:
        curves, n = self.curves, self.points
        return invert(
            curves.power_ratios[:n], curves.power_doubt.sd[:n], self.power - offset, 0.01 / self.squared
        )

    def qh(self, offset: Floats | float = 0.0) -> Flow:
        curves, n = self.curves, self.points
        return invert(
            curves.rise_ratios[:n], curves.rise_doubt.sd[:n], self.rise - offset, 0.01 / self.squared
        )

    def qhqp(self) -> Flow:
        qp, qh = self.qp(), self.qh()
        # Each method picks the other's branch: keep the pair of solutions that agree best.
        pairs = np.array([(a, b) for a in (qp.flow, qp.other) for b in (qh.flow, qh.other)])
        by_power, by_rise = pairs[
            np.abs(pairs[:, 0] - pairs[:, 1]).argmin(axis=0), :, np.arange(len(qp.flow))
        ].T

        def doubt(curve: Floats, flow: Floats, quality: Ints, scale: Floats) -> Floats:
            slope = np.abs(np.interp(flow, GRID, np.gradient(curve, GRID))) * (quality != Quality.off_curve)
            return np.asarray(SIGNAL_ERROR / (np.maximum(slope, 1e-6) * scale))

        doubt_qp = doubt(self.curves.power_ratios, by_power, qp.quality, self.squared * self.signals.speed)
        doubt_qh = doubt(self.curves.rise_ratios, by_rise, qh.quality, self.squared)
        flow = combine(by_power, by_rise, doubt_qp, doubt_qh)
        low, high = np.maximum(qp.low, qh.low), np.minimum(qp.high, qh.high)
        disagree = (low > flow) | (high < flow)
        low = np.where(disagree, np.minimum(qp.low, qh.low), low)
        high = np.where(disagree, np.maximum(qp.high, qh.high), high)
        quality = np.select(
            [
                (qp.quality == Quality.no_signal) | (qh.quality == Quality.no_signal),
                (qp.quality == Quality.off_curve) & (qh.quality == Quality.off_curve),
            ],
            [Quality.no_signal, Quality.off_curve],
        )
        return Flow(flow, low, high, flow, quality.astype(np.int8))

    def on_system(self, static: float | None, k: float | None) -> Flow:
        """Where the pump curve meets static + k Q². A logged lift replaces `static`."""
        curves, lift = self.curves, self.signals.lift
        lift = np.where(np.isnan(lift), np.nan if static is None else static, lift)
        friction = (np.nan if k is None else k) * (curves.flow_m3h * GRID) ** 2 / curves.rise
        available = curves.rise_ratios - friction
        stable = np.maximum.accumulate(available[::-1])[::-1]  # only the falling branch is an operating point
        return invert(
            stable, np.hypot(curves.rise_doubt.sd, 0.1 * friction), lift / (curves.rise * self.squared)
        )

    def system_curve(self) -> Flow:
        """On the system through the duty point, or else on the one that `qp` traces at high speed."""
        if k := design_k(self.machine):
            return self.on_system(stated_static(self.machine), k)
        return self.on_system(*self.machine.learned.hybrid or (None, None))

    def hybrid(self, by_curves: Flow) -> Flow:
        by_system = self.on_system(*self.machine.learned.hybrid or (None, None))
        return _choose(
            by_system,
            by_curves,
            (self.signals.speed < HYBRID_SPEED) & (by_system.quality != Quality.no_signal),
        )

    def shut_off_error(self, name: str, at_shut_off: float) -> Floats:
        """Kernan's offset: the shut-off reading less the curve's, interpolated between the speeds read."""
        points = sorted(
            (
                p.speed,
                getattr(p, name) * (speed_loss(self.curves.efficiency, p.speed) if name == "power" else 1),
            )
            for p in (self.machine.learned.calibration or Calibration()).points
            if p.flow == 0 and getattr(p, name) is not None
        )
        if not points:
            return np.full(len(self.power), np.nan)
        return np.asarray(np.interp(self.signals.speed, *zip(*points, strict=True)) - at_shut_off)

    def by(self, method: str) -> Flow:
        match method:
            case "qp":
                return self.qp()
            case "qh":
                return self.qh()
            case "qhqp":
                return self.qhqp()
            case "system-curve":
                return self.system_curve()
            case "hybrid":
                return self.hybrid(self.qp())
            case "hybrid-qhqp":
                return self.hybrid(self.qhqp())
            case "kernan":
                return self.qp(self.shut_off_error("power", self.curves.power_ratios[0]))
        return self.qh(self.shut_off_error("rise", self.curves.rise_ratios[0]))


def solve(
    machine: Machine, signals: Signals, method: str | None = None
) -> tuple[Floats, Floats, Floats, Floats, Ints]:
    """Flow ratio, the ends of its interval, the curve's rise ratio there, and a Quality, for one machine."""
    parts = [
        _Reading(machine, signals.take(slice(start, start + _CHUNK))).by(method or machine.nameplate.method)
        for start in range(0, max(len(signals.speed), 1), _CHUNK)
    ]
    flow, low, high, _, quality = (np.concatenate(field) for field in zip(*parts, strict=True))
    curve = stated_curves(machine.nameplate, machine.curve, as_printed=True).rise_ratios
    return flow, low, high, np.interp(flow, GRID, curve), quality
