"""All that `auto` believes about a pump or fan before it sees a sample, laid out for fast look-up."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dutypoint.estimators.arrays import Z90, Floats, Values
from dutypoint.estimators.physics.curves import Curves, curves_of, stated_curves
from dutypoint.estimators.physics.shapes import specific_speed_of
from dutypoint.estimators.physics.tolerance import GRID, Doubt
from dutypoint.estimators.recording.signals import LoadSource, load_errors
from dutypoint.model.learned import Calibration
from dutypoint.model.machine import Machine

DUTY_POINT_SPREAD = 1.25  # the BEP flow lies within this factor of a nameplate's duty flow
_FRICTION_ERROR = 0.25  # of k from a duty point: designers add margins, pipes age, parallel pumps share them


class Tables(NamedTuple):
    """Ratios to the BEP values over GRID."""

    rise: Floats
    rise_sd: Floats
    power: Floats
    power_sd: Floats
    friction: Floats  # k q² of the expected system
    friction_sd: Floats
    lift_sd: Floats  # of rise - friction, the lift that gives each flow
    prior: Floats
    ceiling_sd: Floats  # the doubt allowed for before power is excess; NaN past the flows a machine reaches


class Constants(NamedTuple):
    flow_m3h: Values
    rise: Values
    power_kw: Values
    efficiency: Values
    is_fan: Values
    pascal_per_rise: Values
    static: Values  # from the nameplate, for samples that log none; else NaN
    learned_static: Values  # the same from system identification
    static_sd: Values  # ratio to the BEP rise
    system_weight: Values  # the chance that the machine runs on the expected system
    system_fades_at: Values  # the speed ratio from which a learned system adds nothing to the signals
    power_noise: Values
    rise_noise: Values
    peak_reach: Values  # how far from the median, in probability, the likeliest flow may be taken
    preferred_low: Values
    preferred_high: Values
    bep_spread: Values
    speed_is_fixed: Values
    use_meter: Values
    level_sign: Values  # +1 where the level adds to the static head, -1 where it takes from it
    level_zero: Values
    level_k: Values
    clean_k: Values
    clean_filter_k: Values


class Beliefs(NamedTuple):
    tables: Floats  # the rows of Tables, as float32
    constants: Constants
    load_errors: tuple[float, ...]

    def rise_at(self, flow_ratio: Floats) -> Floats:
        return np.asarray(np.interp(flow_ratio, GRID, Tables(*self.tables).rise))


def preferred_region(machine: Machine) -> tuple[float, float]:
    """Ends of the preferred operating region as flow ratios.

    The Hydraulic Institute gives 70-120 %, and 80-115 % above nq 87 (4,500 in US units).
    """
    plate, policy = machine.nameplate, machine.policy
    low, high = (80, 115) if plate.kind == "pump" and specific_speed_of(plate) > 87 else (70, 120)
    return (policy.preferred_low_pct or low) / 100, (policy.preferred_high_pct or high) / 100


def stated_static(machine: Machine) -> float | None:
    """The constant static head the nameplate implies. A reservoir's moves, and a fan has none."""
    plate = machine.nameplate
    return 0.0 if plate.kind == "fan" else None if plate.reservoir else plate.static_head_m


def design_k(machine: Machine) -> float | None:
    """k of the system through the duty point, given the static head it usually works against."""
    plate = machine.nameplate
    flow = plate.duty_flow_m3h or (plate.flow_m3h if plate.point == "duty" else None)
    static = 0.0 if plate.kind == "fan" else plate.static_head_m
    if static is None:
        static = machine.learned.typical_lift_m
    if flow is None or static is None:
        return None
    stated = plate.duty_pressure_pa if plate.kind == "fan" else plate.duty_head_m
    rise = stated or float(stated_curves(plate, machine.curve).rise_at(flow))
    return max(rise - static, 0.01 * rise) / flow**2


def _prior(machine: Machine, curves: Curves) -> Floats:
    """Where machines run: anywhere from well throttled to a little past the BEP, and often near their duty."""
    throttled = np.interp(GRID, (0, 0.35), (0.6, 1))
    run_out = 0.02 + 0.98 * np.exp(-0.5 * (np.maximum(GRID - 1.2, 0) / 0.2) ** 2)
    prior = throttled * run_out * np.clip(curves.rise_ratios / 0.3, 1e-3, 1)
    if duty := machine.nameplate.duty_flow_m3h:
        prior *= 1 + 2.5 * np.exp(-0.5 * ((GRID - duty / curves.flow_m3h) / 0.2) ** 2)
    return np.asarray(prior / prior.sum())


def _ceiling_sd(machine: Machine, curves: Curves) -> Floats:
    """Pump curves end by about 150 % flow, and the power there varies less than the tolerance's modes imply."""
    sd = curves.power_doubt.sd
    if machine.nameplate.kind == "fan":
        return sd
    last = max(1.5, machine.curve.flow_m3h[-1] / curves.flow_m3h if machine.curve else 0)
    return np.where(last >= GRID, np.minimum(sd, 2.2 * sd[len(GRID) // 2]), np.nan)


class _System(NamedTuple):
    friction: float = 0.0  # at the BEP flow, over the BEP rise
    friction_sd: float = 0.0
    weight: float = 0.0
    lift: tuple[Floats, Floats] | None = None  # rise - friction and its deviation, where calibrated
    learned: bool = False


def _system(machine: Machine, curves: Curves) -> _System:
    """The system the machine is expected to run on: calibrated, else as designed, else as identified."""
    plate, learned = machine.nameplate, machine.learned
    calibration = learned.calibration or Calibration()
    per_k = curves.flow_m3h**2 / curves.rise
    k = design_k(machine)
    friction = (k or 0.0) * per_k
    friction_sd = float(np.hypot(_FRICTION_ERROR * friction, 0.015)) if k else 0.5

    points = [(flow, lift) for flow, lift in calibration.on("lift") if flow > 0]
    if points and plate.kind == "pump":
        joint = Doubt(np.vstack([curves.rise_doubt.modes, -friction_sd * GRID**2]))
        expected = curves.rise_ratios - friction * GRID**2
        mean, root = joint.weights_given(expected, points, calibration.lift_scatter)
        friction = max(friction + friction_sd * mean[-1], 0)
        drift = float(np.hypot(0.1 * friction, calibration.lift_scatter))
        lift_sd = np.hypot(
            Doubt(root @ joint.modes).sd, np.hypot(0.1 * friction * GRID**2, calibration.lift_scatter)
        )
        friction_sd = float(np.hypot(friction_sd * np.linalg.norm(root[:, -1]), drift))
        return _System(friction, friction_sd, 0.9, (expected + mean @ joint.modes, lift_sd))
    if k and plate.kind == "pump":
        return _System(friction, friction_sd, 0.85)
    if (found := learned.system.k) and not learned.clean_k:  # a filter's k is expected to move
        return _System(found.value * per_k, (found.high - found.low) / (2 * Z90) * per_k, 0.85, learned=True)
    return _System()


@lru_cache(maxsize=20_000)
def beliefs_of(machine: Machine) -> Beliefs:
    plate, learned = machine.nameplate, machine.learned
    calibration = learned.calibration or Calibration()
    curves = curves_of.__wrapped__(machine)
    system = _system(machine, curves)
    rise_sd, friction_sd = curves.rise_doubt.sd, system.friction_sd * GRID**2
    lift, lift_sd = system.lift or (
        curves.rise_ratios - system.friction * GRID**2,
        np.hypot(rise_sd, friction_sd),
    )
    tables = Tables(
        rise=curves.rise_ratios,
        rise_sd=rise_sd,
        power=curves.power_ratios,
        power_sd=curves.power_doubt.sd,
        friction=curves.rise_ratios - lift,
        friction_sd=friction_sd,
        lift_sd=lift_sd,
        prior=_prior(machine, curves),
        ceiling_sd=_ceiling_sd(machine, curves),
    )

    static, found = stated_static(machine), learned.system.static
    static_sd = 0.05 * (static or 0) if learned.typical_lift_m is None else 0.0
    if static is None and found:
        static_sd = (found.high - found.low) / (2 * Z90)
    preferred_low, preferred_high = preferred_region(machine)
    reservoir = learned.reservoir
    level_zero = reservoir.zero_head_m if reservoir else plate.level_zero_head_m
    constants = Constants(
        flow_m3h=curves.flow_m3h,
        rise=curves.rise,
        power_kw=curves.power_kw,
        efficiency=curves.efficiency,
        is_fan=plate.kind == "fan",
        pascal_per_rise=plate.pascal_per_rise,
        static=np.nan if static is None else static,
        learned_static=found.value if found else np.nan,
        static_sd=static_sd / curves.rise,
        system_weight=system.weight,
        system_fades_at=learned.system.top_speed if system.learned else 100.0,
        power_noise=calibration.power_scatter,
        rise_noise=calibration.rise_scatter,
        peak_reach=0.15 if machine.curve else 0.05,
        preferred_low=preferred_low,
        preferred_high=preferred_high,
        bep_spread=1.0 if curves.bep_is_known else DUTY_POINT_SPREAD,
        speed_is_fixed=plate.fixed_speed,
        use_meter=machine.policy.use_metered_flow and plate.method == "auto",
        level_sign={"discharge": 1.0, "suction": -1.0, None: np.nan}[plate.reservoir],
        level_zero=np.nan if level_zero is None else level_zero,
        level_k=reservoir.k if reservoir else np.nan,
        clean_k=learned.clean_k or np.nan,
        clean_filter_k=(plate.filter_clean_pa or 0.0) / plate.flow_m3h**2,
    )
    errors = load_errors(plate)
    if calibration.on("power"):
        # The curve has taken up the calibrated signal's bias, which thus adds to that of every other signal.
        errors = tuple(
            min(error, 0.03) / 2
            if name == calibration.load_signal
            else float(np.hypot(error, calibration.load_error))
            for name, error in zip(LoadSource.__members__, errors, strict=True)
        )
    return Beliefs(np.array(tables, dtype=np.float32), constants, errors)
