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
    command, start = [sys.executable, *map(str, arguments)], time.perf_counter()
    with subprocess.Popen(
        command, env=environment(**settings), cwd=source, stdout=subprocess.DEVNULL
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak_mb)


def dutypoint(*arguments: object, source: Path | None = None, **settings: object) -> Cost:
    return python("-m", "dutypoint", *arguments, source=source, **settings)
