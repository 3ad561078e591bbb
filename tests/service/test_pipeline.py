"""Simulator to findings through real Kafka, TimescaleDB and processes. `audit` gives the expected values."""

import json
import re
import uuid
from contextlib import closing

import pytest
from kafka import KafkaProducer

from dutypoint.ingest.stream import messages, producer
from tests.fixtures.roles import until
from tests.jobs.fleets import assert_same_as_audit, mixed_fleet, onboard, status_of


def as_telegraf(samples):
    """One metric for each signal, as Telegraf's OPC UA input makes them, in batches."""
    metrics = [
        {"name": "opcua", "tags": {"drive_id": drive_id}, "fields": {name: value}, "timestamp": time.value}
        for time, drive_id, name, value in samples.melt(["time", "drive_id"]).dropna().to_numpy()
    ]
    return [json.dumps({"metrics": metrics[i : i + 300]}).encode() for i in range(0, len(metrics), 300)]


def in_order(samples):
    return list(producer.encode(samples.sort_values("time"), 500))


def shuffled_in_every_form(samples):
    shuffled = samples.sample(frac=1, random_state=0)
    singles, telegraf, batches, repeats = shuffled[:1500], shuffled[1500:3000], shuffled[3000:], shuffled[::7]
    return [
        *producer.encode(singles, 1),
        *as_telegraf(telegraf),
        *producer.encode(batches, 37),
        *producer.encode(repeats, 1000),
    ]


@pytest.mark.parametrize("batched", [in_order, shuffled_in_every_form])
def test_the_service_gives_what_audit_gives(service, batched):
    fleet, samples = mixed_fleet()
    latecomer, *early = fleet
    onboard(service.db, {name: fleet[name] for name in early})
    roles = [service.start(role) for role in ("ingest", "ingest", "worker", "worker")]
    service.wait_for_members(2)
    payloads = batched(samples)
    absurd = json.dumps({"time": "2999-01-01T00:00:00Z", "drive_id": early[0], "speed_hz": 50}).encode()
    service.send([b"\xff not JSON", *payloads[::2], absurd])
    until(lambda: service.rows("SELECT FROM estimate LIMIT 1"))  # so that the rest comes late
    service.send(payloads[1::2])
    until(lambda: status_of(service.db).samples == len(samples))
    onboard(service.db, {latecomer: fleet[latecomer]})
    service.wait_until_estimated()
    # Started last: on part of the data they could open a finding that hysteresis then rightly keeps open.
    roles += [service.start("jobs"), service.start("jobs")]
    until(lambda: (now := status_of(service.db)).backlog == now.pending_days == now.pending_drives == 0)

    assert_same_as_audit(service.db, fleet, samples)
    now = status_of(service.db)
    assert (now.samples, now.dead_letters, now.newest_sample) == (len(samples), 2, samples["time"].max())
    assert service.rows("SELECT count(*) FROM outbox") == [(now.open_findings,)] != [(0,)]
    stored = [role.metric('dutypoint_ingest_samples_total{outcome="stored"}') for role in roles[:2]]
    assert sum(stored) == len(samples)
    until(lambda: [role.health() for role in roles] == [200] * 6)
    assert [role.stop() for role in roles] == [0] * 6
    for role in roles:
        lines = role.output.read_text().splitlines()
        assert [json.loads(line)["level"] for line in lines].count("error") == 0


def test_compressed_empty_and_oversized_messages_block_no_partition(service):
    _, samples = mixed_fleet()
    batches = producer.encode(samples, 100)
    topic, options = service.settings.kafka_topic, {"bootstrap_servers": service.settings.kafka_servers}
    oversized = b"[" + b" " * messages.MAX_BYTES + b"]"  # the broker takes it once compressed
    for codec in ("gzip", "snappy", "lz4", "zstd"):
        with closing(KafkaProducer(compression_type=codec, max_request_size=2**21, **options)) as kafka:
            for value in (oversized, b"", next(batches)):
                kafka.send(topic, value, key=b"gateway", partition=0).get()
    service.start("ingest")
    until(lambda: status_of(service.db).samples == 400)
    letters = service.rows("SELECT source, reason FROM dead_letter ORDER BY id")
    assert [source for source, _ in letters[:2]] == [f"kafka {topic} partition 0 offset {n}" for n in (0, 1)]
    assert ["larger than" in reason for _, reason in letters] == [True, False] * 4


def test_ingest_may_start_before_its_topic_exists(kafka, database_url, start_role):
    names = dict.fromkeys(["kafka_topic", "kafka_group"], uuid.uuid4().hex)
    ingest = start_role("ingest", database_url=database_url, kafka_servers=kafka.address, **names)
    until(lambda: ingest.health() == 200)
    assert ingest.stop() == 0


def test_the_simulator_sends_history_and_then_live_samples(service):
    ingest = service.start("ingest")
    simulator = service.start(
        "simulate", "--drives", 5, "--days", 1, "--live", 0.5, "--batch", 1, "--onboard"
    )
    live = "SELECT count(DISTINCT time) >= 3 FROM telemetry WHERE time > now() - interval '1 minute'"
    until(lambda: service.rows(live) == [(True,)])
    assert (simulator.stop(), ingest.stop()) == (0, 0)
    history = int(re.search(r"Simulated (\d+) samples of 5 drives", simulator.output.read_text())[1])
    now = status_of(service.db)
    assert 400 < history <= 5 * 96  # a day of quarter hours, less the simulated gaps
    assert now.samples > history
    assert (now.drives, now.drives_not_onboarded, now.dead_letters) == (5, 0, 0)
