"""`push` against a stand-in for Grafana on loopback."""

import socket
from copy import deepcopy

import pytest

from dutypoint.dashboards.grafana import catalogue, pushing
from dutypoint.dashboards.grafana.source import data_source
from dutypoint.errors import DutypointError, InputError
from tests.dashboards.grafana.stand_in import TOKEN, serving

DATABASE = "postgresql://owner:s3cret@db/plant"
SOURCE = data_source(DATABASE)


@pytest.fixture
def grafana():
    with serving() as server:
        yield server


def push(url, token=TOKEN, source=SOURCE, password="first"):
    return {what: outcome for outcome, what in pushing.push(pushing.connect(url, token), source, password)}


def state(grafana):
    return deepcopy([grafana.sources, grafana.passwords, grafana.folders, grafana.dashboards, grafana.rules])


def test_the_command_fills_a_grafana_under_a_sub_path(cli):
    env = {
        "DUTYPOINT_DATABASE_URL": DATABASE,
        "DUTYPOINT_GRAFANA_TOKEN": TOKEN,
        "DUTYPOINT_GRAFANA_DB_PASSWORD": "s3cret $too",
    }
    with serving("/grafana") as grafana:
        result = cli("grafana", "push", env=env | {"DUTYPOINT_GRAFANA_URL": grafana.url})
    assert "s3cret" not in result.stdout + result.stderr + str(grafana.sources)
    assert (grafana.sources, grafana.passwords) == ({"dutypoint": SOURCE}, {"dutypoint": "s3cret $too"})
    assert grafana.dashboards == {board["uid"]: ("dutypoint", board) for board in catalogue.dashboards()}
    assert list(grafana.rules.values()) == catalogue.alert_rules()


def test_pushing_again_changes_nothing(grafana):
    assert set(push(grafana.url).values()) == {"created", "saved"}
    before = state(grafana)
    assert "created" not in push(grafana.url).values()
    assert state(grafana) == before
    assert push(grafana.url, source=None, password=None)["data source"] == "kept"
    assert state(grafana) == before


def test_what_the_user_set_in_grafana_is_kept(grafana):
    push(grafana.url)
    grafana.sources["dutypoint"]["jsonData"]["maxIdleConns"] = 2
    grafana.rules["dutypoint-fouling"] |= {"isPaused": True, "notification_settings": {"receiver": "mail"}}
    before = state(grafana)
    push(grafana.url, password=None)
    assert state(grafana) == before
    push(grafana.url, source=None, password="second")
    assert (grafana.sources, grafana.passwords) == (before[0], {"dutypoint": "second"})


def test_an_interrupted_push_is_finished_by_the_next(grafana):
    grafana.planted["v1"] = 500, {"message": "database is\x1b locked"}
    with pytest.raises(
        DutypointError, match=r"alert rule Inefficient.*status 500, 'database is\\x1b locked'"
    ):
        push(grafana.url)
    grafana.planted.clear()
    push(grafana.url)
    assert (len(grafana.dashboards), len(grafana.rules)) == (8, 7)


@pytest.mark.parametrize("token", ["wrong", None])
def test_a_refused_token(grafana, token):
    with pytest.raises(DutypointError, match=r"status 401.*DUTYPOINT_GRAFANA_TOKEN"):
        push(grafana.url, token)


@pytest.mark.parametrize("lacking", ["source", "password"])
def test_a_first_push_needs_the_database_and_its_password(grafana, lacking):
    with pytest.raises(InputError, match="DUTYPOINT_GRAFANA_DB_PASSWORD"):
        push(grafana.url, **{lacking: None})
    assert not any(state(grafana))


def test_a_grafana_that_is_provisioned_from_files_is_left_alone(grafana):
    grafana.sources["dutypoint"] = SOURCE | {"readOnly": True}
    with pytest.raises(DutypointError, match="grafana export"):
        push(grafana.url)
    assert not grafana.folders


def test_a_login_page_is_not_taken_for_success(grafana):
    grafana.planted["datasources"] = 200, "<html>Sign in</html>"
    with pytest.raises(DutypointError, match="login page"):
        push(grafana.url)


def test_nothing_listens():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(DutypointError, match="cannot reach Grafana"):
            push(f"http://127.0.0.1:{closed.getsockname()[1]}")


@pytest.mark.parametrize(
    ("url", "token"),
    [
        ("grafana.invalid:3000", TOKEN),
        ("http://admin:s3cret@grafana.invalid", None),
        ("http://grafana.invalid:port", TOKEN),
        ("http://grafana.invalid", f"{TOKEN}\n"),
    ],
)
def test_bad_settings_are_refused_unquoted_before_anything_is_sent(url, token):
    with pytest.raises(InputError) as refusal:
        pushing.connect(url, token)
    assert "s3cret" not in str(refusal.value)
