"""A group's staging plan, with its saving where telemetry shows how the pumps really ran."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import msgspec
import numpy as np
import pandas as pd

from dutypoint.errors import InputError
from dutypoint.estimators.arrays import Bools
from dutypoint.model.machine import Machine
from dutypoint.studies.flow_control.economics import Saving, Terms, saving_of
from dutypoint.studies.flow_control.record import year_note
from dutypoint.studies.staging import history as past
from dutypoint.studies.staging.groups import Group
from dutypoint.studies.staging.pumps import Limits, Pump
from dutypoint.studies.staging.schedule import Stage, System, stages_of
from dutypoint.studies.staging.system import Typed, system_of

_FLOW_KNOWN = 0.3  # a flow interval wider than this share of the flow is warned of
_POWER_AGREES = 0.05  # modelled and measured power this close need no remark
_HEADS_AGREE = 0.2  # the same for the heads of pumps that run together


class Change(msgspec.Struct, kw_only=True):
    """Time during which one set of pumps ran and another, or the same at other speeds, would be best."""

    ran: list[str]
    best: list[str]
    hours_per_year: float
    mean_flow_m3h: float
    kwh_per_year: float  # saved


class Outcome(msgspec.Struct, kw_only=True):
    """Energies are a year's, over the time for which flows can be told."""

    observed_days: float
    measured_kwh_per_year: float | None
    as_run_kwh_per_year: float  # on the curves
    staged_kwh_per_year: float
    saving: Saving
    changes: list[Change]


class Plan(msgspec.Struct, kw_only=True):
    site: str
    group: str
    pumps: list[str]
    system: System
    limits: Limits
    terms: Terms
    stages: list[Stage]
    outcome: Outcome | None
    assumptions: list[str]


def _outcome(pumps: Sequence[Pump], history: past.History, ran: past.Replay, terms: Terms) -> Outcome:
    best, changed = past.best_instead(pumps, history, ran)
    before, on = ran.power_kw.sum(axis=1), history.speed > 0
    saved = np.where(changed, before - best.power_kw, 0) * history.hours
    chosen = np.where(changed[:, None], best.flow > 0, on)

    def names(running: Bools) -> list[str]:
        return [pump.nameplate.drive_id for pump, on in zip(pumps, running, strict=True) if on]

    pairs, which = np.unique(np.stack([on, chosen], axis=1), axis=0, return_inverse=True)
    changes = [
        Change(
            ran=names(pair[0]),
            best=names(pair[1]),
            hours_per_year=float(history.hours[rows].sum()),
            mean_flow_m3h=float(np.average(ran.flow[rows].sum(axis=1), weights=history.hours[rows])),
            kwh_per_year=float(saved[rows].sum()),
        )
        for pair, rows in zip(pairs, which.ravel() == np.arange(len(pairs))[:, None], strict=True)
    ]
    measured = float(history.hours @ history.input_kw.sum(axis=1))
    return Outcome(
        observed_days=history.observed_days,
        measured_kwh_per_year=None if np.isnan(measured) else measured,
        as_run_kwh_per_year=float(history.hours @ before),
        staged_kwh_per_year=float(history.hours @ before - saved.sum()),
        saving=saving_of(past.saving_range(pumps, history, ran, best, changed), terms),
        changes=sorted(changes, key=lambda change: (-round(change.kwh_per_year), -change.hours_per_year)),
    )


def _history_notes(pumps: Sequence[Pump], history: past.History, ran: past.Replay) -> list[str]:
    totals, hours = ran.flow.sum(axis=1), history.hours
    notes = [
        year_note(history.observed_days),
        "The saving sets model against model at each moment's flow and head, with no hysteresis and no storage.",
        f"They ran at {totals.min():,.0f} to {totals.max():,.0f} m3/h. Stages beyond that are extrapolated.",
    ]
    likely, low, high = (hours @ flows.sum(axis=1) for flows in history.flows)
    if high - low > _FLOW_KNOWN * likely:
        notes.append(
            f"The flows are known only to {low / likely - 1:+.0%} and {high / likely - 1:+.0%}, and the switching "
            "points rest on them. Calibrate the pumps before setting a controller by this."
        )
    if (outside := hours @ past.outside_limits(pumps, history, ran) / hours.sum()) >= 0.005:
        notes.append(
            f"For {outside:.0%} of the time a pump ran outside the allowed speeds or flows. The saving brings it "
            "back inside where some set can, even at more energy."
        )
    heads = np.full_like(history.speed, np.nan)
    for index, pump in enumerate(pumps):
        name, on = pump.nameplate.drive_id, history.speed[:, index] > 0
        if not history.known[:, index].any():
            notes.append(f"{name} has no usable telemetry. It is in the stages and not in the saving.")
        elif not on.any():
            notes.append(
                f"{name} was not seen to deliver. It is taken to be available and to match its nameplate."
            )
        else:
            heads[on, index] = pump.head_at(history.flows[0][on, index], history.speed[on, index])
            excess = (hours @ history.input_kw[:, index]) / (hours @ ran.power_kw[:, index]) - 1
            if abs(excess) > _POWER_AGREES:
                notes.append(
                    f"{name} draws {abs(excess):.0%} {'more' if excess > 0 else 'less'} than its curve says. "
                    "That is not in the saving, and may change which pump is best."
                )
    together = (history.speed > 0).sum(axis=1) > 1
    apart = 1 - np.fmin.reduce(heads[together], axis=1) / np.fmax.reduce(heads[together], axis=1)
    if together.any() and np.median(apart) > _HEADS_AGREE:
        notes.append(
            f"Pumps running together differ by {np.median(apart):.0%} in estimated head. They may not share a "
            "header, or a valve is part shut: do not rely on this plan until that is checked."
        )
    return notes


def _as_driven(machine: Machine, record: pd.DataFrame | None) -> Machine:
    """A pump that logs no speed is taken to run from the mains."""
    if record is None or not record["speed_assumed"].all():
        return machine
    return msgspec.structs.replace(
        machine, nameplate=msgspec.structs.replace(machine.nameplate, fixed_speed=True)
    )


def plan_group(
    group: Group,
    records: Mapping[str, pd.DataFrame],
    terms: Terms,
    limits: Limits,
    hysteresis_pct: float,
    typed: Typed,
) -> Plan:
    """Stage a group. `records` holds the `record_of` each pump that has telemetry."""
    names = [machine.drive_id for machine in group.machines]
    pumps = [Pump(_as_driven(machine, records.get(machine.drive_id)), limits) for machine in group.machines]
    history = past.history_of([records.get(name) for name in names])
    observed = (history, past.replay(pumps, history, history.flows[0])) if history else None
    system, origin = system_of([pump.nameplate for pump in pumps], observed, typed)
    stages = stages_of(pumps, system, hysteresis_pct)
    if not stages:
        raise InputError(
            f"no set of {', '.join(names)} can deliver into a system of {system.static_m:.4g} m static head within "
            "the allowed speeds and flows"
        )

    notes = [
        *group.assumptions,
        origin,
        "All pumps see one head: losses in each pump's own pipes are not told apart.",
    ]
    if typical := [machine.drive_id for machine in group.machines if not machine.curve]:
        notes.append(f"Typical curves stand in for the maker's: {', '.join(typical)}.")
    if fixed := [pump.nameplate.drive_id for pump in pumps if pump.fixed]:
        notes.append(f"At fixed speed, and throttled where the flow asks for it: {', '.join(fixed)}.")
    if any(lower.up_m3h is None for lower, _ in pairwise(stages)):
        notes.append("Where two stages share no flow, let them take turns on a tank, or widen the limits.")
    if observed:
        notes += _history_notes(pumps, *observed)
    else:
        notes.append("No telemetry shows the pumps delivering, so there is no saving to give.")
    return Plan(
        site=group.site,
        group=group.name,
        pumps=names,
        system=system,
        limits=limits,
        terms=terms,
        stages=stages,
        outcome=_outcome(pumps, *observed, terms) if observed else None,
        assumptions=notes,
    )
