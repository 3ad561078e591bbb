"""All the rules for a compressor."""

from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.diagnosis import RuleResult, combined
from dutypoint.assessment.rules.leakage import assess_leakage


def assess_compressor(context: AssessmentContext) -> RuleResult:
    return combined(assess_leakage(context), RuleResult(untested=["unloaded_running"]))
