"""Decide whether a network leaks, and say how much, how surely and at what cost."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from dutypoint.assessment.hours import moment
from dutypoint.assessment.rules.leakage import sharing
from dutypoint.assessment.rules.leakage.demand import HOUR_S, Demand, Floor, demand_of, seconds
from dutypoint.assessment.rules.leakage.history import DAY_S, WEEK_S, Week, growth, since_repair, weeks_of
from dutypoint.assessment.savings.money import HOURS_PER_YEAR, priced
from dutypoint.estimators.arrays import Z90
from dutypoint.estimators.compressor.screw import delivery
from dutypoint.estimators.compressor.torque import SET_POINT_RANGE, pressure_error_bar, torque_line
from dutypoint.estimators.physics.drivetrain import input_power
from dutypoint.model.findings import Finding, Severity
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import ATMOSPHERE_BAR, Nameplate

LOOK_BACK_S = 4 * WEEK_S  # an older measurement no longer stands for the present leak
GIVEN_VOLUME_TOLERANCE = 0.08
TORQUE_SLOPE_TOLERANCE = 0.4  # of a fall in pressure that only torque shows
IDLE_POWER = 0.35  # of full load, at most; a compressor that idles instead goes on drawing it
WARNING_PCT, CRITICAL_PCT = 5.0, 25.0  # of the rated delivery

LEAK_TEST = "shut off every user and log one fill and the decay after it, every few seconds"


def assess_leakage(
    machine: Machine, hourly: pd.DataFrame, cycles: pd.DataFrame | None, open_kinds: Collection[str] = ()
) -> tuple[list[Finding], list[str]]:
    """The `leakage` and `leakage_growth` findings of one drive, and what would tell more."""
    plate, policy = machine.nameplate, machine.policy
    if plate.kind != "compressor" or hourly.empty:
        return [], []
    newest_s = seconds(hourly["hour"]).max() + HOUR_S
    repairs = [service.time.timestamp() for service in machine.services if service.kind == "leak_repair"]
    repaired_s = max((time for time in repairs if time < newest_s), default=-np.inf)
    if newest_s - repaired_s < DAY_S:
        return [], ["Leakage is measured again once a day has been logged since the repair."]
    if cycles is None or not (seconds(cycles["time"]) > newest_s - LOOK_BACK_S).any():
        return [], [_no_cycles(hourly)]

    shared_s = sharing.shared_times(plate, cycles)
    after_repair = seconds(cycles["time"]) - cycles["stop_s"] >= repaired_s
    demand = demand_of(plate, cycles[sharing.alone(cycles, shared_s) & after_repair])
    weeks = weeks_of(demand.levels, hourly, plate.flow_m3h) if demand else []
    recent = [week for week in weeks if week.floor.time_s > newest_s - LOOK_BACK_S]
    if demand is None or not recent:
        return [], [_no_usable_cycles(plate, len(shared_s) > 0)]

    # A week worked round the clock says less than the quiet one before it, unless it loses even less.
    week = next((week for week in reversed(recent) if week.quiet), recent[-1])
    week = min(week, recent[-1], key=lambda week: week.floor.loss_m3h)
    least = policy.limit(policy.leakage_pct, "leakage" in open_kinds) / 100 * plate.flow_m3h
    if week.floor.loss_m3h <= least:
        return [], []
    if not week.floor.cycles:
        return [], [f"Leakage cannot be told, because air was in use in every cycle: {LEAK_TEST}."]
    low, high = _interval(machine, demand, week.floor)
    if low <= least:
        better = "a faster log or system_volume_m3" if demand.sensed else "a faster log with pressure_bar"
        return [], [f"Leakage is at most {high:,.1f} m3/h and may be negligible; {better} would tell."]

    history = since_repair([w for w in weeks if w.floor.cycles and w.quiet == week.quiet], least)
    leak = Finding(
        drive_id=machine.drive_id,
        kind="leakage",
        severity=_severity(plate, week),
        since=moment(min(w.floor.first_s for w in [week, *history] if w.floor.loss_m3h > least)),
        summary=_summary(plate, demand, week, stale=week.floor.time_s < newest_s - WEEK_S),
        evidence=_evidence(machine, demand, week, history),
        advice=_advice(plate, demand, week),
    )
    hours = HOURS_PER_YEAR * sharing.share_of_hours(plate, hourly, cycles, shared_s)
    idles = hourly["unloaded_s"].sum() > 0.05 * hourly["running_s"].sum()
    saved = (low * week.quiet * (1 - IDLE_POWER * idles), week.floor.loss_m3h, high)
    kwh, days = (
        np.multiply(saved, hours * _kwh_per_m3(machine, hourly, demand)),
        hourly["covered_s"].sum() / DAY_S,
    )
    findings = [priced(leak, policy, kwh, float(days))]
    if grown := growth(machine, leak, history, "leakage_growth" in open_kinds):
        findings.append(priced(grown, policy, (0, 0, 0), float(days)))
    return findings, [] if week.quiet else [
        f"To tell leakage from steady use, log a weekend, or {LEAK_TEST}."
    ]


def _no_cycles(hourly: pd.DataFrame) -> str:
    hint = f"Leakage cannot be told, because the log shows no fill and decay: {LEAK_TEST}."
    week = hourly.tail(7 * 24)
    if len(week) >= 24 and (week["estimated_s"] > 0.95 * week["covered_s"]).all():
        hint += (
            f" The compressor never stops, and never delivers less than {week['flow_m3h'].min():,.1f} m3/h."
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
    rated, slope = torque_line(machine, speed)
    shaft_kw = plate.shaft_kw * speed * (rated + slope * (demand.at_bar - plate.rise))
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
        "cycles_used": week.floor.cycles,
        "trend": [[moment(w.floor.time_s).date().isoformat(), round(w.floor.loss_m3h, 3)] for w in history],
    }
    if demand.sensed and (volume := demand.given_m3 or (demand.measured and demand.measured.value)):
        below, above = _tolerances(machine, demand)
        ends = {"": 1.0, "_low": 1 - below, "_high": 1 + above}
        evidence |= {f"system_volume{end}_m3": round(volume * share, 4) for end, share in ends.items()}
    if not demand.sensed:
        evidence["pressure_error_bar"] = round(_pressure_error_bar(machine, demand), 2)
    return evidence


def _share_pct(plate: Nameplate, week: Week) -> float:
    return 100 * week.floor.loss_m3h / plate.flow_m3h


def _severity(plate: Nameplate, week: Week) -> Severity:
    if week.quiet and _share_pct(plate, week) >= CRITICAL_PCT:
        return "critical"
    return "warning" if _share_pct(plate, week) >= WARNING_PCT else "info"


def _summary(plate: Nameplate, demand: Demand, week: Week, stale: bool) -> str:
    amount = (
        f"{week.floor.loss_m3h:,.1f} m3/h of free air at {demand.at_bar:.1f} bar, "
        f"{_share_pct(plate, week):.0f} % of the compressor's delivery"
    )
    if stale:
        amount += f", as last measured on {moment(week.floor.time_s):%Y-%m-%d}"
    if week.quiet:
        return f"In its quietest hours the network still loses {amount}."
    return f"The network loses {amount}; without quiet hours, steady use cannot be told from leakage."


def _advice(plate: Nameplate, demand: Demand, week: Week) -> str:
    advice = "Find the leaks with an ultrasonic detector and repair them: couplings, hoses and drains first."
    if week.quiet:
        advice += " Anything left on in the quiet hours counts as a leak: shut it off if it is not needed."
    else:
        advice = f"If every user was shut off during the log, this is all leakage. {advice}"
    if demand.given_m3 and demand.measured and abs(demand.measured.value / demand.given_m3 - 1) > 0.3:
        advice += f" Check system_volume_m3: the fills show {demand.measured.value:.3g} m3, pipes included."
    if plate.group:
        advice += " Air that the group's other compressors supplied meanwhile is not in this figure."
    return advice
