"""Catching up an outage: python -m benchmarks.speed.backlog [DRIVES [SECONDS]]

The last ten minutes of a new fleet's samples, one a second, wait in Kafka for one ingest process, and then in the
database for one worker. Once all are estimated, `worker --once` does without delay what the worker had planned
for later: each drive learns, and is estimated again and rolled up.
"""

import sys
import time
from datetime import timedelta

from benchmarks.accuracy.check import Check, show
from benchmarks.speed.commands import dutypoint
from benchmarks.speed.pipeline import RECORDED, Recording, costs, role, service, wait_for
from dutypoint.ingest.stream import producer
from dutypoint.jobs import worker
from dutypoint.simulator.fleet import make_fleet


def main(drives: int = 10_000, seconds: int = 600) -> None:
    fleet = make_fleet(drives, RECORDED - timedelta(days=10))
    recording = Recording(fleet, seconds)
    with service(fleet) as (db, settings):
        worker.drain(db)  # the onboarding
        producer.produce(settings, recording.play(int(time.time()) - seconds))
        with role("ingest", settings) as process:
            ingest_s = wait_for(db, lambda now: now.samples == recording.count)
            show(
                [
                    Check("ingest: samples a second", recording.count / ingest_s),
                    *costs("ingest", process, recording.count),
                ]
            )
        with role("worker", settings) as process:
            estimate_s = wait_for(db, lambda now: not now.backlog)
            label = f"{recording.count:,} samples estimated in {estimate_s:.0f} s: times the live rate"
            show([Check(label, seconds / estimate_s), *costs("worker", process, recording.count)])
        rest = dutypoint("worker", "--once", database_url=settings.database_url.get_secret_value())
        label = f"with learning and roll-ups, {rest.wall_s:.0f} s more: times the live rate"
        show(
            [
                Check(label, seconds / (estimate_s + rest.wall_s), at_least=4),
                Check("worker --once: peak MB", rest.peak_mb, at_most=500),
            ]
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
