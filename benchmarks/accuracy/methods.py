"""Every flow method on the same simulated points: 50-130 % flow, 40-120 % speed."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from benchmarks.accuracy.check import Check, above, below
from benchmarks.accuracy.scoring import log_of, score, with_method
from dutypoint.estimators.estimate import estimate
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import MakerCurve, Nameplate
from dutypoint.workflows.auditing import learn_all

# The methods in each tuple learn the same from a log, so it is learned once, as the first of them.
WITHOUT_READINGS = (("hybrid", "system-curve", "auto", "qp", "qh", "qhqp"), ("hybrid-qhqp",))
WITH_READINGS = (("auto", "kernan", "kernan-qh"),)
SPEEDS = np.repeat(np.linspace(0.4, 1.2, 9), 4)
BEP_FLOW, BEP_HEAD, BEP_POWER = 200.0, 30.0, 21.0


def pump_on_systems(name, rng):
    """One pump on five systems. Its true curves lie anywhere within ISO 9906 grade 2B of its maker's."""
    shut_head, shut_power, hump = rng.uniform(1.1, 1.35), rng.uniform(0.4, 0.6), rng.uniform(-0.05, 0.2)
    power_slope = min(1 - 2 * (shut_head - 1) - hump, 1 - shut_power)  # efficiency peaks near the BEP

    def head(q):
        return shut_head + hump * q - (shut_head - 1 + hump) * q**2

    def power(q):
        return 1 + power_slope * (q - 1) + (shut_power - 1 + power_slope) * (q - 1) ** 2

    flow_off, head_off, power_off = rng.uniform(0.92, 1.08), rng.uniform(0.95, 1.05), rng.uniform(0.97, 1.08)
    torque_bias, torque_offset, head_bias = (
        rng.uniform(-0.02, 0.02),
        rng.uniform(-0.01, 0.01),
        rng.normal(0, 0.004),
    )
    grid = np.linspace(0, 1.5, 16)
    curve = MakerCurve(
        flow_m3h=tuple(grid * BEP_FLOW),
        rise=tuple(head(grid) * BEP_HEAD),
        power_kw=tuple(power(grid) * BEP_POWER),
    )
    for duty in (0.5, 0.7, 0.9, 1.1, 1.3):
        top = head_off * head(duty / flow_off)
        static = rng.uniform(0, 0.12) * top  # low enough to deliver at 40 % speed
        k = (top - static) / duty**2

        def spare(q, s, static=static, k=k):
            return head_off * head(q / flow_off) - static / s**2 - k * q**2

        # Three shut-off readings come first, for Kernan's methods; `auto` is scored with and without them.
        speed = np.append((0.5, 0.8, 1.0), SPEEDS)
        q = np.append((0, 0, 0), [brentq(spare, 0, 2.5, args=(s,)) for s in SPEEDS])
        loss = 0.78 / (1 - 0.22 * speed ** -rng.uniform(0, 0.2))
        torque = power_off * power(q / flow_off) * speed**2 * loss * (1 + torque_bias) + torque_offset
        log = log_of(
            f"{name}-{duty}",
            speed_pct=100 * speed,
            power_kw=BEP_POWER * speed * (torque + rng.normal(0, 0.003, len(q))),
            head_m=BEP_HEAD
            * (head_off * head(q / flow_off) * speed**2 + head_bias + rng.normal(0, 0.002, len(q))),
            flow_m3h=np.where(q == 0, 0, np.nan),
            truth=q * speed * BEP_FLOW,
        )
        plate = Nameplate(
            drive_id=f"{name}-{duty}", speed_rpm=1475, flow_m3h=BEP_FLOW, head_m=BEP_HEAD, power_kw=BEP_POWER
        )
        yield Machine(nameplate=plate, curve=curve), log


def scores_of(families, machines, samples):
    """Each method's score on the points that deliver, printed as it comes."""
    points, scores = samples[samples.truth > 0], {}
    for family in families:
        learned = learn_all(with_method(machines, family[0]), samples).values()
        for method in family:
            estimates = estimate(with_method(learned, method), samples).loc[points.index]
            found = scores[method] = score(estimates, points.truth, BEP_FLOW * points.speed_pct / 100)
            figures = (found.error, found.width, found.interval_score, found.coverage, found.answered)
            print(f"  {method:<14}" + "".join(f"{figure:>12.1f}" for figure in figures))
    return scores


def checks() -> list[Check]:
    rng = np.random.default_rng(7)
    machines, logs = zip(*(case for i in range(30) for case in pump_on_systems(i, rng)), strict=True)
    log = pd.concat(logs, ignore_index=True)

    print(
        " " * 16 + "".join(f"{name:>12}" for name in ("error", "width", "score", "coverage %", "answered %"))
    )
    plain = scores_of(WITHOUT_READINGS, machines, log[log.truth > 0])
    print("with three shut-off readings:")
    shut_off = scores_of(WITH_READINGS, machines, log)

    auto, auto_shut_off = plain.pop("auto"), shut_off.pop("auto")
    best = min(found.error for found in plain.values())
    best_of_all = min(found.error for found in (plain | shut_off).values())
    return [
        Check(
            "auto: error, against the best method that needs no shut-off reading", auto.error, at_most=best
        ),
        Check("auto: coverage %", auto.coverage, at_least=85, floor=above(80)),
        Check(
            "auto with the readings: error, against the best of all", auto_shut_off.error, at_most=best_of_all
        ),
        Check("auto with the readings: coverage %", auto_shut_off.coverage, floor=above(75)),
        Check("the best published method without readings: error", best, floor=below(6.2)),
        Check("the best published method with readings: error", best_of_all, floor=below(4.9)),
    ]
