"""The exported files, against the examples in Grafana's provisioning manual."""

import json

import pytest
import yaml

from dutypoint.dashboards.grafana import catalogue, provisioning
from dutypoint.dashboards.grafana.source import data_source
from dutypoint.errors import InputError

SOURCE = data_source("postgresql://db/plant")


def load(folder, kind):
    content = yaml.safe_load((folder / kind / "dutypoint.yaml").read_text(encoding="utf-8"))
    assert content.pop("apiVersion") == 1
    ((only,),) = content.values()
    return only


def test_the_command_writes_everything_and_no_secret(cli, tmp_path):
    env = {
        "DUTYPOINT_DATABASE_URL": "postgresql://owner:s3cret-one@db:6432/plant?sslmode=require",
        "DUTYPOINT_GRAFANA_DB_PASSWORD": "s3cret-two",
        "DUTYPOINT_GRAFANA_TOKEN": "s3cret-three",
    }
    result, out = cli("grafana", "export", "out", env=env), tmp_path / "out"
    texts = {path: path.read_text(encoding="utf-8") for path in out.rglob("*.*")}
    assert "s3cret" not in "".join([*texts.values(), result.stdout, result.stderr])
    assert {tmp_path / line for line in result.stdout.splitlines()} == set(texts)

    source = load(out, "datasources")
    assert (source["url"], source["user"]) == ("db:6432", "dutypoint_grafana")
    assert (source["jsonData"]["database"], source["jsonData"]["sslmode"]) == ("plant", "require")
    assert source["secureJsonData"] == {"password": "$DUTYPOINT_GRAFANA_DB_PASSWORD"}

    folder = out / load(out, "dashboards")["options"]["path"].removeprefix("/etc/grafana/provisioning/")
    boards = [json.loads(texts[path]) for path in folder.iterdir()]
    assert {b["uid"]: b for b in boards} == {b["uid"]: b for b in catalogue.dashboards()}
    reference = {"type": source["type"], "uid": source["uid"]}
    assert all(panel["datasource"] == reference for board in boards for panel in board["panels"])

    group = load(out, "alerting")
    assert (group["folder"], group["interval"], len(group["rules"])) == ("dutypoint", "60s", 7)
    required = {
        "uid",
        "title",
        "condition",
        "data",
        "for",
        "noDataState",
        "execErrState",
        "dashboardUid",
        "panelId",
    }
    assert all(required <= set(rule) <= required | {"labels", "annotations"} for rule in group["rules"])


def test_the_command_needs_no_settings_and_starts_no_database(cli, tmp_path):
    assert "--database" in cli("grafana", "export", "out").stderr
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_exporting_again_changes_nothing_and_keeps_other_files(tmp_path):
    first = {path: path.read_bytes() for path in provisioning.export(tmp_path, SOURCE, "/p")}
    (theirs := tmp_path / "datasources" / "theirs.yaml").write_text("x")
    assert {path: path.read_bytes() for path in provisioning.export(tmp_path, SOURCE, "/p")} == first
    assert theirs.read_text() == "x"


def test_a_dollar_is_not_taken_for_a_variable(tmp_path):
    provisioning.export(tmp_path, data_source("postgresql://db/a$b"), "/c$d/")
    assert load(tmp_path, "datasources")["jsonData"]["database"] == "a$$b"
    assert load(tmp_path, "dashboards")["options"]["path"] == "/c$$d/dashboards/dutypoint"


def test_a_file_in_place_of_the_folder(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match=r"cannot write .*out"):
        provisioning.export(tmp_path / "out", SOURCE, "/p")


@pytest.mark.parametrize(
    ("url", "address", "sslmode"),
    [
        ("postgresql://[::1]/plant?sslmode=prefer", "[::1]:5432", "disable"),
        ("postgresql:///plant?host=/run/postgresql", "/run/postgresql", "disable"),
        ("host=db port=5433 dbname=plant sslmode=verify-full", "db:5433", "verify-full"),
    ],
)
def test_addresses(url, address, sslmode):
    source = data_source(url)
    assert (source["url"], source["jsonData"]["sslmode"]) == (address, sslmode)


@pytest.mark.parametrize(
    "url",
    [
        "s3cret",
        "postgresql://db",
        "postgresql://a,b/plant",
        "postgresql:///plant?host=/run/postgresql&port=5433",
        "postgresql://user:p@s3cret@db/plant",
        "postgresql://user:12/s3cret@db/plant",
    ],
)
def test_an_address_that_grafana_cannot_use_is_refused_unquoted(url):
    with pytest.raises(InputError, match="postgresql://host") as refusal:
        data_source(url)
    assert "s3cret" not in str(refusal.value)
