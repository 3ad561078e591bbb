"""Samples to Kafka as a gateway would send them, for the simulator."""

from collections.abc import Iterable, Iterator

import msgspec
import numpy as np
import pandas as pd
from kafka import KafkaProducer

from dutypoint.ingest.stream import brokers
from dutypoint.model.samples import SIGNALS
from dutypoint.settings import Settings


def encode(samples: pd.DataFrame, batch: int) -> Iterator[bytes]:
    """Messages of `batch` samples each, with times to the millisecond. A batch of 1 is a bare sample."""
    names = ["time", "drive_id", *(name for name in SIGNALS if name in samples)]
    times = np.datetime_as_string(samples["time"].to_numpy("datetime64[us]"), "ms", "UTC")
    columns = [times.tolist(), *(samples[name].tolist() for name in names[1:])]
    rows = [
        {name: value for name, value in zip(names, row, strict=True) if value == value}  # not NaN
        for row in zip(*columns, strict=True)
    ]
    for first in range(0, len(rows), batch):
        yield msgspec.json.encode(rows[first] if batch == 1 else rows[first : first + batch])


def produce(settings: Settings, pieces: Iterable[Iterable[bytes]]) -> None:
    """Send the messages of each piece, and see them acknowledged before taking the next."""
    with brokers.connected(KafkaProducer, settings, linger_ms=20, batch_size=256 * 1024) as kafka:
        try:
            for payloads in pieces:
                sent = [kafka.send(settings.kafka_topic, payload) for payload in payloads]
                kafka.flush()
                for acknowledgement in sent:
                    acknowledgement.get()
        finally:
            kafka.close(timeout=5)
