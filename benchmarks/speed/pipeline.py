"""The whole service under a live load: python -m benchmarks.speed.pipeline [DRIVES [MOST_SECONDS [WORKERS]]]

Every drive of a simulated fleet sends one sample a second, 500 to a message, through real Kafka and
TimescaleDB to one `ingest`, one `jobs` and the workers. A sample's delay runs from its own time until its
estimate can be read, for every fiftieth drive, seen twice a second. A drive first learns at its 1,000th sample,
and the load goes on until every drive that sends has learned and has then been assessed.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import psutil

from benchmarks.accuracy.check import Check, show
from benchmarks.speed.commands import environment
from benchmarks.speed.ingest import BATCH, empty_database
from dutypoint.ingest.stream import producer
from dutypoint.settings import Settings
from dutypoint.simulator.fleet import Fleet, make_fleet
from dutypoint.store.reading import status
from dutypoint.store.records import machines
from dutypoint.store.server.database import Database, open_database
from infra import servers

RECORDED = datetime(2025, 3, 4, 10, tzinfo=UTC)  # a weekday morning, when most machines run
GIVE_UP_S = 600
LONGEST_RECORDING_S = 600  # a longer run plays it again
LEARNS_AT = 1_000  # samples
COUNT_EVERY_S = 20
LEARNED_AND_ASSESSED = """
    SELECT count(*) AS learned, count(*) FILTER (WHERE assessment.samples >= %(least)s) AS assessed
    FROM progress LEFT JOIN assessment USING (drive) WHERE learned_samples >= %(least)s"""
NEWEST_ESTIMATES = """
    SELECT coalesce((SELECT extract(epoch FROM max(time))::float8 FROM estimate WHERE drive = key), 0)
    FROM drive WHERE drive_id = ANY (%s) ORDER BY array_position(%s, drive_id)"""


def onboard(db: Database, fleet: Fleet) -> None:
    curves = {name: machine.curve for name, machine in fleet.machines.items() if machine.curve}
    with db.transaction() as conn:
        machines.onboard(conn, [machine.nameplate for machine in fleet.machines.values()], curves)


class Recording:
    """The fleet's messages for each second, encoded beforehand so that sending them costs little."""

    def __init__(self, fleet: Fleet, seconds: int) -> None:
        self.probes = list(fleet.machines)[::49]
        self.senders: set[str] = set()
        self.stop = threading.Event()
        self.played_s = 0
        messages, probed, counts = [], [], []
        for first in range(0, min(seconds, LONGEST_RECORDING_S), 60):
            start = RECORDED + timedelta(seconds=first)
            minute = fleet.samples(start, start + timedelta(seconds=min(60, seconds - first)), 1)
            for _, samples in minute.groupby("time"):
                messages.append(list(producer.encode(samples.assign(time=RECORDED), BATCH)))
                sent = set(samples["drive_id"])
                self.senders |= sent
                probed.append([name in sent for name in self.probes])
                counts.append(len(samples))
        self.messages, self.probed, self.counts = (
            list(islice(cycle(each), seconds)) for each in (messages, probed, counts)
        )

    @property
    def count(self) -> int:
        """The samples played so far."""
        return sum(self.counts[: self.played_s])

    def play(self, start: int) -> Iterator[list[bytes]]:
        """Each second's messages, dated from `start`, and not before their time. They end early at `stop`."""
        for second, messages in enumerate(self.messages, start):
            if self.stop.wait(max(second - time.time(), 0)):
                return
            self.played_s += 1
            old, new = (
                f"{t:%Y-%m-%dT%H:%M:%S}".encode() for t in (RECORDED, datetime.fromtimestamp(second, UTC))
            )
            yield [message.replace(old, new) for message in messages]


@contextmanager
def role(name: str, settings: Settings) -> Iterator[psutil.Process]:
    own = environment(
        database_url=settings.database_url.get_secret_value(),
        kafka_servers=settings.kafka_servers,
        kafka_topic=settings.kafka_topic,
        log_level="warning",
    )
    with subprocess.Popen([sys.executable, "-m", "dutypoint", name], env=own) as process:
        try:
            yield psutil.Process(process.pid)
        finally:
            process.terminate()


def costs(label: str, process: psutil.Process, samples: int) -> list[Check]:
    peak_mb = int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1000
    return [
        Check(f"{label}: peak MB", peak_mb, at_most=500),
        Check(f"{label}: µs of CPU a sample", 1e6 * sum(process.cpu_times()[:2]) / samples),
    ]


def wait_for(db: Database, done) -> float:
    """The seconds until the status is `done`, or infinity on giving up, so that no rate is overstated."""
    start = time.monotonic()
    while time.monotonic() < start + GIVE_UP_S:
        with db.connection() as conn:
            if done(status.read(conn)):
                return time.monotonic() - start
        time.sleep(1)
    return np.inf


def until_all_are_assessed(db: Database, recording: Recording) -> tuple[int, int]:
    """End the load once every sender has learned and is assessed, and return how many had by its end."""
    learned = assessed = 0
    while not recording.stop.wait(COUNT_EVERY_S):
        with db.connection() as conn:
            [(learned, assessed)] = conn.execute(LEARNED_AND_ASSESSED, {"least": LEARNS_AT})
        if assessed == len(recording.senders) or recording.played_s == len(recording.messages):
            recording.stop.set()
    return learned, assessed


def watch_delays(db: Database, recording: Recording, start: int) -> np.ndarray:
    """By second and probe, how long the sample waited for its estimate. NaN where none was sent."""
    sent_at = start + np.arange(len(recording.messages))[:, None]
    delay = np.where(recording.probed, np.inf, np.nan)
    with db.connection() as conn:
        while time.time() < start + recording.played_s + GIVE_UP_S:
            if recording.stop.is_set() and not np.isinf(delay[: recording.played_s]).any():
                break
            newest = np.array(conn.execute(NEWEST_ESTIMATES, [recording.probes] * 2).fetchall()).T
            delay = np.where(np.isinf(delay) & (sent_at <= newest), time.time() - sent_at, delay)
            time.sleep(0.5)
    return delay[: recording.played_s]


def live(db: Database, settings: Settings, recording: Recording, workers: int) -> list[Check]:
    with ExitStack() as stack, db.connection() as conn:
        names = ("ingest", *["worker"] * workers, "jobs")
        roles = [(name, stack.enter_context(role(name, settings))) for name in names]
        wait_for(db, lambda now: not now.pending_drives)  # onboarding is worked off before the first sample
        start = int(time.time()) + 2
        pool = stack.enter_context(ThreadPoolExecutor())
        stack.callback(recording.stop.set)
        sending = pool.submit(producer.produce, settings, recording.play(start))
        counting = pool.submit(until_all_are_assessed, db, recording)
        psutil.cpu_percent()
        delay = watch_delays(db, recording, start)
        busy = psutil.cpu_percent()
        sending.result()
        (learned, assessed), senders = counting.result(), len(recording.senders)
        wait_for(db, lambda now: now.samples == recording.count and not now.backlog)
        estimated = conn.execute("SELECT count(*) FROM estimate").fetchone()[0]
        fifths = [np.nanmedian(part) for part in np.array_split(delay, 5)]
        print("median delay in each fifth of the run, s:", *(f"{value:.1f}" for value in fifths))
        delays = delay[~np.isnan(delay)]
        return [
            Check("samples offered a second", recording.count / recording.played_s),
            Check("minutes of load", recording.played_s / 60),
            Check(f"learned, % of the {senders:,} drives that send", 100 * learned / senders, at_least=100),
            Check("and then assessed, %", 100 * assessed / senders, at_least=100),
            Check("estimated, % of those offered", 100 * estimated / recording.count, at_least=100),
            Check("estimated within 10 s, %", 100 * np.mean(delays <= 10), at_least=99),
            Check("delay, 99th percentile, s", np.quantile(delays, 0.99, method="higher")),
            Check(
                "growth of the median delay from the second fifth to the last, s",
                fifths[4] - fifths[1],
                at_most=1,
            ),
            Check("machine busy, % of all cores", busy),
            *(check for name, process in roles for check in costs(f"live {name}", process, recording.count)),
        ]


@contextmanager
def service(fleet: Fleet) -> Iterator[tuple[Database, Settings]]:
    """An empty topic, and a database with the fleet's nameplates."""
    with servers.timescaledb() as server, servers.kafka() as kafka, empty_database(server.address) as url:
        settings = Settings(database_url=url, kafka_servers=kafka.address, kafka_topic=f"bench-{os.getpid()}")
        with servers.kafka_topic(kafka.address, settings.kafka_topic), open_database(settings) as db:
            onboard(db, fleet)
            yield db, settings


def main(drives: int = 10_000, seconds: int = 3_600, workers: int = 2) -> None:
    print(f"{drives:,} drives for at most {seconds:,} s; workers: {workers}")
    fleet = make_fleet(drives, RECORDED - timedelta(days=10))
    recording = Recording(fleet, seconds)
    with service(fleet) as (db, settings):
        show(live(db, settings, recording, workers))
        with db.connection() as conn:
            for table in ("telemetry", "estimate"):
                [(size,)] = conn.execute("SELECT hypertable_size(%s)", [table])
                show(
                    [Check(f"{table}: bytes a sample, with its index, uncompressed", size / recording.count)]
                )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
