"""A pump with curves written out by hand, so that tests know the truth without asking the product."""

import numpy as np

from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import MakerCurve, Nameplate

FLOW, HEAD, POWER, RPM = 200.0, 40.0, 28.0, 1475.0
EFFICIENCY = 998.2 * 9.80665 * FLOW / 3600 * HEAD / 1000 / POWER


def head(q, speed=1.0):
    return HEAD * (1.25 - 0.25 * np.asarray(q) ** 2) * speed**2


def power(q, speed=1.0):
    """With three tenths of Sarbu and Borza's loss at reduced speed."""
    loss = (EFFICIENCY / (1 - (1 - EFFICIENCY) * speed**-0.1)) ** 0.3
    return POWER * (0.48 + 0.52 * np.asarray(q)) * speed**3 * loss


def flow_ratio(speed, static, k):
    """Where the pump meets static + k Q², solved by hand."""
    return np.sqrt((1.25 * HEAD - static / speed**2) / (0.25 * HEAD + k * FLOW**2))


_Q = np.linspace(0, 1.6, 17)
CURVE = MakerCurve(flow_m3h=tuple(_Q * FLOW), rise=tuple(head(_Q)), power_kw=tuple(power(_Q)))


def pump(curve=None, **fields):
    plate = {"drive_id": "P", "speed_rpm": RPM, "flow_m3h": FLOW, "head_m": HEAD, "power_kw": POWER} | fields
    return Machine(nameplate=Nameplate(**plate), curve=curve)
