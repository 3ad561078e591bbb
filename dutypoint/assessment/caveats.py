"""What an assessment cannot tell and what it had to assume, in words for the auditor."""

import numpy as np

from dutypoint.assessment.case import Case, duration
from dutypoint.assessment.hours import DAY_S, Hours
from dutypoint.assessment.savings.money import DUTY_CYCLE_DAYS
from dutypoint.estimators import needs
from dutypoint.estimators.flow.beliefs import preferred_region

_TRACES = {"temperature": "temperature_c"} | {
    name: f"{name}_max" for name in ("load", "rise", "lift", "level")
}
_UNUSABLE = {
    "missing_s": "lacks a speed or a load signal",
    "impossible_s": "holds impossible values",
    "too_slow_s": "is too slow to estimate",
}


def signal_unlocks(case: Case) -> list[str]:
    hours = case.hours
    if not hours.total("running_s"):
        return []
    logged = {signal for signal, column in _TRACES.items() if np.isfinite(hours[column]).any()}
    notes = needs.unlocks(case.machine, logged)
    if case.machine.nameplate.kind != "compressor" and (share := case.recent.share("uncertain_s")) > 0.5:
        notes.insert(0, _undecided(case, share))
    return notes


def _undecided(case: Case, share: float) -> str:
    note = f"For {100 * share:.0f} % of its running time the signals cannot tell if it runs off its BEP."
    flow, (low, high) = case.recent.mean("flow_pct_bep", "uncertain_s"), preferred_region(case.machine)
    if flow is None or low <= flow / 100 <= high or case.speed_is_assumed:
        return note
    return f"{note} Its likeliest flow is {flow:.0f} % of the BEP flow, so it is worth metering for an hour."


def unusable(logged: Hours) -> list[str]:
    shares = {reason: logged.share(column, "covered_s") for column, reason in _UNUSABLE.items()}
    return [
        f"{100 * share:.0f} % of the logged time {reason}."
        for reason, share in shares.items()
        if share > 0.05
    ]


def assumptions(case: Case, logged: Hours) -> list[str]:
    """`logged` is all the window, with the hours that the findings leave out."""
    machine, plate, recent = case.machine, case.machine.nameplate, case.recent
    notes = needs.assumptions(machine)
    if plate.assumed:
        notes.append(f"Not read from the nameplate but assumed: {', '.join(plate.assumed)}.")
    if case.speed_is_assumed:
        notes.append("No speed is logged, so it is taken to run at its nameplate speed.")
    if 0 < (days := recent.observed_days) < DUTY_CYCLE_DAYS:
        seen = f"{days:.0f} days" if days >= 2 else duration(days * DAY_S)
        notes.append(f"The year is extrapolated from {seen} of data.")
    if case.logged_share < 0.8:
        notes.append(
            f"The log covers {100 * case.logged_share:.0f} % of the time and holds no stop. Yearly figures take "
            "it to run through the gaps; the low end of each range takes it to stand still."
        )
    notes += unusable(logged)
    if stuck_s := logged.total("running_s") - case.hours.total("running_s"):
        notes.append(f"The findings leave out {duration(stuck_s)} with a stuck signal.")
    return notes
