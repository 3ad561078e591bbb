"""Yearly energy and money of every option on one duty, against the way the flow is controlled today."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import msgspec
import numpy as np
import pandas as pd

from dutypoint.errors import InputError
from dutypoint.estimators.arrays import Bools, Floats
from dutypoint.model.machine import Machine
from dutypoint.studies.flow_control.chain import Chain
from dutypoint.studies.flow_control.characteristic import Characteristic
from dutypoint.studies.flow_control.duty import Duty, Profile, Step, typed_profile
from dutypoint.studies.flow_control.economics import Saving, Terms, saving_of
from dutypoint.studies.flow_control.measured import measured_profile, present_control
from dutypoint.studies.flow_control.options import OPTIONS, OPTIONS_OF, Operation
from dutypoint.studies.flow_control.ranges import span

MOTOR_OVERLOAD = 1.05  # of rated torque
_CONVERTER_DOUBT = 0.3  # standard deviation of a typical converter's loss, as a share of it
_MODEL_AGREES = 0.1  # modelled and measured energy this close need no warning


class Result(msgspec.Struct, kw_only=True):
    """One option. One that cannot meet the duty has `cannot` and no figures."""

    option: str
    cannot: str | None = None
    kwh_per_year: float | None = None
    co2_kg_per_year: float | None = None
    cost_per_year: float | None = None
    investment: float = 0.0  # more than the baseline's
    saving: Saving | None = None


class Comparison(msgspec.Struct, kw_only=True):
    drive_id: str
    baseline: str
    hours_per_year: float
    mean_flow_m3h: float
    observed_days: float | None
    measured_kwh_per_year: float | None  # over the same hours as the options
    terms: Terms
    options: list[Result]
    assumptions: list[str]


@dataclass(frozen=True)
class Costs:
    """By option: what it takes to buy, and to keep up each year. The baseline's count against the others'."""

    investment: Mapping[str, float] = field(default_factory=dict)
    upkeep: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class _Energy:
    kwh: float
    doubt: Floats  # in kWh, for each independent error of the power curve, then of the converter's loss
    faults: dict[str, Bools]


@dataclass(frozen=True)
class _Plant:
    machine: Machine
    chain: Chain

    def energy(
        self, name: str, duty: Duty, operate: Callable[[Characteristic, Duty], Operation] | None = None
    ) -> _Energy:
        plate, drive = self.machine.nameplate, OPTIONS[name].drive
        run = (operate or OPTIONS[name].operate)(Characteristic(self.machine), duty)
        shaft_kw, faults = run.shaft_kw * duty.density, dict(run.faults)
        input_kw = self.chain.input_kw(plate, drive, shaft_kw, run.speed)
        if plate.motor_kw:
            allowed = (
                MOTOR_OVERLOAD * plate.motor_kw * (np.minimum(run.speed, 1) if drive == "converter" else 1)
            )
            overloaded = self.chain.motor_kw(drive, shaft_kw, run.speed) > allowed
            faults[f"it would overload the {plate.motor_kw:g} kW motor"] = overloaded
        kwh = input_kw * run.time_on * duty.hours
        doubt = np.append(run.doubt @ kwh, 0.0)
        if drive == "converter" and self.chain.converter_pct is None:
            lossless = msgspec.structs.replace(self.chain, converter_pct=100.0)
            loss_kw = input_kw - lossless.input_kw(plate, drive, shaft_kw, run.speed)
            doubt[-1] = _CONVERTER_DOUBT * loss_kw @ duty.hours
        return _Energy(float(kwh.sum()) + self.chain.standing_kwh(drive), doubt, faults)

    def saving_range(self, baseline: str, name: str, profile: Profile) -> tuple[float, float, float]:
        duty = profile.duty
        before, after = self.energy(baseline, duty), self.energy(name, duty)
        cases = [
            [self.energy(baseline, end).kwh - self.energy(name, end).kwh for end in ends]
            for ends in profile.doubts
        ]
        cases.append([before.kwh - self.energy(name, duty, end).kwh for end in OPTIONS[name].bounds])
        cases.append([self.energy(baseline, duty, end).kwh - after.kwh for end in OPTIONS[baseline].bounds])
        return span(before.kwh - after.kwh, cases, before.doubt - after.doubt)


def _cannot(faults: Mapping[str, Bools], duty: Duty) -> str | None:
    """The fault that covers most hours."""
    reason, where = max(faults.items(), key=lambda fault: duty.hours[fault[1]].sum())
    where = where & (duty.hours > 0)
    if not where.any():
        return None
    flows = " to ".join(dict.fromkeys(f"{end(duty.flow[where]):,.0f}" for end in (np.min, np.max)))
    return f"{reason} ({duty.hours[where].sum():,.0f} h a year, at {flows} m3/h)"


def _sound_part(profile: Profile, faults: Mapping[str, Bools]) -> Profile:
    """A measured profile without the hours that even today's control should not be run at."""
    kept = ~np.any(list(faults.values()), axis=0)
    if profile.measured_kwh is None or kept.all() or not kept.any():
        return profile
    note = f"Left out of every option, since even as it is controlled today {_cannot(faults, profile.duty)}."
    return Profile(
        profile.duty.only(kept),
        [[end.only(kept) for end in ends] for ends in profile.doubts],
        [*profile.assumptions, note],
        profile.observed_days,
        profile.measured_kwh * kept,
    )


def _caveats(machine: Machine, baseline: Result, measured_kwh: float | None) -> list[str]:
    notes = ["On-off control needs a tank, or a process that can take the flow in bursts."]
    if baseline.option == "converter":
        notes.append("The other options run from the mains, with the converter taken out or bypassed.")
    if machine.nameplate.group:
        notes.append("The drive is compared alone. `dutypoint stage` looks at its group.")
    if not machine.curve:
        notes.append(
            "The curves are typical ones through the nameplate point; the maker's would narrow the ranges."
        )
    if machine.nameplate.kind == "fan":
        notes.append(
            "Inlet damper, guide vanes and pitch follow typical curves. Ask the maker before you buy."
        )
    if baseline.kwh_per_year is None:
        notes.append(f"No saving is given, since the baseline, {baseline.option}, cannot meet the duty.")
    elif measured_kwh and abs(baseline.kwh_per_year / measured_kwh - 1) > _MODEL_AGREES:
        notes.append(
            f"The model of today's control is {baseline.kwh_per_year / measured_kwh - 1:+.0%} off the measured "
            "energy. Check the nameplate and --baseline before relying on the savings."
        )
    return notes


def duty_of(
    machine: Machine,
    record: pd.DataFrame | None,
    steps: list[Step] | None,
    baseline: str | None = None,
    static: float | None = None,
) -> tuple[Profile, str]:
    """The typed profile if there are `steps`, else the measured one; and today's control, given or told."""
    today, options = baseline or present_control(machine, record), OPTIONS_OF[machine.nameplate.kind]
    if today not in options:
        raise InputError(
            f"{machine.drive_id}: {today} is not for a {machine.nameplate.kind}; choose from {', '.join(options)}"
        )
    if steps:
        profile = typed_profile(machine, steps, static)
    elif record is not None:
        profile = measured_profile(machine, record, today, static)
    else:
        raise InputError(f"{machine.drive_id}: it has no telemetry. Type its duty with --profile")
    if not baseline:
        profile.assumptions.insert(0, f"Today's control is taken to be {today}; --baseline sets it.")
    return profile, today


def compare(
    machine: Machine, profile: Profile, baseline: str, terms: Terms, chain: Chain, costs: Costs
) -> Comparison:
    """Every option of the machine's kind on the profile. Savings set model against model."""
    plate, plant = machine.nameplate, _Plant(machine, chain)
    profile = _sound_part(profile, plant.energy(baseline, profile.duty).faults)
    duty = profile.duty
    results = {}
    for name in OPTIONS_OF[plate.kind]:
        energy = plant.energy(name, duty)
        result = results[name] = Result(option=name, cannot=_cannot(energy.faults, duty))
        if name == "pitch" and plate.blade != "axial" and baseline != "pitch":
            result.cannot = "only an axial fan has blades to pitch, and the nameplate's `blade` is not axial"
        if not result.cannot:
            result.kwh_per_year = energy.kwh
            result.co2_kg_per_year = energy.kwh * terms.co2_kg_per_kwh
            result.cost_per_year = energy.kwh * terms.price_per_kwh
    for name, result in results.items():
        if name != baseline and not result.cannot and not results[baseline].cannot:
            result.investment, upkeep = (
                cost.get(name, 0.0) - cost.get(baseline, 0.0) for cost in (costs.investment, costs.upkeep)
            )
            result.saving = saving_of(
                plant.saving_range(baseline, name, profile), terms, result.investment, upkeep
            )

    measured = None if profile.measured_kwh is None else float(profile.measured_kwh.sum())
    measured = None if measured is None or np.isnan(measured) else measured
    return Comparison(
        drive_id=plate.drive_id,
        baseline=baseline,
        hours_per_year=float(duty.hours.sum()),
        mean_flow_m3h=float(np.average(duty.flow, weights=duty.hours)),
        observed_days=profile.observed_days,
        measured_kwh_per_year=measured,
        terms=terms,
        options=list(results.values()),
        assumptions=profile.assumptions + _caveats(machine, results[baseline], measured),
    )
