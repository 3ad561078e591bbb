"""Decide whether a network leaks, and say how much, how surely and at what cost."""

from typing import Any

import numpy as np
import pandas as pd

from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.diagnosis import Diagnosis, OpenCause, RuleResult
from dutypoint.assessment.hours import moment
from dutypoint.assessment.rules.leakage import sharing
from dutypoint.assessment.rules.leakage.demand import HOUR_S, Demand, Floor, demand_of, seconds
from dutypoint.assessment.rules.leakage.history import DAY_S, WEEK_S, Week, growth, since_repair, weeks_of
from dutypoint.assessment.savings.money import HOURS_PER_YEAR
from dutypoint.estimators.arrays import Z90
from dutypoint.estimators.compressor.delivery import delivery
from dutypoint.estimators.compressor.torque import SET_POINT_RANGE, pressure_error_bar, torque_line
from dutypoint.estimators.physics.drivetrain import input_power
from dutypoint.model.findings import Severity
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import ATMOSPHERE_BAR, Nameplate

LOOK_BACK_S = 4 * WEEK_S  # an older measurement no longer stands for the present leak
GIVEN_VOLUME_TOLERANCE = 0.08
TORQUE_SLOPE_TOLERANCE = 0.4  # of a fall in pressure that only torque shows
IDLE_POWER = 0.35  # of full load, at most; a compressor that idles instead goes on drawing it
WARNING_PCT, CRITICAL_PCT = 5.0, 25.0  # of the rated delivery

LEAK_TEST = "shut off every user and log one fill and the decay after it, every few seconds"


def assess_leakage(context: AssessmentContext) -> RuleResult:
    """The `leakage` and `leakage_growth` findings of one drive, and what would tell more."""
    machine, hourly, cycles = context.machine, context.hourly, context.cycles
    plate, policy = machine.nameplate, machine.policy
    newest_s = seconds(hourly["hour"]).max() + HOUR_S
    repairs = [service.time.timestamp() for service in machine.services if service.kind == "leak_repair"]
    repaired_s = max((time for time in repairs if time < newest_s), default=-np.inf)
    if newest_s - repaired_s < DAY_S:
        return _untested("Leakage is measured again once a day has been logged since the repair.")
    if cycles is None or not (seconds(cycles["time"]) > newest_s - LOOK_BACK_S).any():
        return _untested(_no_cycles(plate, hourly))

    shared_s = sharing.shared_times(plate, cycles)
    after_repair = seconds(cycles["time"]) - cycles["stop_s"] >= repaired_s
    demand = demand_of(plate, cycles[sharing.alone(cycles, shared_s) & after_repair])
    weeks = weeks_of(demand.levels, hourly, plate.flow_m3h) if demand else []
    recent = [week for week in weeks if week.floor.time_s > newest_s - LOOK_BACK_S]
    if demand is None or not recent:
        return _untested(_no_usable_cycles(plate, len(shared_s) > 0))

    # A week worked round the clock says less than the quiet one before it, unless it loses even less.
    week = next((week for week in reversed(recent) if week.quiet), recent[-1])
    week = min(week, recent[-1], key=lambda week: week.floor.loss_m3h)
    least = context.limit("leakage", policy.leakage_pct) / 100 * plate.flow_m3h
    if week.floor.loss_m3h <= least:
        return RuleResult()
    if not week.floor.cycles:
        return _untested(f"Leakage cannot be told, because air was in use in every cycle: {LEAK_TEST}.")
    low, high = _interval(machine, demand, week.floor)
    if low <= least:
        better = "a faster log or system_volume_m3" if demand.sensed else "a faster log with pressure_bar"
        most = f"{100 * high / plate.flow_m3h:.1f} % of the compressor's delivery"
        return _untested(f"Leakage is at most {most} and may be negligible; {better} would tell.")

    history = since_repair([w for w in weeks if w.floor.cycles and w.quiet == week.quiet], least)
    hours = HOURS_PER_YEAR * sharing.share_of_hours(plate, hourly, cycles, shared_s)
    idles = hourly["unloaded_s"].sum() > 0.05 * hourly["running_s"].sum()
    saved = (low * week.quiet * (1 - IDLE_POWER * idles), week.floor.loss_m3h, high)
    evidence = _evidence(machine, demand, week, history)
    if week.floor.time_s < newest_s - WEEK_S:
        evidence["last_measured"] = moment(week.floor.time_s).date()
    leak = Diagnosis(
        kind="leakage",
        severity=_severity(plate, week),
        since=moment(min(w.floor.first_s for w in [week, *history] if w.floor.loss_m3h > least)),
        evidence=evidence,
        saved_kwh_per_year=np.multiply(saved, hours * _kwh_per_m3(machine, hourly, demand)),
        unless=[] if week.quiet else [OpenCause("steady_use", harmless=True)],
    )
    grown = growth(machine, leak, history, "leakage_growth" in context.open_kinds)
    return RuleResult(
        findings=[leak, grown] if grown else [leak],
        unlocks=[] if week.quiet else [f"To tell leakage from steady use, log a weekend, or {LEAK_TEST}."],
    )


def _untested(unlock: str) -> RuleResult:
    return RuleResult(unlocks=[unlock], untested=["leakage", "leakage_growth"])


def _no_cycles(plate: Nameplate, hourly: pd.DataFrame) -> str:
    hint = f"Leakage cannot be told, because the log shows no fill and decay: {LEAK_TEST}."
    week = hourly.tail(7 * 24)
    if len(week) >= 24 and (week["estimated_s"] > 0.95 * week["covered_s"]).all():
        least_pct = 100 * week["flow_m3h"].min() / plate.flow_m3h
        hint += (
            f" The compressor never stops, and never gives less than {least_pct:.0f} % of its rated delivery."
        )
    return hint


def _no_usable_cycles(plate: Nameplate, shared: bool) -> str:
    if shared:
        doubt = "" if plate.group else " If there is none, the nameplate power is too high."
        return (
            f"Leakage is not measured here, because another compressor seems to hold the network up.{doubt}"
        )
    remedy = LEAK_TEST if plate.system_volume_m3 or plate.group else f"give system_volume_m3, or {LEAK_TEST}"
    return (
        f"Leakage cannot be told, because no fill and decay is both undisturbed and well sampled: {remedy}."
    )


def _kwh_per_m3(machine: Machine, hourly: pd.DataFrame, demand: Demand) -> float:
    """Electricity for a cubic metre of free air under load: as logged, or at the leak's pressure.

    The log of a test run will not do, because its fill starts far below that pressure.
    """
    plate, logged = machine.nameplate, hourly[hourly["estimated_kwh"] > 0]
    if len(hourly) > 24 and logged["volume_m3"].sum() > 0:
        return float(logged["estimated_kwh"].sum() / logged["volume_m3"].sum())
    speed = np.array(demand.speed)
    shaft_kw = plate.shaft_kw * speed * torque_line(machine, speed).torque(demand.at_bar)
    return float(input_power(plate, shaft_kw, speed) / delivery(machine, speed)[0])


def _tolerances(machine: Machine, demand: Demand) -> tuple[float, float]:
    """How far below and above the truth may lie, as shares, for the volume or delivery behind a figure."""
    given, measured = demand.given_m3, demand.measured
    if given:  # where the fills show another volume, the interval holds both
        off = measured.value / given - 1 if measured else 0.0
        tolerance = GIVEN_VOLUME_TOLERANCE if demand.sensed else TORQUE_SLOPE_TOLERANCE
        return max(tolerance, -off), max(tolerance, off)
    flow, low, high = (float(value) for value in delivery(machine, np.array(demand.speed)))
    scatter = Z90 * (measured.sd / measured.value if measured else demand.timing_sd)
    return float(np.hypot(1 - low / flow, scatter)), float(np.hypot(high / flow - 1, scatter))


def _pressure_error_bar(machine: Machine, demand: Demand) -> float:
    if demand.sensed:
        return 0.0
    return min(
        pressure_error_bar(machine, demand.speed, demand.at_bar), SET_POINT_RANGE * machine.nameplate.rise
    )


def _interval(machine: Machine, demand: Demand, floor: Floor) -> tuple[float, float]:
    """90 % limits of the leak at the stated pressure, which is itself unsure where it comes from torque."""
    pressure = _pressure_error_bar(machine, demand) / (demand.at_bar + ATMOSPHERE_BAR)
    shares = np.hypot(_tolerances(machine, demand), pressure)
    below, above = np.hypot(shares * floor.loss_m3h, Z90 * floor.sd_m3h)
    return max(floor.loss_m3h - float(below), 0.0), floor.loss_m3h + float(above)


def _evidence(machine: Machine, demand: Demand, week: Week, history: list[Week]) -> dict[str, Any]:
    low, high = _interval(machine, demand, week.floor)
    evidence = {
        "leak_m3h": round(week.floor.loss_m3h, 3),
        "leak_low_m3h": round(low, 3),
        "leak_high_m3h": round(high, 3),
        "at_pressure_bar": demand.at_bar,
        "leak_pct_capacity": round(_share_pct(machine.nameplate, week), 1),
        "method": demand.method,
        "quiet_hours": week.quiet,
        "in_group": bool(machine.nameplate.group),
        "cycles_used": week.floor.cycles,
        "trend": [[moment(w.floor.time_s).date().isoformat(), round(w.floor.loss_m3h, 3)] for w in history],
    }
    if demand.sensed and (volume := demand.given_m3 or (demand.measured and demand.measured.value)):
        below, above = _tolerances(machine, demand)
        ends = {"": 1.0, "_low": 1 - below, "_high": 1 + above}
        evidence |= {f"system_volume{end}_m3": round(volume * share, 4) for end, share in ends.items()}
    if demand.given_m3 and demand.measured and abs(demand.measured.value / demand.given_m3 - 1) > 0.3:
        evidence["measured_volume_m3"] = demand.measured.value
    if not demand.sensed:
        evidence["pressure_error_bar"] = round(_pressure_error_bar(machine, demand), 2)
    return evidence


def _share_pct(plate: Nameplate, week: Week) -> float:
    return 100 * week.floor.loss_m3h / plate.flow_m3h


def _severity(plate: Nameplate, week: Week) -> Severity:
    if week.quiet and _share_pct(plate, week) >= CRITICAL_PCT:
        return "critical"
    return "warning" if _share_pct(plate, week) >= WARNING_PCT else "info"
