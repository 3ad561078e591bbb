"""Running a Python process as a user would, and taking its cost."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

# A process's peak memory starts at that of its parent, so a small process starts each command.
LAUNCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(status)
"""


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float  # resident; the database's own processes are not counted


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with TemporaryDirectory() as name:
        Path(name).chmod(0o755)  # as root, the embedded server runs as another user
        yield Path(name)


def environment(**settings: object) -> dict[str, str]:
    """This process's, with no DUTYPOINT_ settings but these."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("DUTYPOINT_")}
    return inherited | {f"DUTYPOINT_{name.upper()}": str(value) for name, value in settings.items()}


def python(*arguments: object, source: Path | None = None, **settings: object) -> Cost:
    """`source` is a folder with another version of dutypoint."""
    command = [sys.executable, "-c", LAUNCHER, sys.executable, *map(str, arguments)]
    start = time.perf_counter()
    launcher = subprocess.run(command, env=environment(**settings), cwd=source, stdout=subprocess.PIPE)
    if launcher.returncode:
        raise SystemExit(f"{arguments} failed")
    cpu_s, peak = map(float, launcher.stdout.split())
    return Cost(time.perf_counter() - start, cpu_s, peak / (1e6 if sys.platform == "darwin" else 1e3))


def dutypoint(*arguments: object, source: Path | None = None, **settings: object) -> Cost:
    return python("-m", "dutypoint", *arguments, source=source, **settings)
