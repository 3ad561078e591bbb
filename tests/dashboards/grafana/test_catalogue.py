"""The dashboards' and rules' JSON, against Grafana's schema and the models of its SDK."""

import json
import re
from collections import Counter
from pathlib import Path

import jsonschema
import pytest

from dutypoint.dashboards.grafana import catalogue

BOARDS = catalogue.dashboards()
UIDS = {board["uid"] for board in BOARDS}
each_board = pytest.mark.parametrize("board", BOARDS, ids=lambda board: board["title"])


@pytest.fixture(scope="module")
def validator():
    path = Path(__file__).parents[4] / "shared" / "reference" / "grafana_dashboard.schema.json"
    if not path.is_file():
        pytest.skip("Grafana's dashboard schema is expected in ../shared/reference and is not there")
    schema = json.loads(path.read_text(encoding="utf-8"))
    # Grafana takes any value in these two places, and the published schema only objects.
    schema["definitions"]["MatcherConfig"]["properties"]["options"] = {}
    schema["definitions"]["DynamicConfigValue"]["properties"]["value"] = {}
    return jsonschema.Draft7Validator(schema)


def properties(panel):
    return [
        (p["id"], p["value"])
        for override in panel["fieldConfig"]["overrides"]
        for p in override["properties"]
    ]


def test_the_uids_that_users_bookmark():
    names = ("fleet", "pump", "fan", "fouling", "compressor", "findings", "savings", "pipeline")
    assert {f"dutypoint-{name}" for name in names} == UIDS


@each_board
def test_it_fits_the_schema(validator, board):
    validator.validate(board)
    assert not validator.is_valid(board | {"graphTooltip": "on"})
    for panel in board["panels"]:
        # An override sets what the defaults could, so their schema checks it.
        for name, value in properties(panel):
            if not name.startswith("custom."):
                config = {"defaults": {name: value}, "overrides": []}
                validator.validate(board | {"panels": [{"type": panel["type"], "fieldConfig": config}]})


@each_board
def test_units_and_custom_options_exist_in_the_sdk(board):
    from grafana_foundation_sdk import models

    known = {value for value in vars(models.units).values() if isinstance(value, str)}
    for panel in board["panels"]:
        for name, value in properties(panel):
            if name == "unit":
                assert value in known | {"locale", "string"} or value.startswith("suffix:")
            elif (
                name.startswith("custom.") and name != "custom.wrapText"
            ):  # which is newer than the SDK's table
                option = {name.removeprefix("custom."): value}
                assert (
                    option.keys()
                    <= getattr(models, panel["type"]).FieldConfig.from_json(option).to_json().keys()
                )


@each_board
def test_panels_tile_the_grid(board):
    cells = Counter(
        (x, y)
        for at in (panel["gridPos"] for panel in board["panels"])
        for x in range(at["x"], at["x"] + at["w"])
        for y in range(at["y"], at["y"] + at["h"])
    )
    assert set(cells.values()) == {1}
    assert len(cells) == 24 * (max(y for _, y in cells) + 1)
    assert max(x for x, _ in cells) == 23


@each_board
def test_links_lead_to_dashboards_and_encode_the_drive(board):
    for url in re.findall(r'"url": "([^"]*)"', json.dumps(board)):
        path, _, query = url.partition("?")
        for kind in ("pump", "fan", "compressor"):
            assert path.replace("${__data.fields.Kind}", kind).removeprefix("/d/") in UIDS
        assert query == "" or query.startswith(
            ("var-drive=${__value.raw:percentencode}&", "${drive:queryparam}&")
        )


def test_each_rule_reduces_a_time_series_and_tests_it():
    rules = catalogue.alert_rules()
    assert len({rule["uid"] for rule in rules}) == 7
    for rule in rules:
        query, last, threshold = (step["model"] for step in rule["data"])
        assert (query["format"], last["type"], threshold["type"]) == ("time_series", "reduce", "threshold")
        assert [last["expression"], threshold["expression"], rule["condition"]] == [
            s["refId"] for s in rule["data"]
        ]
        assert len(rule["uid"]) <= 40
        assert rule["annotations"]["__dashboardUid__"] in UIDS
        assert "$" not in json.dumps(rule)  # alerts have no variables, and a file would expand it
        for label in re.findall(r"\.Labels\.(\w+)", rule["annotations"]["summary"]):
            assert re.search(rf"\b{label},", query["rawSql"])


def test_a_database_outage_fires_one_rule_which_says_so():
    [rule] = [rule for rule in catalogue.alert_rules() if rule["execErrState"] != "KeepLast"]
    assert (rule["title"], rule["execErrState"]) == ("Database outage", "Alerting")
    assert "Labels" not in rule["annotations"]["summary"]


def test_no_link_is_placed_in_a_menu_that_grafana_may_lack():
    boards = catalogue.dashboards()
    assert all(board["links"] for board in boards)
    assert "inControlsMenu" not in json.dumps(boards)
