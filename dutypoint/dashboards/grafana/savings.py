"""The dashboard of paybacks, and of predicted beside verified savings."""

from grafana_foundation_sdk.builders.dashboard import Dashboard

from dutypoint.dashboards.grafana import layout, statements
from dutypoint.dashboards.grafana import styles as s
from dutypoint.dashboards.grafana.panels import figures, lines, rows

AMOUNT = s.WHOLE | s.width(100)
YEARS = s.unit("suffix: years", 1) | s.width(100)
GAP_H = 24 * 366  # a sum stands still through a gap


def savings() -> Dashboard:
    sql = statements.load("savings")
    panels = [
        rows(
            "Saved so far",
            "Measured since each remedy, beside what its finding predicted for the same hours. "
            "The time range does not apply.",
            sql["totals"],
            s.MONEY
            | {"Predicted": AMOUNT, "Energy": s.ENERGY, "Changes": s.WHOLE}
            | {"Fading": s.WHOLE | s.warn_from(1) | {"custom.cellOptions": {"type": "color-text"}}},
            (16, 5),
        ),
        figures(
            "Findings",
            "What the auditor has made of them. One that is done counts as confirmed.",
            sql["tally"],
            dict.fromkeys(("Confirmed", "Dismissed", "Done"), s.WHOLE),
            (8, 5),
        ),
        lines(
            "Predicted and verified",
            "Summed since the first remedy, with the 90 % range. A line that flattens is a saving that fades.",
            sql["summed"],
            {
                "Predicted": s.ENERGY | s.colour("orange"),
                "Verified": s.ENERGY | s.colour("blue"),
                **dict.fromkeys(("At least", "At most"), s.ENERGY | s.colour("super-light-blue")),
            },
            (24, 9),
            gap_h=GAP_H,
        ),
        rows(
            "Remedies that are done",
            "Savings a year, the fading ones first. One is proven when its range lies above zero.",
            sql["changes"],
            s.MACHINE | s.MONEY | {"Predicted": AMOUNT, "Days logged": AMOUNT, "Notes": s.PROSE},
            (24, 9),
        ),
        rows(
            "Actions by payback",
            "Unresolved findings with a cost. A payback that never comes is empty. The range is that of the NPV.",
            sql["paybacks"],
            s.MACHINE
            | s.MONEY
            | dict.fromkeys(("Cost", "NPV"), AMOUNT)
            | dict.fromkeys(("Payback", "Shortest", "Longest"), YEARS)
            | {"To check": s.PROSE},
            (24, 9),
        ),
    ]
    return (
        layout.dashboard("savings", "Savings", panels, days=365)
        .with_variable(layout.site_variable())
        .refresh("5m")
    )
