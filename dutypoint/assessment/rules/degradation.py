"""Fouling and wear: a change of the signals over weeks that a fault explains better than anything harmless."""

from dataclasses import replace

from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.diagnosis import OpenCause, RuleResult, assumed_inputs, combined
from dutypoint.assessment.hours import moment
from dutypoint.assessment.rules.fouling import fouling
from dutypoint.assessment.rules.wear import wear, worn_from_the_start
from dutypoint.assessment.trends.change import Change, changes_of
from dutypoint.assessment.trends.drift import Drifts
from dutypoint.assessment.trends.faults import FAULTS, Baseline, weigh
from dutypoint.model.constants import DAY_S

# Judgements.
RAISED_FROM = 0.6  # the probability of a fault, of either kind
LISTED_FROM = 0.05  # and of another cause
WORTH_A_NOTE = 0.2  # the probability of a fault that is not raised
FLATTEST_SLOPE = 0.12  # % of a signal for 1 % of flow; on a flatter curve even its sign is in doubt
HARMLESS = ("demand_change", "air_temperature")
_IN_WORDS = {"rise": "head or pressure", "power": "torque or power"}
_WOULD_TELL = {
    "demand_change": "Its control, or a static_head_m signal, would tell.",
    "air_temperature": "The air may be warmer: a temperature_c signal would tell.",
    "instruments": "A few more weeks would tell.",
}


def degradation(context: AssessmentContext, drifts: Drifts | None) -> RuleResult:
    """`fouling` or `wear`, and what the signals could not have shown of them."""
    # Weather moves the tests from day to day, so an open finding gets the hysteresis twice.
    ease = min(context.limit(kind, 1.0) for kind in ("fouling", "wear")) ** 2
    changes, notes = changes_of(drifts, ease), []
    if changes.restart_day:
        day = moment(changes.restart_day * DAY_S).date()
        notes.append(f"The signals stepped back around {day}, so trends are judged from then on.")
    results = [_what_can_be_told(drifts, changes.judged), RuleResult(assumptions=notes)]
    if drifts:
        results += [
            _explained(context, drifts, change) for change in (changes.gradual, changes.sudden) if change
        ]
    results.append(worn_from_the_start(context))
    found = combined(*results)
    one_of_each = {finding.kind: finding for finding in reversed(found.findings)}
    return replace(found, findings=list(one_of_each.values()))


def _follows_flow(drifts: Drifts) -> bool:
    return any(abs(drift.slope) >= FLATTEST_SLOPE for drift in drifts.signals.values())


def _what_can_be_told(drifts: Drifts | None, has_enough_days: bool) -> RuleResult:
    if not (drifts and has_enough_days):
        note = "Fouling and wear can be told from two weeks of running since the last cleaning."
        return RuleResult(unlocks=[note], untested=["fouling", "wear"])
    untested, unlocks = [], []
    if len(drifts.signals) < 2:
        untested.append("wear")
    if not _follows_flow(drifts):
        untested.append("fouling")
        missing = next((words for name, words in _IN_WORDS.items() if name not in drifts.signals), "flow_m3h")
        unlocks.append(
            f"Fouling cannot be told: where it runs, its signals hardly follow the flow. A {missing} signal would help."
        )
    return RuleResult(unlocks=unlocks, untested=untested)


def _explained(context: AssessmentContext, drifts: Drifts, change: Change) -> RuleResult:
    """The finding of the likeliest fault, with the explanations that are still open beside it."""
    baseline = Baseline.before(context, drifts, change)
    probability = weigh(baseline, change)
    by_kind = {
        kind: sum(probability[name] for name, fault in FAULTS.items() if fault.kind == kind)
        for kind in ("fouling", "wear")
    }
    kind, of_a_fault = max(by_kind, key=by_kind.__getitem__), sum(by_kind.values())
    if of_a_fault < context.limit(kind, RAISED_FROM) or not _follows_flow(drifts):
        if of_a_fault < WORTH_A_NOTE or not change.is_gradual:
            return RuleResult()
        hint = _WOULD_TELL[max(_WOULD_TELL, key=probability.__getitem__)]
        return RuleResult(unlocks=[f"Its signals drift, but that need not be {kind}. {hint}"], undecided=True)

    unless = assumed_inputs(context) if context.speed_is_assumed else []
    unless += [OpenCause(cause, harmless=True) for cause in HARMLESS if probability[cause] >= LISTED_FROM]
    unless += [
        OpenCause(other, harmless=False) for other, p in by_kind.items() if other != kind and p >= LISTED_FROM
    ]
    confidence = 1 - probability["instruments"]  # that something has changed at all
    if kind == "fouling":
        return fouling(baseline, change, drifts.static, unless, confidence)
    mechanism = max(
        (name for name, fault in FAULTS.items() if fault.kind == kind), key=probability.__getitem__
    )
    return wear(baseline, change, drifts.static, unless, confidence, mechanism)
