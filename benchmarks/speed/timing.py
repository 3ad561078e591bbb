"""Wall times, on a machine whose speed varies from one minute to the next."""

import time
from collections.abc import Callable, Mapping

from benchmarks.accuracy.check import Check

REPEATS = 5
Work = Callable[[], object]


def milliseconds(work: Work) -> float:
    start = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - start)


def growth(name: str, before_ms: float, after_ms: float, at_most: float) -> Check:
    return Check(
        f"{name}: {before_ms:,.0f} ms, then {after_ms:,.0f} ms", after_ms / before_ms, at_most=at_most
    )


def growth_in_turns(before: Mapping[str, Work], after: Mapping[str, Work], at_most: float) -> list[Check]:
    """Each time is the least of several, taken in turns, so that a busy machine slows both alike."""
    checks = []
    for name in before:
        turns = [(milliseconds(before[name]), milliseconds(after[name])) for _ in range(REPEATS)]
        before_ms, after_ms = map(min, zip(*turns, strict=True))
        checks.append(growth(name, before_ms, after_ms, at_most))
    return checks
