"""The ways in which a wrong nameplate could explain a finding away."""

from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.diagnosis import OpenCause, assumed_inputs
from dutypoint.model.learned import PossibleCause

# A judgement: a cause that comes this close to the factor needed is within the curve's tolerance of it.
NEAR_ENOUGH = 1.03


def nameplate_causes(context: AssessmentContext, power_factor: float | None = None) -> list[OpenCause]:
    """What is open in a finding that holds the log against the machine's curves.

    Args:
        power_factor: The multiple of its curves that the sound machine would have to draw for there to be no
            finding. A cause that cannot go so far is left out. Without it, every possible cause counts.
    """
    installation = context.machine.learned.installation

    def would_explain(cause: PossibleCause) -> bool:
        if power_factor is None or cause.cause in ("remote_pressure", installation.inferred):
            return True
        if power_factor < 1:
            return cause.least_power <= min(power_factor * NEAR_ENOUGH, 1)
        return cause.greatest_power >= max(power_factor / NEAR_ENOUGH, 1)

    possible = [cause.cause for cause in installation.possible_causes if would_explain(cause)]
    return [*assumed_inputs(context), *(OpenCause(cause, harmless=True) for cause in possible)]
