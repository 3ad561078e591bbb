"""Peak memory of `dutypoint import` on a large log: python -m benchmarks.speed.import_memory [ROWS]

The log is a CSV of 500 drives with ISO times and three signals. It goes into the embedded database, whose
own processes are not counted. The baseline only loads the same file with pandas. Times are CPU time.
"""

import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

from benchmarks.speed.commands import dutypoint, python, scratch_folder

DRIVES = 500
BASELINE = "import pandas as pd, sys; pd.to_datetime(pd.read_csv(sys.argv[1]).time, format='ISO8601')"


def write_log(path: Path, rows: int) -> None:
    with path.open("w") as file:
        file.write("time,drive_id,speed_rpm,power_kw,head_m\n")
        for second in range(rows // DRIVES):
            time = (datetime(2024, 5, 1, tzinfo=UTC) + timedelta(seconds=second)).isoformat()
            file.writelines(
                f"{time},P{drive},{1000 + (drive + second) % 450}.5,{10 + drive * second % 997 / 100:.2f},30\n"
                for drive in range(DRIVES)
            )


def main(rows: int = 10_000_000) -> None:
    with scratch_folder() as folder:
        write_log(log := folder / "log.csv", rows)
        base, own = python("-c", BASELINE, log), dutypoint("import", log, home=folder / "home")
        print(f"{rows:,} rows, {log.stat().st_size / 1e6:,.0f} MB of CSV")
    print(f"pandas.read_csv  {base.peak_mb:6,.0f} MB  {base.cpu_s:6.1f} s")
    print(f"dutypoint import {own.peak_mb:6,.0f} MB  {own.cpu_s:6.1f} s  (target: under 500 MB)")
    print(f"ratio            {own.peak_mb / base.peak_mb:6.2f}     {own.cpu_s / base.cpu_s:6.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
