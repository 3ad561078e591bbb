"""The system curve, rise = static + k Q², from ordinary operation.

A machine that changes speed against a fixed system traces that curve. The fit moves static head, k, the
modes of the curves' tolerance and the sensors' biases together, so its intervals hold the curves' error,
which more samples do not average out.
"""

from dataclasses import dataclass

import numpy as np

from dutypoint.estimators.arrays import Z90, Floats, robust_sd, significant
from dutypoint.estimators.flow.beliefs import beliefs_of
from dutypoint.estimators.flow.centrifugal import evidence_of, operating_points
from dutypoint.estimators.flow.posterior import RISE_ERROR, TORQUE_OFFSET, Evidence, solve
from dutypoint.estimators.flow.published import LEAST_SPEED_SPAN
from dutypoint.estimators.physics.curves import Curves, curves_of, speed_loss
from dutypoint.estimators.physics.tolerance import GRID, STEP
from dutypoint.estimators.recording.signals import Signals
from dutypoint.model.learned import Interval, SystemCurve
from dutypoint.model.machine import Machine

_BINS = 10
_BIN_ERROR = 0.004  # of a bin's middle, as a ratio to the BEP value, however many samples it holds
_MOST_SCATTER = 0.035  # of samples about a fixed system's curve
_WIDEST_STATIC = 0.3  # half the interval, as a ratio to the BEP rise
_WIDEST_K = 2.5  # half the interval, as a factor


def _unknown(why: str) -> SystemCurve:
    return SystemCurve(reason=f"not identifiable: {why}")


@dataclass(frozen=True)
class _Model:
    """Predicts power and rise ratios from rows of (static, ln friction, three sensor biases, mode weights)."""

    curves: Curves
    load_error: float

    @property
    def size(self) -> int:
        return 6 + len(self.curves.rise_doubt.modes) + len(self.curves.power_doubt.modes)

    def predict(self, rows: Floats, speed: Floats, lift: Floats) -> Floats:
        """An array of (row, power or rise, sample). Where `lift` is NaN, the row's static head counts."""
        curves, split = self.curves, 6 + len(self.curves.rise_doubt.modes)
        static, log_friction, gain, torque_offset, rise_offset, loss = rows[:, :6].T[:, :, None]
        rise = curves.rise_ratios + rows[:, 6:split] @ curves.rise_doubt.modes
        power = curves.power_ratios + rows[:, split:] @ curves.power_doubt.modes
        available = np.maximum.accumulate((rise - np.exp(log_friction) * GRID**2)[:, ::-1], axis=1)
        lift = np.where(np.isnan(lift), static / speed**2, lift)
        flow = np.array([np.interp(at, curve, GRID[::-1]) for at, curve in zip(lift, available, strict=True)])
        cell = np.minimum((flow / STEP).astype(int), len(GRID) - 2)

        def read(curve: Floats) -> Floats:
            left, right = (np.take_along_axis(curve, cell + i, axis=1) for i in (0, 1))
            return np.asarray(left + (flow / STEP - cell) * (right - left))

        scale = (1 + self.load_error * gain) * speed_loss(curves.efficiency, speed) ** (0.5 * loss)
        return np.stack(
            [
                read(power) * scale + TORQUE_OFFSET * torque_offset / speed**2,
                read(rise) + RISE_ERROR / 2 * rise_offset / speed**2,
            ],
            axis=1,
        )


def _binned(evidence: Evidence) -> tuple[Floats, Floats]:
    """Rows of speed, lift, power and rise: the middle of each bin of speed, or of lift where that varies."""
    columns = np.array([evidence.speed, evidence.lift, evidence.power, evidence.rise])
    along = evidence.lift if np.ptp(evidence.lift) > 0 else evidence.speed
    low, high = np.quantile(along, (0.01, 0.99))
    bins = np.clip((along - low) / max(high - low, 0.05) * _BINS, 0, _BINS - 1).astype(int)
    groups = [columns[:, bins == b] for b in np.unique(bins)]
    return np.array([np.median(g, axis=1) for g in groups]).T, np.array(
        [g.shape[1] for g in groups], dtype=float
    )


def _fit(
    model: _Model, bins: Floats, error: Floats, start: tuple[float, float]
) -> tuple[Floats, Floats, float]:
    """Damped Gauss-Newton. Returns the parameters, their deviations, and the mean squared misfit."""
    speed, lift, observed = bins[0], bins[1], bins[2:]
    seen = ~np.isnan(observed)
    centre, spread = np.zeros(model.size), np.ones(model.size)
    centre[:2], spread[1] = start, 3.0

    def residuals(rows: Floats) -> Floats:
        misfit = ((model.predict(rows, speed, lift) - observed) / error)[:, seen]
        return np.hstack([misfit, (rows - centre) / spread])

    nudges = np.vstack([np.zeros(model.size), 1e-3 * np.eye(model.size)])
    lengths = np.array([0, 1, 0.5, 0.2, 0.05])[:, None]
    parameters = centre
    for _ in range(15):
        around = residuals(parameters + nudges)
        jacobian = (around[1:] - around[0]).T / 1e-3
        covariance = np.linalg.inv(jacobian.T @ jacobian)
        step = -covariance @ jacobian.T @ around[0]
        trials = parameters + lengths * step / max(1, np.abs(step[:2]).max())
        costs = (residuals(trials) ** 2).sum(axis=1)
        parameters = trials[costs.argmin()]
        if costs[0] - costs.min() < 1e-3:
            break
    return parameters, np.sqrt(np.diag(covariance)), float(costs.min() / (seen.sum() + 4))


def _logged_throughout(evidence: Evidence) -> Evidence:
    """Keep each signal that most samples have, and the samples that have all of those."""
    missing = np.isnan([evidence.power, evidence.rise, evidence.lift])
    kept = missing.mean(axis=1) < 0.5
    rows = ~missing[kept].any(axis=0)
    power, rise, lift = (np.where(keep, values, np.nan) for keep, values in zip(kept, evidence, strict=False))
    return Evidence(*(values[rows] for values in evidence._replace(power=power, rise=rise, lift=lift)))


def identify(machine: Machine, signals: Signals) -> SystemCurve:
    """Static head and k with 90 % intervals, or the reason why not. A stated or logged static head is kept."""
    if len(signals.speed) < 3:
        return _unknown("too few steady samples")
    beliefs, curves = beliefs_of(machine), curves_of(machine)
    evidence = _logged_throughout(evidence_of(signals, beliefs.constants))
    if np.isnan(evidence.power).all() and np.isnan(evidence.rise).all():
        return _unknown("neither power nor head is logged")
    free_static = bool(np.isnan(evidence.lift).all())
    slow, middle, fast = np.quantile(evidence.speed, (0.02, 0.5, 0.98))
    if free_static and fast - slow < LEAST_SPEED_SPAN:
        return _unknown("the speed hardly varies, so static head cannot be told from friction")

    bins, counts = _binned(evidence)
    speed, lift, power, rise = bins
    top = int(speed.argmax())
    source = np.median(evidence.source).astype(np.int8)
    first = solve(
        [beliefs],
        np.zeros(len(speed), dtype=int),
        Evidence(power, rise, lift, np.zeros(len(speed), dtype=bool), speed, np.full(len(speed), source)),
    )
    if first.high[top] - first.low[top] > 0.7 or first.verdict[top] or first.flow[top] < 0.1:
        return _unknown("the signals cannot place the flow")
    static = 0.3 * first.rise[top] * slow**2 if free_static else lift[top] * speed[top] ** 2
    friction = max(first.rise[top] - static / speed[top] ** 2, 0.02) / first.flow[top] ** 2

    model = _Model(curves, beliefs.load_errors[source])
    error = np.hypot(_BIN_ERROR, 0.015 / (speed**2 * np.sqrt(counts)))
    parameters, sd, misfit = _fit(model, bins, error, (static, np.log(friction)))
    predicted = model.predict(parameters[None], evidence.speed, evidence.lift)[0]
    scatter = max(
        robust_sd((observed - expected)[evidence.speed >= middle])
        for observed, expected in zip((evidence.power, evidence.rise), predicted, strict=True)
    )
    if misfit > 3 or scatter > _MOST_SCATTER:
        return _unknown("the samples do not lie on one system curve; a valve, a level or the demand moves")
    if Z90 * sd[1] > np.log(_WIDEST_K) or (free_static and Z90 * sd[0] > _WIDEST_STATIC):
        return _unknown("too many system curves fit the signals")

    ends = np.array([0, -Z90, Z90])
    k = np.exp(parameters[1] + ends * sd[1]) * curves.rise / curves.flow_m3h**2
    static_m = np.round(parameters[0] + ends * sd[0], 3) * curves.rise
    return SystemCurve(
        static=Interval(*(significant(value) for value in static_m)) if free_static else None,
        k=Interval(*(significant(value, 3) for value in k)),
        top_speed=round(float(fast), 2),
    )


def typical_k(machine: Machine, signals: Signals) -> float | None:
    """The middle k of the faster half of some steady samples."""
    signals = signals.take(signals.speed >= np.median(signals.speed))
    size = len(signals.speed)
    k = operating_points([machine], np.zeros(size, dtype=int), signals, np.full(size, np.nan))["k"]
    k = k[~np.isnan(k)]
    return significant(np.median(k)) if len(k) else None
