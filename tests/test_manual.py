"""The worked audit's commands give what its page shows, and the page of findings names all there is."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from dutypoint.cli import build
from dutypoint.model.causes import CAUSES
from dutypoint.model.findings import KINDS
from dutypoint.model.policy import Policy

DOCS = Path(__file__).parents[1] / "docs"
QUICKSTART = (DOCS / "quickstart.md").read_text(encoding="utf-8")
FINDING = re.compile(r"^(P-\d+) +(\w+) +(\w+) +(?:open +)?([\d,]+) EUR +(\w+(?:, \w+)*)", re.MULTILINE)


def findings_in(text):
    """The yearly saving of each row of a printed table."""
    rows = FINDING.findall(text)
    return {
        (drive, kind, severity, unless): float(eur.replace(",", ""))
        for drive, kind, severity, eur, unless in rows
    }


def test_the_quick_start_shows_its_files_as_they_are():
    files = [file.read_text(encoding="utf-8") for file in (DOCS / "example").glob("*.csv")]
    shown = re.findall(r"```csv\n(.*?)```", QUICKSTART, re.DOTALL)
    assert [any(text.startswith(lines) for text in files) for lines in shown] == [True] * len(files)


def test_the_quick_starts_commands_print_what_it_shows(database_url, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DOCS / "example", tmp_path / "example"))
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", database_url)
    monkeypatch.setattr("dutypoint.operations.logs.configure", lambda *_: None)
    expected = {}
    for command, shown in re.findall(r"^\$ dutypoint (.*)\n((?:[^$`].*\n)*)", QUICKSTART, re.MULTILINE):
        result = CliRunner().invoke(build(), shlex.split(command), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        expected = findings_in(shown) or expected
        if shown or command == "alerts":
            assert findings_in(result.output) == pytest.approx(expected, rel=0.1)
    assert len(expected) == 1


def test_the_manual_names_every_kind_cause_and_threshold():
    text = "".join(
        (DOCS / f"{page}.md").read_text(encoding="utf-8") for page in ("findings", "compressed-air")
    )
    assert {*KINDS, *CAUSES, *Policy.__struct_fields__} - set(re.findall(r"`(\w+)`", text)) == set()
