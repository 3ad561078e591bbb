"""Findings on our simulator's ordinary plants over 60 days, as found and with the auditor's answers.

They are scored as in `findings`. As found, a false finding is excused if it names the cause that the files cannot
rule out, and is hedged for it. The rules for gauges were mended with this seed in view.
"""

from collections import defaultdict
from collections.abc import Iterator

from msgspec.structs import replace

from benchmarks.accuracy.check import Check, above
from benchmarks.accuracy.findings import START, Outcome, outcomes, per_cent
from dutypoint.model.findings import Finding
from dutypoint.simulator.fleet import Fleet, installations_fleet
from dutypoint.simulator.installations import INSTALLATIONS

SEED, DAYS = 1221, 60
EACH, FULL_EACH = 1, 4  # machines of each scenario
# In % of precision and of recall; the usual run has so few findings that each is 12 points or more.
FLOOR = above(80)


def answered(fleet: Fleet) -> Fleet:
    for drive_id, machine in fleet.machines.items():
        plate = replace(machine.nameplate, checked=True, **fleet.answers[drive_id])
        fleet.machines[drive_id] = replace(machine, nameplate=plate)
    return fleet


def is_excused(finding: Finding, excuse: str | None, is_answered: bool) -> bool:
    if excuse not in {other.cause for other in finding.unless}:
        return False
    if excuse == "wear":  # no answer in the nameplate settles it, and it is not harmless
        return True
    return not is_answered and finding.severity != "critical" and not finding.kwh_per_year_low


def mode_checks(mode: str, results: list[Outcome], is_answered: bool) -> Iterator[Check]:
    right, false, due, faults = [], [], [], defaultdict(list)
    for outcome in results:
        for kind, finding in outcome.found.items():
            if kind in outcome.true:
                right.append(finding)
            elif not is_excused(finding, INSTALLATIONS[outcome.scenario].excuse, is_answered):
                false.append(finding)
                faults[outcome.scenario].append(f"false {kind}")
        due += [kind in outcome.found for kind in outcome.planted]
        faults[outcome.scenario] += [f"missed {kind}" for kind in outcome.planted - outcome.found.keys()]
    for scenario, lines in faults.items():
        if lines:
            print(f"{mode}: {scenario}: {', '.join(lines)}")
    yield Check(
        f"{mode}: precision %", per_cent([True] * len(right) + [False] * len(false)), at_least=95, floor=FLOOR
    )
    yield Check(f"{mode}: false critical findings", sum(f.severity == "critical" for f in false), at_most=0)
    yield Check(f"{mode}: recall %", per_cent(due), at_least=90 if is_answered else 80, floor=FLOOR)


def scored(each: int) -> list[Check]:
    found, visited = (installations_fleet(each, START, DAYS, SEED) for _ in range(2))
    size = f"{len(found.machines)} machines"
    return [
        *mode_checks(f"{size} as found", list(outcomes(found)), is_answered=False),
        *mode_checks(f"{size} answered", list(outcomes(answered(visited))), is_answered=True),
    ]


def checks() -> list[Check]:
    return scored(EACH)


def full_checks() -> list[Check]:
    return scored(FULL_EACH)
