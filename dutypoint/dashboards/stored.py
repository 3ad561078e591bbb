"""The report's and the plots' input, from the database."""

from typing import Any

import pandas as pd

from dutypoint.assessment.assess import WINDOW
from dutypoint.dashboards.report import TITLE, FollowUp, Progress, compose
from dutypoint.dashboards.sections import SavingsSection
from dutypoint.errors import InputError
from dutypoint.model.findings import Assessment, Summary
from dutypoint.model.machine import Machine
from dutypoint.store.reading import history, pages
from dutypoint.store.records import machines
from dutypoint.store.results import assessments, findings, verifications
from dutypoint.store.server.queries import Connection
from dutypoint.units import System
from dutypoint.workflows import reading_estimates, studying
from dutypoint.workflows.drive_studies import Studies

SIMULATED = "This fleet is simulated. No figure here was measured on a real machine."
USUAL_LAG_S = 10  # a judgement: a live fleet always has a few samples under way


def plot_data(
    conn: Connection, machine: Machine, assessment: Assessment
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The hourly rows and the points of the period that was assessed, and the hours before a new machine."""
    drive_id, summary, changed = assessment.drive_id, assessment.summary, machine.nameplate.valid_from
    first = summary.first or changed
    hours_from = (summary.last or changed) - WINDOW if changed else first
    hourly = history.read_hourly(conn, drive_id, hours_from)
    return hourly, reading_estimates.points(conn, machine, hourly, first)


def assessments_of(conn: Connection, drive_ids: list[str]) -> dict[str, Assessment]:
    """With an empty one for a drive that has none yet."""
    found = assessments.load(conn, drive_ids)
    return {name: found.get(name) or Assessment(drive_id=name, summary=Summary()) for name in drive_ids}


def studies_of(conn: Connection, fleet: dict[str, Machine]) -> Studies:
    return Studies(studying.from_database(conn, fleet, thinned=True))


def savings_of(conn: Connection, *, site: str = "", drive_id: str = "") -> SavingsSection:
    savings = verifications.savings(conn, site=site, drive_id=drive_id)
    return SavingsSection.of(savings, verifications.daily(conn, [saving.id for saving in savings]))


def cautions(state: Any) -> list[str]:
    """Why the stored results may not be the whole truth. `state` is the row of `pages.pipeline`."""
    found = []
    if state.drives_not_assessed or state.lag_s > USUAL_LAG_S:
        found.append(
            "Results may be out of date: some samples or changes still wait for the worker or the jobs."
        )
    if state.failures:
        found.append("Some drives could not be estimated or assessed. The status command names them.")
    return found


def stored_report(
    conn: Connection,
    *,
    site: str = "",
    title: str = TITLE,
    units: System = "si",
    simulated: bool = False,
    progress: Progress | None = None,
) -> str:
    """The report on one site or the whole fleet, with every unresolved finding."""
    fleet = {name: m for name, m in machines.load_in_service(conn).items() if site in ("", m.nameplate.site)}
    if not fleet:
        raise InputError(f"no drive is at site {site!r}" if site else "no drive is onboarded yet")
    assessed = assessments_of(conn, list(fleet))
    return compose(
        fleet,
        assessed,
        lambda drive_id: plot_data(conn, fleet[drive_id], assessed[drive_id]),
        studies_of(conn, fleet),
        title=title,
        units=units,
        cautions=[SIMULATED] * simulated + cautions(pages.pipeline(conn)),
        progress=progress,
        follow_up=_follow_up(conn, fleet, site),
        pending={
            row.drive_id for row in pages.fleet(conn, site=site, verdict="pending", limit=len(fleet)).rows
        },
    )


def _follow_up(conn: Connection, fleet: dict[str, Machine], site: str) -> FollowUp:
    alerts = [
        alert for alert in findings.current(conn, resolved=True, by_payback=True) if alert.drive_id in fleet
    ]
    outcomes: dict[str, list[str]] = {}
    for alert in alerts:
        if alert.outcome:
            outcomes.setdefault(alert.drive_id, []).append(alert.outcome)
    return FollowUp(
        costed=[alert for alert in alerts if alert.state != "resolved" and alert.remedy_cost is not None],
        dismissed=[alert for alert in alerts if alert.outcome == "dismissed"],
        outcomes=outcomes,
        tally=pages.tally(conn, site),
        verified=savings_of(conn, site=site),
    )
