"""All the rules for a pump or a fan."""

import numpy as np

from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.diagnosis import RuleResult, combined
from dutypoint.assessment.rules.episodes import idle_running
from dutypoint.assessment.rules.excess import excess_power, impossible_power
from dutypoint.assessment.rules.fouling import fouling
from dutypoint.assessment.rules.level import level_out_of_range
from dutypoint.assessment.rules.off_bep import off_bep
from dutypoint.estimators import needs
from dutypoint.estimators.flow.beliefs import preferred_region

_TRACES = {"temperature": "temperature_c"} | {
    name: f"{name}_max" for name in ("load", "rise", "lift", "level")
}


def assess_pump_or_fan(context: AssessmentContext) -> RuleResult:
    if not context.recent.total("running_s"):
        return _what_the_signals_tell(context)
    shut, excess = idle_running(context, "dead_head"), excess_power(context)
    return combined(
        _what_the_signals_tell(context),
        idle_running(context, "dry_running"),
        shut,
        excess,
        RuleResult() if excess.findings else impossible_power(context),
        fouling(context),
        off_bep(context, "low", shut=bool(shut.findings)),
        off_bep(context, "high"),
        level_out_of_range(context, "low"),
        level_out_of_range(context, "high"),
    )


def _what_the_signals_tell(context: AssessmentContext) -> RuleResult:
    machine, hours, unlocks = context.machine, context.hours, []
    if hours.total("running_s"):
        logged = {signal for signal, column in _TRACES.items() if np.isfinite(hours[column]).any()}
        unlocks = needs.unlocks(machine, logged)
        if (share := context.recent.share("uncertain_s")) > 0.5:
            unlocks.insert(0, _undecided(context, share))
    untested = ["wear", "ragging"] if machine.nameplate.kind == "pump" else ["wear"]
    if context.logged.share("uncertain_s") > 0.5:
        untested += ["off_bep_low", "off_bep_high"]
    return RuleResult(
        unlocks=unlocks,
        assumptions=needs.assumptions(machine),
        untested=untested,
        installation=_system_curve(context),
    )


def _undecided(context: AssessmentContext, share: float) -> str:
    note = f"For {100 * share:.0f} % of its running time the signals cannot tell if it runs off its BEP."
    flow, (low, high) = context.recent.mean("flow_pct_bep", "uncertain_s"), preferred_region(context.machine)
    if flow is None or low <= flow / 100 <= high or context.speed_is_assumed:
        return note
    return f"{note} Its likeliest flow is {flow:.0f} % of the BEP flow, so it is worth metering for an hour."


def _system_curve(context: AssessmentContext) -> dict[str, float]:
    system = context.machine.learned.system
    k_key = "k_m_per_m3h2" if context.machine.nameplate.kind == "pump" else "k_pa_per_m3h2"
    figures: dict[str, float] = {}
    for key, interval in (("static_head_m", system.static), (k_key, system.k)):
        if system.k and interval:
            figures |= {key: interval.value, f"{key}_low": interval.low, f"{key}_high": interval.high}
    return figures
