"""What the remedies share: the system's static head, and the speed that meets a given duty."""

from collections.abc import Callable

import numpy as np

from dutypoint.assessment.context import AssessmentContext
from dutypoint.assessment.hours import Hours
from dutypoint.estimators.arrays import Floats, Values

# Shares of the nameplate head taken as static where nothing tells. The more is static, the less is saved.
UNKNOWN_STATIC = (0.8, 0.4, 0.1)
UNKNOWN_STATIC_NOTE = (
    "The static head is not known. Savings take it as 40 % of the nameplate head, and their range spans "
    "10 to 80 %."
)


def static_rise(context: AssessmentContext, hours: Hours) -> tuple[np.ndarray, bool]:
    """The greatest, likely and least static head in each hour, and whether it is logged or stated."""
    plate, learned = context.machine.nameplate, context.machine.learned.system.static
    lift = hours["static_head_m"]
    if np.isfinite(lift).any():
        return np.tile(np.where(np.isfinite(lift), lift, np.nanmean(lift)), (3, 1)), True
    if plate.kind == "fan" or plate.static_head_m is not None:
        return np.full((3, len(hours)), (plate.kind == "pump" and plate.static_head_m) or 0.0), True
    if learned:
        values = np.array([learned.high, learned.value, learned.low])
    else:
        values = np.multiply(UNKNOWN_STATIC, plate.rise)
    return np.repeat(values[:, None], len(hours), axis=1), False


def static_notes(context: AssessmentContext) -> list[str]:
    """What the savings assume about a static head of which nothing is known."""
    known = static_rise(context, context.recent)[1] or context.machine.learned.system.static
    return [] if known else [UNKNOWN_STATIC_NOTE]


def speed_for(rise_at: Callable[[Floats], Values], max_flow: float, flow: Floats, rise: Values) -> Floats:
    """The speed ratio that gives `rise` at `flow`, or that puts `flow` at the end of the curve.

    `rise_at` is the curve at nameplate speed, up to `max_flow`. By the affinity laws flow / sqrt(rise) is the
    same at all speeds, so it names the point on the curve.

    >>> round(float(speed_for(lambda q: 50 - q**2 / 1000, 200, np.array(50.0), 10)), 4)
    0.5
    """
    flows = np.linspace(0, max_flow, 801)
    rises, rise = np.maximum(rise_at(flows), 1e-9), np.maximum(rise, 1e-9)
    at_full_speed = np.interp(flow / np.sqrt(rise), np.maximum.accumulate(flows / np.sqrt(rises)), rises)
    return np.asarray(np.maximum(np.sqrt(rise / at_full_speed), flow / max_flow))
