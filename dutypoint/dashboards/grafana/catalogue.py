"""Every dashboard and alert rule, as the JSON values that Grafana takes."""

import json
from typing import Any

from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.encoder import JSONEncoder

from dutypoint.dashboards.grafana import alerts, machines, overviews, savings


def dashboards() -> list[dict[str, Any]]:
    boards = (
        overviews.fleet(),
        machines.pump(),
        machines.fan(),
        machines.fouling(),
        machines.compressed_air(),
        overviews.findings(),
        savings.savings(),
        overviews.pipeline(),
    )
    return [_plain(board) for board in boards]


def alert_rules() -> list[dict[str, Any]]:
    return [_plain(rule) for rule in alerts.rules()]


def _plain(builder: Builder[Any]) -> dict[str, Any]:
    return json.loads(JSONEncoder().encode(builder.build()), object_hook=_without_placement)


def _without_placement(fields: dict[str, Any]) -> dict[str, Any]:
    """The SDK puts each link and annotation in a menu that some 12.x versions do not have, which hides it."""
    return {key: value for key, value in fields.items() if (key, value) != ("placement", "inControlsMenu")}
