"""One measured figure beside its target and its floor.

The target is what the product should reach; the floor is what it must not fall back from. A missed target is
printed as open, and only a broken floor fails. A floor lies a little on the poor side of the measured value.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from pathlib import Path

SHARED = Path(__file__).parents[3] / "shared"
SHARED_DATA = SHARED / "data"


@dataclass(frozen=True)
class Bounds:
    at_least: float | None = None
    at_most: float | None = None

    def hold(self, value: float) -> bool:
        """NaN, a figure that could not be measured, is within no bound."""
        return (self.at_least is None or value >= self.at_least) and (
            self.at_most is None or value <= self.at_most
        )

    def __str__(self) -> str:
        ends = ((">=", self.at_least), ("<=", self.at_most))
        return " and ".join(f"{sign} {end:.4g}" for sign, end in ends if end is not None)


NO_FLOOR = Bounds()


def above(least: float) -> Bounds:
    return Bounds(at_least=least)


def below(most: float) -> Bounds:
    return Bounds(at_most=most)


class Verdict(Enum):
    ok = "ok"
    open = "OPEN"
    limit = "limit"
    broken = "BROKEN"
    information = ""


@dataclass(frozen=True)
class Check:
    """`at_least` and `at_most` are the target. Unless a `floor` is given, the target is the floor too.

    `limit` stands in place of a target where the signals cannot give the figure, and says why.
    """

    name: str
    value: float
    at_least: float | None = None
    at_most: float | None = None
    floor: Bounds | None = None
    limit: str = ""

    @property
    def target(self) -> Bounds:
        return Bounds(self.at_least, self.at_most)

    @property
    def verdict(self) -> Verdict:
        if not (self.floor or self.target).hold(self.value):
            return Verdict.broken
        if self.limit:
            return Verdict.limit
        if not self.target.hold(self.value):
            return Verdict.open
        return Verdict.ok if self._terms() else Verdict.information

    def _terms(self) -> str:
        bounds = {"target": str(self.target), "floor": str(self.floor or "")}
        return "; ".join(filter(None, [self.limit, *(f"{name} {b}" for name, b in bounds.items() if b)]))

    def __str__(self) -> str:
        judged = f"{self.verdict.value} ({self._terms()})" if self._terms() else ""
        return f"{self.name:<78} {self.value:>9.4g}  {judged}".rstrip()


def show(checks: Iterable[Check]) -> int:
    """Print each figure, and return how many broke their floor."""
    broken = 0
    for check in checks:
        print(check, flush=True)
        broken += check.verdict is Verdict.broken
    return broken
