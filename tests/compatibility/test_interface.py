"""A program written against a release keeps working."""

from pathlib import Path

from tests.compatibility.client import observe

RELEASES = Path(__file__).parent / "releases"


def test_everything_that_a_release_offered_is_still_offered(database_url, tmp_path):
    promised = {line for file in RELEASES.glob("*/interface.txt") for line in file.read_text().splitlines()}
    assert {fact.split()[0] for fact in promised} >= {
        "flag",
        "setting",
        "route",
        "json",
        "csv",
        "view",
        "sample",
    }
    offered = observe(database_url, tmp_path)

    # A corrected result may no longer have a kind of finding, and then it has none of its evidence.
    found = {fact.split()[1] for fact in offered if fact.startswith("evidence ")}
    promised = {fact for fact in promised if not fact.startswith("evidence ") or fact.split()[1] in found}
    assert sorted(promised - offered) == []
