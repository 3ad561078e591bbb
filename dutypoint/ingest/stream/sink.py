"""Where decoded messages go. Ingest knows no database: the caller supplies the function that writes."""

import logging
from collections.abc import Callable

import msgspec
import pandas as pd
from prometheus_client import Counter

from dutypoint.ingest.stream.decoding import Decoded
from dutypoint.model.dead_letter import DeadLetter

# Commits both, and returns a count of the samples for each outcome. A DutypointError means "try again later".
Write = Callable[[pd.DataFrame, list[DeadLetter]], msgspec.Struct]

SAMPLES = Counter("dutypoint_ingest_samples", "Valid samples received, by what became of them", ["outcome"])
DEAD_LETTERS = Counter("dutypoint_ingest_dead_letters", "Messages, or parts of one, set aside")

log = logging.getLogger(__name__)


def deliver(decoded: Decoded, write: Write) -> dict[str, int]:
    """Write, and account for it in the metrics and the log."""
    outcomes = msgspec.structs.asdict(write(*decoded))
    for outcome, count in outcomes.items():
        SAMPLES.labels(outcome).inc(count)
    if letters := decoded.letters:
        DEAD_LETTERS.inc(len(letters))
        first = {"source": letters[0].source, "reason": letters[0].reason}
        log.warning("set aside as dead letters", extra={"count": len(letters), **first})
    return outcomes
