"""The range of a saving."""

from collections.abc import Sequence

import numpy as np

from dutypoint.estimators.arrays import Z90, Floats


def span(likely: float, cases: Sequence[Sequence[float]], deviations: Floats) -> tuple[float, float, float]:
    """Low, likely and high, with independent doubts added in quadrature on each side.

    Each of `cases` holds the results at the ends of one doubt's range. `deviations` are standard deviations.

    >>> span(10.0, [[7.0, 10.0], [6.0, 12.0]], np.zeros(1))
    (5.0, 10.0, 12.0)
    """
    spread = Z90 * np.linalg.norm(deviations)
    below, above = (
        float(np.linalg.norm([spread, *(end([likely, *ends]) - likely for ends in cases)]))
        for end in (min, max)
    )
    return likely - below, likely, likely + above
