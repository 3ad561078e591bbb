"""The plots of one drive, shared by its page and the report. Each is bounded in size, whatever the log's."""

import pandas as pd

from dutypoint.dashboards.plots import air, duty, trends
from dutypoint.dashboards.plots.canvas import Plot
from dutypoint.model.findings import Assessment
from dutypoint.model.machine import Machine
from dutypoint.model.periods import in_place, in_whole_hours
from dutypoint.units import System, Units


def plots_of(
    machine: Machine, assessment: Assessment, hourly: pd.DataFrame, points: pd.DataFrame, system: System
) -> list[Plot]:
    """The plots that the data allows. `points` are estimates spread evenly over the period.

    Only the flow over time shows the drive's earlier machines.
    """
    period, history = in_place(machine), hourly
    hourly, points = hourly[in_whole_hours(period).holds(hourly["hour"])], period.rows_of(points)
    units = Units(system, machine.nameplate.kind)
    evidence = {finding.kind: finding.evidence for finding in assessment.findings}
    if machine.nameplate.kind == "compressor":
        leak = evidence.get("leakage", {})
        plots = [
            air.demand(machine.nameplate, assessment.installation, leak, units),
            air.power(machine.nameplate, assessment.installation, units),
            trends.leakage(leak, units),
            trends.flow(machine, history, points, units),
        ]
        return [plot for plot in plots if plot]

    plots = [trends.fouling(machine, evidence.get("fouling", {})), trends.level(machine, hourly, units)]
    if evidence.keys() & trends.EPISODES:
        plots.append(trends.episodes(hourly))
    # The power plot gives way to these, so that a machine fits one printed page, unless it is the evidence.
    if "excess_power" in evidence or not any(plots):
        plots.append(duty.on_power_curve(machine, points, units))
    plots = [
        duty.on_rise_curves(machine, points, units),
        *plots,
        trends.flow(machine, history, points, units),
    ]
    return [plot for plot in (*plots, duty.histogram(machine, points)) if plot]
