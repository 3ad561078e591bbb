import json

import pytest
from typer.testing import CliRunner

from dutypoint.cli import build
from dutypoint.errors import InputError
from tests.fixtures.pages import SECOND, WORST


def test_a_finding_is_costed_dismissed_done_and_reopened(stocked, monkeypatch):
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", stocked.url)
    app = build()

    def run(*args):
        return CliRunner().invoke(app, args, catch_exceptions=False).stdout

    def listed(*flags):
        return [found["drive_id"] for found in json.loads(run("alerts", "--json", *flags))["findings"]]

    assert "No finding has a cost" in run("alerts", "--by-payback")
    assert "5,000 EUR" in run("alerts", "cost", SECOND, "off_bep_low", "5000", "--years", "10")
    assert listed("--by-payback") == [SECOND]

    run("alerts", "confirm", SECOND, "off_bep_low")
    run("alerts", "dismiss", WORST, "off_bep_low", "--reason", "Nothing throttles it")
    run("alerts", "done", SECOND, "off_bep_low", "--time", "2025-03-05")
    assert not {WORST, SECOND} & set(listed())
    assert ",waiting," in run("export", "--table", "savings")
    with pytest.raises(InputError, match="is dismissed"):
        run("alerts", "done", WORST, "off_bep_low")
    with pytest.raises(InputError, match="in the future"):
        run("alerts", "done", SECOND, "off_bep_low", "--time", "2199-01-01")

    for name in (WORST, SECOND):
        run("alerts", "reopen", name, "off_bep_low")
    assert listed()[:2] == [WORST, SECOND]
    assert ",waiting," not in run("export", "--table", "savings")
