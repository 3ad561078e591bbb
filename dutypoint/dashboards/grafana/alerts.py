"""The alert rules. Findings already carry thresholds and hysteresis, so a rule fires while one is open."""

from grafana_foundation_sdk.builders import alerting, expr
from grafana_foundation_sdk.models.alerting import RelativeTimeRange
from grafana_foundation_sdk.models.common import DataSourceRef

from dutypoint.dashboards.grafana import statements
from dutypoint.dashboards.grafana.source import NAME, Query

EVERY_S = 60
EXPRESSIONS = DataSourceRef("__expr__", "__expr__")


def rules() -> list[alerting.Rule]:
    return [
        _on_findings(
            "inefficient",
            "Inefficient pump or fan",
            "findings",
            "off_bep_low",
            "off_bep_high",
            "excess_power",
        ),
        _on_findings("fouling", "Fouling", "fouling", "fouling"),
        _on_findings("leakage", "Air leakage", "compressor", "leakage", "leakage_growth"),
        _rule(
            "fading",
            "Fading saving",
            statements.load("alerts")["fading"],
            "{{ .Labels.drive_id }}, {{ .Labels.site }}: its saving is fading",
            "savings",
        ),
        _on_pipeline("stalled", "Stalled pipeline", "{{ .Labels.cause }}").for_val("5m"),
        _on_pipeline("lost", "Lost messages", "Kafka deleted messages of {{ .Labels.topic }} unread"),
        # An error would fire each instance of a rule under its own labels, so only this one, which has none, does.
        _on_pipeline("database", "Database outage", "Grafana cannot read dutypoint's database")
        .for_val("2m")
        .exec_err_state("Alerting"),
    ]


def _on_pipeline(name: str, title: str, summary: str) -> alerting.Rule:
    rule = _rule(name, title, statements.load("alerts")[name], summary, "pipeline")
    return rule.labels({"severity": "critical"})


def _on_findings(name: str, title: str, dashboard: str, *kinds: str) -> alerting.Rule:
    sql = statements.load("alerts", kinds=", ".join(f"'{kind}'" for kind in kinds))["findings"]
    summary = "{{ .Labels.drive_id }}, {{ .Labels.site }}: {{ .Labels.finding }}"
    return _rule(name, title, sql, summary, dashboard)


def _rule(name: str, title: str, sql: str, summary: str, dashboard: str) -> alerting.Rule:
    """A time series, its last value, and a threshold. Summaries have no $, which files would expand."""
    above_zero = expr.ExprTypeThresholdConditionsEvaluator().type("gt").params([0])
    last = expr.TypeReduce().ref_id("B").datasource(EXPRESSIONS).expression("A").reducer("last")
    fires = expr.TypeThreshold().ref_id("C").datasource(EXPRESSIONS).expression("B")
    fires.conditions([expr.ExprTypeThresholdConditions().evaluator(above_zero)])
    steps = [
        alerting.Query("A").datasource_uid(NAME).model(Query(sql, "time_series")),
        alerting.Query("B").datasource_uid("__expr__").model(last),
        alerting.Query("C").datasource_uid("__expr__").model(fires),
    ]
    return (
        alerting.Rule(title)
        .uid(f"{NAME}-{name}")
        .folder_uid(NAME)
        .rule_group(NAME)
        .org_id(1)
        .queries([step.relative_time_range(RelativeTimeRange(600, 0)) for step in steps])
        .condition("C")
        .for_val("0s")
        .no_data_state("OK")
        .exec_err_state("KeepLast")
        .annotations({"summary": summary, "__dashboardUid__": f"{NAME}-{dashboard}", "__panelId__": "1"})
    )
