"""Run the speed benchmarks, each in a process of its own: python -m benchmarks.speed [NAME...]"""

import subprocess
import sys

NAMES = (
    *("estimator", "staging", "import_memory", "catch_up", "disk"),
    *("ingest", "backlog", "pipeline", "scale", "compression"),
)

for name in sys.argv[1:] or NAMES:
    print(f"\n== {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.speed.{name}"], check=True)
