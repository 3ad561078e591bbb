"""How far a Kafka topic has been read, as ingest tells it to the store."""

from typing import NamedTuple


class OffsetReset(NamedTuple):
    """A partition that could not be read on from where it was left, and is read from its oldest message."""

    partition: int
    wanted: int | None  # the offset that was to be read next; None if Kafka knows of none
    oldest: int  # the first offset that Kafka still holds
    end: int  # the offset of the next message to be written


class TopicProgress(NamedTuple):
    group: str
    topic: str
    next_offsets: dict[int, int]  # by partition; all before them is stored
    resets: list[OffsetReset]
