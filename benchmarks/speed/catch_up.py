"""The worker after an import, and `audit` on a larger fleet: python -m benchmarks.speed.catch_up [DRIVES [DAYS]]

Each is the whole command on the embedded database, start-up included. Times are wall time.
"""

import sys

from benchmarks.accuracy.check import Check, show
from benchmarks.speed.commands import dutypoint, scratch_folder

AUDITED_DRIVES = 500  # whose 30 days are 5 million rows


def main(drives: int = 300, days: int = 30) -> None:
    with scratch_folder() as folder:
        plates, curves, log = (folder / f"{name}.csv" for name in ("nameplates", "curves", "telemetry"))
        home = folder / "home"
        dutypoint("simulate", "--drives", drives, "--days", days, "--out", folder)
        dutypoint("onboard", plates, "--curves", curves, home=home)
        imported, worked = dutypoint("import", log, home=home), dutypoint("worker", "--once", home=home)
        times = f"import {imported.wall_s:.0f} s, worker --once {worked.wall_s:.0f} s"
        show(
            [
                Check(
                    f"{times} ({worked.cpu_s:.0f} s of its own CPU)",
                    worked.wall_s / imported.wall_s,
                    at_most=1.5,
                ),
                Check("import: peak MB", imported.peak_mb, at_most=500),
                Check("worker --once: peak MB", worked.peak_mb, at_most=500),
            ]
        )

    with scratch_folder() as folder:
        plates, log = folder / "nameplates.csv", folder / "telemetry.csv"
        dutypoint("simulate", "--drives", AUDITED_DRIVES, "--days", days, "--out", folder)
        audited = dutypoint("audit", plates, log, "-o", folder / "report.html")
        with log.open("rb") as file:
            rows = sum(1 for _ in file) - 1
        show(
            [
                Check(
                    f"audit of {rows:,} rows in {audited.wall_s:.0f} s: peak MB", audited.peak_mb, at_most=500
                )
            ]
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
