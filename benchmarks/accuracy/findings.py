"""Findings on a simulated fleet of 500 drives over 90 days, against the faults planted in it.

Recall is over the planted faults. A finding counts as right if its fault was planted or, off the BEP, if the
true flow meets the same rule. No rule or constant was chosen on this seed.
"""

from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import pandas as pd

from benchmarks.accuracy.check import Check
from dutypoint.assessment.assess import assess
from dutypoint.assessment.rollup import roll_up
from dutypoint.estimators.compressor.cycles import find_cycles
from dutypoint.model.findings import KINDS, Finding
from dutypoint.model.machine import Machine
from dutypoint.simulator.fleet import TRUTH, Fleet, make_fleet
from dutypoint.workflows.auditing import learn_all

SEED, SIZE, DAYS = 1220, 500, 90
START = datetime(2026, 3, 1, tzinfo=UTC)  # the air warms all through, which looks like fouling
INTERVAL_S, COMPRESSOR_INTERVAL_S = 1800, 60


class Outcome(NamedTuple):
    scenario: str
    logs_rise: bool
    planted: frozenset[str]
    true: frozenset[str]
    found: dict[str, Finding]
    found_once_metered: frozenset[str]  # tried only where an off-BEP fault was missed
    true_k_rise_pct: float


def findings_of(machine: Machine, samples: pd.DataFrame, now: datetime) -> dict[str, Finding]:
    learned = learn_all({machine.drive_id: machine}, samples)
    machine = learned[machine.drive_id]
    assessment = assess(machine, roll_up(learned, samples), find_cycles(machine, samples), now)
    return {finding.kind: finding for finding in assessment.findings}


def outcomes(fleet: Fleet) -> Iterator[Outcome]:
    for drive_id, machine in fleet.machines.items():
        truth = fleet.samples(
            fleet.start,
            fleet.end,
            INTERVAL_S,
            [drive_id],
            truth=True,
            compressor_interval_s=COMPRESSOR_INTERVAL_S,
        )
        samples, planted = truth.drop(columns=list(TRUTH)), fleet.faults[drive_id]
        found = findings_of(machine, samples, fleet.end)

        recent = truth.time > truth.time.max() - timedelta(days=machine.policy.recent_days)
        flow = truth.true_flow_pct_bep[recent].dropna()
        shares = {"off_bep_low": (flow < 70).mean(), "off_bep_high": (flow > 120).mean()}
        off_bep = {kind for kind, share in shares.items() if 100 * share >= machine.policy.off_bep_share_pct}
        metered = found
        if (planted & shares.keys()) - found.keys():
            hour = truth.true_flow_m3h[truth.true_flow_m3h > 0].iloc[10:12]
            metered = findings_of(machine, samples.assign(flow_m3h=1.015 * hour), fleet.end)
        yield Outcome(
            scenario=fleet.scenarios[drive_id],
            logs_rise="head_m" in samples or "pressure_pa" in samples,
            planted=planted,
            true=planted | off_bep,
            found=found,
            found_once_metered=frozenset(metered),
            true_k_rise_pct=100 * (truth.true_k.iloc[-1] / truth.true_k.iloc[0] - 1),
        )


def per_cent(hits: list[bool]) -> float:
    return 100 * sum(hits) / len(hits) if hits else float("nan")


def checks() -> list[Check]:
    results = list(outcomes(make_fleet(SIZE, START, DAYS, SEED)))
    found = []
    print(f"{'kind':<16}{'planted':>8}{'raised':>8}{'false':>7}{'missed':>8}   found: with head, without")
    for kind in KINDS:
        right = [kind in o.true for o in results if kind in o.found]
        seen = {
            rise: [kind in o.found for o in results if kind in o.planted and o.logs_rise == rise]
            for rise in (True, False)
        }
        hits = seen[True] + seen[False]
        split = ", ".join(f"{sum(part)} of {len(part)}" for part in seen.values())
        print(
            f"{kind:<16}{len(hits):>8}{len(right):>8}{right.count(False):>7}{hits.count(False):>8}   {split}"
        )
        found.append(Check(f"simulated, {kind}: precision %", per_cent(right), at_least=95))
        found.append(Check(f"simulated, {kind}: recall %", per_cent(hits), at_least=90))
        if kind.startswith("off_bep"):
            metered = [kind in o.found_once_metered for o in results if kind in o.planted]
            found.append(
                Check(f"simulated, {kind}: recall % after an hour with a flow meter", per_cent(metered))
            )

    healthy = Counter(o.scenario for o in results if not o.planted)
    alarmed = Counter(o.scenario for o in results if not o.planted and o.found.keys() - o.true)
    print("healthy drives with a false finding:")
    for scenario, count in sorted(healthy.items()):
        print(f"  {scenario:<28}{alarmed[scenario]:>3} of {count}")

    fouled = [
        (o.true_k_rise_pct, o.found["fouling"].evidence)
        for o in results
        if "fouling" in o.true & o.found.keys()
    ]
    held = [told["k_rise_pct_low"] <= true <= told["k_rise_pct_high"] for true, told in fouled]
    return [*found, Check("simulated, fouling: ranges that hold the true rise of k %", per_cent(held))]
