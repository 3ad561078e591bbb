"""A test bench small enough to check by hand, with curves that are neither the simulator's nor the reference.

With q the flow over the BEP flow at the same speed, rise = 1.25 - 0.25 q² and power = 0.5 + 0.5 q.
"""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

from dutypoint.assessment.assess import assess
from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.rollup import roll_up
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import MakerCurve, Nameplate
from dutypoint.workflows.auditing import learn_all

START = datetime(2026, 1, 5, tzinfo=UTC)
PUMP = {"speed_rpm": 1450, "flow_m3h": 200.0, "head_m": 40.0, "power_kw": 28.0}
FAN = {"kind": "fan", "speed_rpm": 1450, "flow_m3h": 36_000.0, "pressure_pa": 2100.0, "power_kw": 28.0}


def machine(base=PUMP, *, curve=True, plate=None, **fields):
    nameplate = Nameplate(drive_id="M", **base | (plate or {}))
    q = np.linspace(0, 1.6, 17)
    points = MakerCurve(
        flow_m3h=tuple(q * nameplate.flow_m3h),
        rise=tuple(nameplate.rise * (1.25 - 0.25 * q**2)),
        power_kw=tuple(28 * (0.5 + 0.5 * q)),
    )
    return Machine(nameplate=nameplate, curve=points if curve else None, **fields)


def days(count, step_s=1800):
    return np.arange(0, count * 86400, step_s) / 86400


def day(number):
    return START + timedelta(days=number)


def k_for(q, static=0.0):
    """The k, in BEP units, of the system that takes the flow `q` at full speed."""
    return (1.25 - 0.25 * q**2 - static) / q**2


def log(t, k=1.0, speed=1.0, static=0.0, *, density=1.0, noise=0.0, rise=None, **signals):
    """Samples at the days `t` on the system static + k flow². `rise` names a signal and its BEP value."""
    rng = np.random.default_rng(1)
    q = np.sqrt(np.maximum(1.25 - static / speed**2, 0) / (k + 0.25))

    def measured(values):
        return values * density * (1 + noise * rng.normal(size=len(t)))

    columns = {"speed_rpm": 1450 * speed, "power_kw": measured(28 * speed**3 * (0.5 + 0.5 * q))}
    if rise:
        columns[rise[0]] = measured(rise[1] * speed**2 * (1.25 - 0.25 * q**2))
    time = (pd.Timestamp(START) + pd.to_timedelta(np.rint(t * 86400), unit="s")).as_unit("us")
    return pd.DataFrame({"time": time, "drive_id": "M", **columns, **signals})


def held(t, flow, static, k, **options):
    """Samples of a machine whose controller gives static + k flow², for a `flow` in BEP units."""
    speed = np.sqrt((static + (k + 0.25) * flow**2) / 1.25) * np.ones(len(t))
    with np.errstate(divide="ignore"):
        return log(t, (static + k * flow**2) / np.square(flow), speed, **options)


def assessed(machine, samples, *, open_kinds=(), now=None):
    learned = learn_all({"M": machine}, samples)
    now = now or samples["time"].max().to_pydatetime()
    return assess(learned["M"], roll_up(learned, samples), None, now, frozenset(open_kinds))


def context_of(machine, samples):
    learned = learn_all({"M": machine}, samples)
    return AssessmentContext.of(learned["M"], roll_up(learned, samples), None, START)


def found(machine, samples, **options):
    return {finding.kind: finding for finding in assessed(machine, samples, **options).findings}
