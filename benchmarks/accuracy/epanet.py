"""Against EPANET 2.2, through WNTR, with true curves. Errors are the worst, in % of the true value."""

import tempfile
import warnings
from pathlib import Path

import numpy as np

from benchmarks.accuracy.check import Check, below
from benchmarks.accuracy.scoring import estimated, log_of
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import GRAVITY, MakerCurve, Nameplate
from dutypoint.workflows.auditing import learn_all

FLOWS = np.linspace(10, 310, 61)  # m3/h; the BEP is 200 m3/h, 40 m and 78 %
HEADS = 48 - 8 * (FLOWS / 200) ** 2
POWERS = 1000 * GRAVITY * 200 / 3600 * 40 / 780 * (0.45 + 0.5 * FLOWS / 200 + 0.05 * (FLOWS / 200) ** 2)
EFFICIENCIES = 100 * GRAVITY * FLOWS / 3600 * HEADS / POWERS
TANK_DIAMETER_M = 12.0


def pump(**more):
    plate = Nameplate(
        drive_id="pump",
        speed_rpm=1480,
        flow_m3h=200,
        head_m=40,
        efficiency_pct=78,
        density_kg_m3=1000,
        **more,
    )
    return Machine(
        nameplate=plate, curve=MakerCurve(flow_m3h=tuple(FLOWS), rise=tuple(HEADS), power_kw=tuple(POWERS))
    )


def solve(speeds, source, destination):
    """EPANET's flow, power and both ends' heads every five minutes. An end is a head, or (floor, level)."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from wntr.epanet.toolkit import ENepanet

    ends = {"from": source, "to": destination}
    lines = [
        "[OPTIONS]\nUnits CMH\nHeadloss C-M",  # Manning's loss goes exactly with the square of the flow
        f"[TIMES]\nDuration {5 * (len(speeds) - 1)} min\nHydraulic Timestep 5 min\nPattern Timestep 5 min",
        "[JUNCTIONS]\noutlet 0\n[RESERVOIRS]",
        *(f"{name} {end}" for name, end in ends.items() if np.isscalar(end)),
        "[TANKS]",
        *(
            f"{n} {end[0]} {end[1]} 0 30 {TANK_DIAMETER_M} 0"
            for n, end in ends.items()
            if not np.isscalar(end)
        ),
        "[PIPES]\nmain outlet to 900 200 0.011\n[PUMPS]\npump from outlet HEAD head PATTERN speed\n[PATTERNS]",
        *(f"speed {speed}" for speed in speeds),
        "[CURVES]",
        *(f"head {q} {h}" for q, h in zip(FLOWS, HEADS, strict=True)),
        *(f"efficiency {q} {e}" for q, e in zip(FLOWS, EFFICIENCIES, strict=True)),
        "[ENERGY]\nPump pump Effic efficiency\n[END]",
    ]
    flow, energy, head = 8, 13, 10  # the toolkit's codes
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        network = Path(folder, "network.inp")
        network.write_text("\n".join(lines))
        epanet = ENepanet()
        epanet.ENopen(str(network), str(Path(folder, "report")), str(Path(folder, "output")))
        epanet.ENopenH()
        epanet.ENinitH(0)
        link = epanet.ENgetlinkindex("pump")
        for _ in speeds:
            epanet.ENrunH()
            heads = [
                epanet.ENgetnodevalue(epanet.ENgetnodeindex(node), head) for node in ("from", "outlet", "to")
            ]
            rows.append([epanet.ENgetlinkvalue(link, flow), epanet.ENgetlinkvalue(link, energy), *heads])
            epanet.ENnextH()
        epanet.ENcloseH()
        epanet.ENclose()
    flows, powers, low, outlet, high = np.array(rows).T
    log = log_of("pump", "5min", speed_pct=100 * np.array(speeds), power_kw=powers)
    return log, flows, float(np.mean((outlet - high) / flows**2)), low, high


def worst(found, true):
    return 100 * float(np.max(np.abs(np.asarray(found) / true - 1)))


def checks() -> list[Check]:
    log, flows, k, _, _ = solve(np.linspace(0.7, 1.1, 41), 0, 15)
    system = learn_all({"pump": pump()}, log)["pump"].learned.system
    found = [
        Check(
            "power alone, 70-110 % speed: flow", worst(estimated([pump()], log).flow_m3h, flows), at_most=2
        ),
        Check("identified k", worst(system.k.value, k), at_most=5),
        Check("identified static head", worst(system.static.value, 15), at_most=5, floor=below(2.5)),
        Check(
            "k of each sample, static head given",
            worst(estimated([pump(static_head_m=15)], log).k, k),
            at_most=5,
            floor=below(7.5),
        ),
    ]
    area = np.pi * TANK_DIAMETER_M**2 / 4
    for side, source, destination in (("discharge", 0, (14, 5)), ("suction", (0, 13), 32)):
        log, _, k, low, high = solve(np.ones(52), source, destination)
        level, zero_head = (high - 14, 14) if side == "discharge" else (low, 32)
        machine = pump(reservoir=side, reservoir_area_m2=area, level_zero_head_m=zero_head)
        fitted = learn_all({"pump": machine}, log)["pump"].learned.reservoir
        found += [
            Check(f"{side} reservoir: k from the fill run", worst(fitted.k, k), at_most=5),
            Check(f"{side} reservoir: level", worst(estimated([machine], log).level_m, level), at_most=3),
        ]
    return found
