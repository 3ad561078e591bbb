"""The client report: one HTML file that needs nothing else, and prints well."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from typing import NamedTuple

import pandas as pd
from msgspec.structs import replace

from dutypoint.assessment.fleet import drive_summary, totals_of
from dutypoint.assessment.ranking import one_currency, ranked_drives, ranked_findings, visit_sheets
from dutypoint.dashboards.plots import plots_of
from dutypoint.dashboards.sections import SavingsSection, StudiesSection
from dutypoint.dashboards.templating import render
from dutypoint.model.findings import Assessment
from dutypoint.model.follow_up import SiteQuestion, Tally
from dutypoint.model.machine import Machine
from dutypoint.model.periods import in_place
from dutypoint.store.results.findings import Alert
from dutypoint.units import System
from dutypoint.workflows.auditing import DriveResult
from dutypoint.workflows.drive_studies import DriveStudies, Studies

# A report on thousands of drives must still open and print. What is left out is counted, and totals hold all.
MOST_DETAILED = 30
MOST_ROWS = 300
MOST_TARIFFS = 12

TITLE = "Energy audit"
Progress = Callable[[int, int], None]
# Gives a drive's hourly rows and points. It is asked only for the drives that are drawn.
History = Callable[[str], tuple[pd.DataFrame, pd.DataFrame]]


class FollowUp(NamedTuple):
    """What only a database holds."""

    costed: list[Alert]  # by payback
    dismissed: list[Alert]
    outcomes: dict[str, list[str]]  # of each drive's findings that the auditor has resolved
    tally: Tally
    verified: SavingsSection


def render_report(
    audits: Iterable[DriveResult],
    history: History,
    studies: Studies | None = None,
    *,
    title: str = TITLE,
    units: System = "si",
    notes: Sequence[str] = (),
    progress: Progress | None = None,
) -> str:
    """The report of an audit on files. `notes` are lines about the input, shown under data quality."""
    by_id = {audit.machine.drive_id: audit for audit in audits}
    return compose(
        {drive_id: audit.machine for drive_id, audit in by_id.items()},
        {drive_id: audit.assessment for drive_id, audit in by_id.items()},
        history,
        studies,
        title=title,
        units=units,
        notes=notes,
        progress=progress,
    )


def compose(
    machines: Mapping[str, Machine],
    assessments: Mapping[str, Assessment],
    history: History,
    studies: Studies | None,
    *,
    title: str,
    units: System,
    progress: Progress | None,
    notes: Sequence[str] = (),
    cautions: Sequence[str] = (),
    follow_up: FollowUp | None = None,
    pending: Collection[str] = (),
) -> str:
    """The `pending` drives have samples, and no assessment of them yet."""
    rows = (drive_summary(machine, assessments[drive_id]) for drive_id, machine in machines.items())
    fleet = ranked_drives(replace(row, verdict="pending") if row.drive_id in pending else row for row in rows)
    findings = {drive_id: ranked_findings(assessments[drive_id].findings) for drive_id in machines}
    detailed = [drive for drive in fleet if drive.verdict not in ("idle", "pending", "no_data")][
        :MOST_DETAILED
    ]
    plots, studied, plans = {}, {}, list[object]()
    for done, drive_id in enumerate((drive.drive_id for drive in detailed), 1):
        plots[drive_id] = plots_of(machines[drive_id], assessments[drive_id], *history(drive_id), units)
        found = studies.of(drive_id) if studies else DriveStudies()
        if found.plan in plans:  # a group's plan stands with the first of its pumps
            found = found._replace(plan=None)
        plans.append(found.plan)
        studied[drive_id] = StudiesSection.of(found, units)
        if progress:
            progress(done, len(detailed))

    policies = [machine.policy for machine in machines.values()]
    return render(
        "report.html",
        title=title,
        system=units,
        notes=notes,
        cautions=cautions,
        written=datetime.now(UTC),
        version=version("dutypoint"),
        machines=machines,
        fleet=fleet,
        totals=totals_of(fleet),
        by_money=one_currency(fleet),
        findings=findings,
        actions=ranked_findings(f for own in findings.values() for f in own),
        detailed=detailed,
        plots=plots,
        studied=studied,
        follow_up=follow_up,
        sheets=visit_sheets(
            SiteQuestion(drive.site, drive.drive_id, drive.currency, question)
            for drive in fleet
            for question in drive.questions
        ),
        most_rows=MOST_ROWS,
        anchors={drive.drive_id: f"#machine-{drive.priority}" for drive in detailed},
        tariffs=Counter((p.price_per_kwh, p.currency, p.co2_kg_per_kwh) for p in policies).most_common(),
        MOST_TARIFFS=MOST_TARIFFS,
        is_calibrated=_is_calibrated,
        methods=sorted({machine.nameplate.method for machine in machines.values()} - {"auto"}),
    )


def _is_calibrated(machine: Machine) -> bool:
    """Whether readings have taught the machine that is in place now."""
    if machine.nameplate.kind == "compressor":
        return bool(in_place(machine).machine.readings)
    return bool(machine.learned.calibration)
