"""Findings on 108 machines in ordinary plants, simulated and scored by other code: ../shared/bin/score-plants.

`found` has the nameplates as a client sends them, and `answered` the same after a visit. The scorer prints whole
numbers. Run it by itself to see each machine.
"""

import math
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.accuracy.check import SHARED, Bounds, Check, above, below

SCORER = SHARED / "bin" / "score-plants"

# For each of the scorer's figures, its target, which is its floor too.
FIGURES = {
    "found": {
        "precision": above(95),
        "false critical": below(0),
        "priced right": above(90),
        "recall": above(80),
        "false all-clear": below(2),
    },
    "answered": {
        "precision": above(95),
        "false critical": below(0),
        "priced right": above(90),
        "recall": above(90),
        "false all-clear": below(2),
        "firm": above(90),
        "flow error": below(6),
        "coverage": above(88),
        "air error": below(8),
    },
}


def figure(summary: str, name: str, target: Bounds) -> float:
    """One figure of the scorer's summary line, or NaN.

    The scorer marks a missed target with "!". Where its rounding hides that miss, the poorest value that rounds
    so is given.
    """
    if not (match := re.search(rf"[:,] {name} (\d+)(!?)", summary)):
        return math.nan
    value, missed = float(match[1]), bool(match[2])
    if missed and target.hold(value):
        return value + 0.5 if target.at_least is None else value - 0.5
    return value


def summary_of(mode: str) -> str:
    """The scorer's line for one mode. It calls `dutypoint`, which must be this environment's."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    command = [sys.executable, str(SCORER), "--quiet", mode]
    done = subprocess.run(command, env={**os.environ, "PATH": path}, capture_output=True, text=True)
    if not done.stdout.startswith(f"{mode}:"):
        raise RuntimeError(f"score-plants gave no figures for `{mode}`: {done.stderr}")
    return done.stdout.strip()


def checks() -> list[Check]:
    if not SCORER.exists():
        print("skipped: the scorer is expected at ../shared/bin/score-plants and is not there")
        return []
    with ThreadPoolExecutor() as pool:  # one after the other, the two would outlast all other topics
        summaries = list(pool.map(summary_of, FIGURES))
    found = []
    for (mode, figures), summary in zip(FIGURES.items(), summaries, strict=True):
        print(summary)
        for name, target in figures.items():
            value = figure(summary, name, target)
            found.append(Check(f"{mode}: {name}", value, target.at_least, target.at_most))
    return found
