"""The system curve that a group works into."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dutypoint.assessment.savings.hydraulics import UNKNOWN_STATIC
from dutypoint.errors import InputError
from dutypoint.model.nameplate import Nameplate
from dutypoint.studies.staging.history import History, Replay
from dutypoint.studies.staging.schedule import System

_FLOW_SPREAD = 0.15  # standard deviation over mean, from which the flows fix a curve


class Typed(NamedTuple):
    """What the user says of the system curve."""

    static_m: float | None = None
    point: tuple[float, float] | None = None  # flow and head


def _static(plates: Sequence[Nameplate], history: History | None) -> float | None:
    if history and (logged := ~np.isnan(history.lift)).any():
        return float(np.average(history.lift[logged], weights=history.hours[logged]))
    stated = [plate.static_head_m for plate in plates if plate.static_head_m is not None]
    return float(np.mean(stated)) if stated else None


def _through(flow: float, head: float, static: float | None, origin: str) -> tuple[System, str]:
    note = f"The system curve passes through {origin}."
    if static is None:
        static = UNKNOWN_STATIC[1] * head
        note += (
            f" Its static head is not known and is taken as {UNKNOWN_STATIC[1]:.0%} of that point's head. The "
            "switching points move with it: set it with --static."
        )
    return System(min(static, head), max(head - static, 0) / flow**2), note


def system_of(
    plates: Sequence[Nameplate],
    observed: tuple[History, Replay] | None,
    typed: Typed,
) -> tuple[System, str]:
    """The curve and its origin: a typed point, else how the pumps ran, else their nameplates."""
    static, point = typed
    known = static if static is not None else _static(plates, observed[0] if observed else None)
    if point:
        if known is not None and known > point[1]:
            raise InputError(f"--system: its head of {point[1]:g} m is below the static head of {known:g} m")
        return _through(*point, known, "the point given")
    if not observed:
        flow = sum(plate.duty_flow_m3h or plate.flow_m3h for plate in plates)
        head = float(np.mean([plate.duty_head_m or plate.rise for plate in plates]))
        if known is not None and known > head:
            raise InputError(
                f"a static head of {known:g} m is more than the pumps' duty head of {head:.4g} m"
            )
        return _through(
            flow, head, known, "the pumps' duty points, all running together; --system sets another"
        )

    history, ran = observed
    # Where a pump's flow is unknown, so is the total.
    whole = (history.known | ~history.known.any(axis=0)).all(axis=1)
    weights = history.hours * (whole if whole.any() else 1)
    flows = ran.flow.sum(axis=1)
    square, head = (float(np.average(values, weights=weights)) for values in (flows**2, ran.head))
    if static is not None and static > head:
        raise InputError(f"--static: {static:g} m is more than the {head:.4g} m at which the pumps ran")
    variance = np.average((flows**2 - square) ** 2, weights=weights)
    if static is None and variance > (2 * _FLOW_SPREAD * square) ** 2:
        k = np.average((flows**2 - square) * (ran.head - head), weights=weights) / variance
        fitted = float(np.clip(head - k * square, min(known or 0.0, head), head))
        return System(
            fitted, (head - fitted) / square
        ), "The system curve is fitted to the flows and heads they ran at."
    return _through(square**0.5, head, known, "the mean flow and head they ran at")
