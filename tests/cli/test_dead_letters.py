import json

import pytest

from dutypoint.model.dead_letter import DeadLetter
from dutypoint.store.records import dead_letters
from tests.ingest.stream.test_decoding import GOOD
from tests.jobs.fleets import status_of


@pytest.fixture
def run(cli, db):
    """The command, on letters 1 (good by now), 2 (half good) and 3 (never good)."""
    mixed = [GOOD | {"time": "2025-03-01T12:01:00Z"}, GOOD | {"time": "2999-01-01T00:00:00Z"}]
    payloads = [json.dumps(GOOD).encode(), json.dumps(mixed).encode(), b"\x1b[2J[bold]\xff"]
    with db.transaction() as conn:
        dead_letters.add(conn, [DeadLetter("http", "time is in the future", p) for p in payloads])
    return lambda *args, ok=True: cli("dead-letters", *args, env={"DUTYPOINT_DATABASE_URL": db.url}, ok=ok)


def test_listing_pages_and_shows_control_characters_as_text(run):
    assert "--after 1" in run("list", "--limit", 1).stderr
    assert r"\x1b[2J[bold]\xff" in run("list", "--after", 2).stdout


def test_replay_stores_what_is_good_now_and_keeps_the_rest(run, db):
    assert "Replayed 2, with 2 new samples" in run("replay").stdout
    left = [json.loads(line) for line in run("list", "--json").stdout.splitlines()]
    assert ["2999" in letter["message"] for letter in left] == [False, True]
    assert status_of(db).samples == 2


def test_discarding_needs_known_ids_or_all(run):
    assert "--all" in run("discard", ok=False).stderr
    assert "no dead letter 9" in run("discard", 1, 9, ok=False).stderr
    assert run("discard", 2).stdout == "Discarded 1.\n"
    assert run("discard", "--all").stdout == "Discarded 2.\n"
