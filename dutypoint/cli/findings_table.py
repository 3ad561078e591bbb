"""Findings and their totals on the console, for `audit` and `alerts`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from dutypoint.cli.terminal import print_table
from dutypoint.model.findings import Finding
from dutypoint.text import plain

if TYPE_CHECKING:
    from dutypoint.store.results.findings import Alert


def print_findings(findings: Sequence[Finding], states: Sequence[str] | None = None) -> None:
    """A row for each finding, then the totals. Snoozed findings are listed and not added."""
    table = {
        "Drive": [finding.drive_id for finding in findings],
        "Kind": [finding.kind for finding in findings],
        "Severity": [finding.severity for finding in findings],
        **({"State": list(states)} if states else {}),
        "A year": [f"{finding.cost_per_year:,.0f} {finding.currency}" for finding in findings],
        "Unless": [", ".join(other.cause for other in finding.unless) or "firm" for finding in findings],
        "Summary": [finding.summary for finding in findings],
    }
    print_table(list(table), zip(*table.values(), strict=True), right=["A year"])
    counted = [f for place, f in enumerate(findings) if not (states and states[place] == "snoozed")]
    for label, firm in (("Firm", True), ("Still to be confirmed", False)):
        if amounts := _amounts([finding for finding in counted if finding.firm == firm]):
            print(plain(f"{label}: {' and '.join(amounts)}."))


def print_paybacks(costed: Sequence["Alert"]) -> None:
    """A row for each finding that has the cost of its remedy."""

    def ranged(alert: "Alert", name: str, form: str) -> str:
        if alert.npv is None:
            return f"needs a cost in {alert.currency}"
        values = (getattr(alert, name + end) for end in ("", "_low", "_high"))
        return "{} ({} to {})".format(
            *("never" if value is None else format(value, form) for value in values)
        )

    rows = [
        (
            *(alert.drive_id, alert.kind, "firm" if alert.firm else "to confirm"),
            f"{alert.remedy_cost:,.0f} {alert.remedy_currency}",
            *(
                ranged(alert, "cost_per_year", ",.0f"),
                ranged(alert, "payback_years", ".2f"),
                ranged(alert, "npv", ",.0f"),
            ),
            f"{alert.remedy_years} years at {alert.remedy_interest_pct:g} %",
        )
        for alert in costed
    ]
    if not rows:
        return print("No finding has a cost. `dutypoint alerts cost` enters one.")
    figures = ["Cost", "A year", "Payback, years", "NPV"]
    print_table(["Drive", "Kind", "Finding", *figures, "Over"], rows, right=figures)


def _amounts(findings: Sequence[Finding]) -> list[str]:
    """The saving in each currency."""
    amounts = []
    for currency in sorted({finding.currency for finding in findings if finding.cost_per_year_high}):
        likely, low, high = (
            sum(
                getattr(finding, f"cost_per_year{end}")
                for finding in findings
                if finding.currency == currency
            )
            for end in ("", "_low", "_high")
        )
        amounts.append(f"{likely:,.0f} {currency} a year ({low:,.0f} to {high:,.0f})")
    return amounts
