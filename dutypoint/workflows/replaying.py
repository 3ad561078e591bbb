"""Decoding dead letters again, once the cause of their refusal is gone."""

from collections.abc import Iterable
from typing import NamedTuple

from dutypoint.ingest.stream.decoding import decode
from dutypoint.ingest.stream.sink import REFUSALS
from dutypoint.store.records import dead_letters
from dutypoint.store.records.telemetry import write_samples
from dutypoint.store.server.database import Database


class Replayed(NamedTuple):
    letters: int  # that are now gone
    samples: int  # new ones
    refused: int  # letters that stay


def replay(db: Database, letters: Iterable[dead_letters.StoredDeadLetter]) -> Replayed:
    """Store what is now good in the letters, and keep the rest."""
    cleared = stored = refused = 0
    for letter in letters:
        [decoded] = decode([letter.payload], [letter.source].__getitem__)
        if decoded.samples.empty and decoded.letters:
            refused += 1
            continue
        try:
            stored += write_samples(db, *decoded).stored
        except REFUSALS:
            refused += 1
            continue
        with db.transaction() as conn:
            cleared += dead_letters.remove(conn, [letter.id])
    return Replayed(cleared, stored, refused)
