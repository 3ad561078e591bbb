import pytest
from typer.testing import CliRunner

from dutypoint.cli import build
from dutypoint.store.server.database import Database
from tests.fixtures.database import scratch_database


@pytest.fixture
def unmistaken(embedded_url, embedded_template):
    """A second database, for the history in which the mistake was never made."""
    with scratch_database(embedded_url, embedded_template) as (_, url), Database(url) as db:
        yield db


@pytest.fixture(scope="session")
def _app():
    return build()


@pytest.fixture
def run(_app, db, monkeypatch, tmp_path):
    """Run a command in this process, on `db` and in the test's folder."""
    monkeypatch.setenv("DUTYPOINT_DATABASE_URL", db.url)
    monkeypatch.chdir(tmp_path)

    def run(*args):
        result = CliRunner().invoke(_app, list(map(str, args)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result

    return run
