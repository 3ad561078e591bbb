"""Where decoded messages go. Ingest knows no database: the caller supplies the function that writes."""

import logging
from collections.abc import Callable, Sequence

import msgspec
import pandas as pd
from prometheus_client import Counter

from dutypoint.errors import DatabaseRefused, InputError
from dutypoint.ingest.stream.decoding import Decoded, decode
from dutypoint.model.dead_letter import DeadLetter

# Commits both, and returns a count of the samples for each outcome.
# It raises one of REFUSALS if the samples may be to blame. Any other DutypointError means "try again later".
Write = Callable[[pd.DataFrame, list[DeadLetter]], msgspec.Struct]
REFUSALS = (DatabaseRefused, InputError)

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


def set_aside(letter: DeadLetter, write: Write) -> None:
    deliver(Decoded(pd.DataFrame(), [letter]), write)


def deliver_in_halves(payloads: Sequence[bytes], source_of: Callable[[int], str], write: Write) -> None:
    """Deliver messages that were refused together. Each that is refused alone too becomes a dead letter."""

    def attempt(part: range) -> None:
        try:
            for piece in decode(payloads[part.start : part.stop], lambda index: source_of(part[index])):
                deliver(piece, write)
        except REFUSALS as error:
            if len(part) == 1:
                set_aside(DeadLetter(source_of(part.start), str(error), payloads[part.start]), write)
            else:
                attempt(part[: len(part) // 2])
                attempt(part[len(part) // 2 :])

    attempt(range(len(payloads)))
