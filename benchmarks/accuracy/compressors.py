"""Screw compressors: pressure from torque, one leak test, leaks from ordinary cycling, and clamp-on logs."""

from dataclasses import replace

import msgspec
import numpy as np
import pandas as pd

import dutypoint
from benchmarks.accuracy.check import SHARED_DATA, Check, above, below
from dutypoint.estimators.compressor import estimate_screw, tune
from dutypoint.estimators.compressor.torque import pressure_error_bar
from dutypoint.estimators.recording.signals import read_signals
from dutypoint.model.findings import Finding
from dutypoint.model.machine import Machine
from dutypoint.model.nameplate import Nameplate
from dutypoint.simulator.compressor import AirSystem, air_samples, draw_air_system, hole_m3h
from dutypoint.simulator.compressor_room import draw_room, run
from dutypoint.workflows.auditing import audit

MONDAY = pd.Timestamp("2025-03-03", tz="UTC")
DAY_S = 86400
# The thesis's compressor and vessel. It gives no shaft power, so that is assumed.
LABORATORY = Nameplate(
    drive_id="C1", kind="compressor", speed_rpm=2920, flow_m3h=54, pressure_bar=7.5, power_kw=6.0
)


def laboratory(hole_mm: float, **changes: object) -> AirSystem:
    """350 l with one hole, filled from 3 to 7 bar over and over."""
    leak = hole_m3h(hole_mm, LABORATORY.rise) / LABORATORY.flow_m3h
    system = AirSystem(nameplate=LABORATORY, volume_m3=0.35, cut_in_bar=3.0, cut_out_bar=7.0, leak=leak)
    return replace(system, **changes)


def one_test(system: AirSystem, step_s: float, fills: int = 1) -> pd.DataFrame:
    """The log of the first fill and the decay after it; with two `fills`, also of the refill."""
    samples = air_samples(system, MONDAY, 3 * 3600, step_s)
    switches = np.flatnonzero(np.diff(samples["true_flow_m3h"] > 0))
    return samples[: switches[fills] + (1 if fills == 1 else 3)]


def tuned(plate: Nameplate, samples: pd.DataFrame) -> Machine:
    machine, signals = Machine(nameplate=plate), read_signals(plate, samples[:20000])
    return msgspec.structs.replace(
        machine, tuning=tune(machine, signals.speed, signals.shaft_kw, signals.rise)
    )


def findings_of(plate: Nameplate, samples: pd.DataFrame) -> dict[str, Finding]:
    (result,) = audit({plate.drive_id: Machine(nameplate=plate)}, samples)
    return {finding.kind: finding for finding in result.assessment.findings}


def _pressure() -> list[Check]:
    """As in the thesis: tuned on fills at 60 and 100 % speed, scored on new fills at five speeds."""
    rng = np.random.default_rng(1)
    worst, single, untuned, held = [], [], [], []
    for _ in range(20):
        built = {"torque_bias": rng.uniform(-0.02, 0.02), "volume_ratio": rng.uniform(3.2, 4.8)}

        def fill(speed: float, built: dict[str, float] = built) -> pd.DataFrame:
            system = laboratory(0, speed=speed, key=int(rng.integers(2**40)), **built)
            return air_samples(system, MONDAY, 200, 0.1).query("true_flow_m3h > 0")

        machine = tuned(LABORATORY, pd.concat([fill(0.6), fill(1.0)]))
        plain = Machine(nameplate=LABORATORY)
        for speed in (0.6, 0.7, 0.8, 0.9, 1.0):
            samples = fill(speed).query("true_pressure_bar > 4.5").drop(columns="pressure_bar")
            signals, truth = read_signals(LABORATORY, samples), samples["true_pressure_bar"]
            error, raw = (estimate_screw(m, signals).pressure_bar - truth for m in (machine, plain))
            worst.append(error.rolling(50).mean().abs().max())
            single.append(error.abs().mean())
            untuned.append(abs(raw[truth > 6].mean()))
            held.append(untuned[-1] <= pressure_error_bar(plain, speed, 6.5))
    return [
        Check(
            "Compressor pressure, tuned, worst 5 s mean, bar (simulated)",
            max(worst),
            at_most=0.1,
            floor=below(0.11),
        ),
        Check(
            "Compressor pressure, tuned, mean of single samples, bar (simulated)",
            np.mean(single),
            at_most=0.1,
        ),
        Check(
            "Compressor pressure, nameplate alone, mean error, bar (simulated)",
            np.mean(untuned),
            floor=below(0.7),
        ),
        Check(
            "Compressor pressure, nameplate alone, % inside the interval (simulated)",
            100 * np.mean(held),
            floor=above(90),
        ),
    ]


def _leak_tests() -> list[Check]:
    """One fill and one decay at 1 s, with delivery up to 3 % off the nameplate, as the thesis measured."""
    print("Leak test in 350 l (simulated)\n  hole mm  delivery %  leak m3/h  leak error %  volume error %")
    leaks, volumes = [], []
    for hole_mm in (1, 2, 3, 4):
        for key, bias in enumerate((-0.03, 0.0, 0.03)):
            system = laboratory(hole_mm, delivery_bias=bias, key=100 * hole_mm + 10 * key)
            samples = one_test(system, 1.0)
            evidence = findings_of(LABORATORY, samples)["leakage"].evidence
            truth = hole_m3h(hole_mm, evidence["at_pressure_bar"])
            leaks.append(100 * (evidence["leak_m3h"] / truth - 1))
            volumes.append(100 * (evidence["system_volume_m3"] / system.volume_m3 - 1))
            print(f"  {hole_mm:7} {100 * bias:+11.0f} {truth:10.1f} {leaks[-1]:+13.1f} {volumes[-1]:+15.1f}")
    return [
        Check("Leak of 1-4 mm holes, worst error % (simulated)", np.abs(leaks).max(), at_most=5),
        Check("Volume of 350 l, worst error % (simulated)", np.abs(volumes).max(), at_most=5),
    ]


def _factories(each: int) -> list[Check]:
    """Two weeks of one-minute samples from factories with shifts: `each` tight ones, and as many leaky."""
    errors, held, missed, false = [], [], 0, 0
    for index in range(2 * each):
        rng = np.random.default_rng([2, index])
        system = draw_air_system(rng, "C1", leak=rng.uniform(0.05, 0.25) if index % 2 else None)
        samples = air_samples(system, MONDAY, 14 * DAY_S, 60)
        finding = findings_of(system.nameplate, samples).get("leakage")
        false += bool(finding and not index % 2)
        missed += bool(index % 2 and not finding)
        if finding and index % 2:
            evidence = finding.evidence
            truth = system.leak_m3h(0, evidence["at_pressure_bar"])
            errors.append(100 * abs(evidence["leak_m3h"] / truth - 1))
            held.append(evidence["leak_low_m3h"] <= truth <= evidence["leak_high_m3h"])
    return [
        Check("Leak from ordinary cycling, mean error % (simulated)", np.mean(errors), floor=below(7.5)),
        Check(
            "Leak from ordinary cycling, % inside the interval (simulated)", 100 * np.mean(held), at_least=80
        ),
        Check(f"Leaks missed, of {each} (simulated)", missed, at_most=0.1 * each),
        Check(f"Tight systems called leaky, of {each} (simulated)", false, at_most=0.05 * each),
    ]


def _clamp_on() -> list[Check]:
    """Thursday to Sunday of the power alone, from load/unload screws whose nameplates give no control."""
    logs = {
        "10 s": (10, False),
        "1 min means": (60, True),
        "15 min": (900, False),
        "15 min means": (900, True),
    }
    rows = []
    for index in range(12):
        rng = np.random.default_rng([3, index])
        room = draw_room(rng, "load_unload", leak=rng.uniform(0.1, 0.3))
        plate, truth = room.packages[0].nameplate, run(room, MONDAY + pd.Timedelta(days=3), 4)
        for name, (step_s, means) in logs.items():
            (result,) = audit({plate.drive_id: Machine(nameplate=plate)}, truth.log(step_s, means=means))
            leak = next((f.evidence for f in result.assessment.findings if f.kind == "leakage"), {})
            low, likely, high = (
                leak.get(f"leak{end}_m3h", np.nan) / truth.leak_m3h for end in ("_low", "", "_high")
            )
            air = result.hourly["volume_m3"].mean() / truth.flow_m3h.mean()
            held = low <= 1 <= high if leak else np.nan
            rows.append((name, abs(air - 1), bool(leak), abs(likely - 1), high - low, held))
    table = pd.DataFrame(rows, columns=["log", "air error", "leaks found", "leak error", "width", "held"])
    means = 100 * table.astype({"held": float}).groupby("log", sort=False).mean()
    print(f"Clamp-on logs of 12 load/unload screws, % (simulated)\n{means.round().to_string()}")
    return [
        Check(
            "Air from 10 s of power, mean error % (simulated)",
            means["air error"]["10 s"],
            at_most=8,
            floor=below(4),
        ),
        Check(
            "Air from 1 min means, mean error % (simulated)",
            means["air error"]["1 min means"],
            at_most=8,
            floor=below(17),
        ),
        Check(
            "Air from 15 min means, mean error % (simulated)",
            means["air error"]["15 min means"],
            limit="the unloaded power is not seen",
            floor=below(25),
        ),
        Check(
            "Leak from clamp-on logs, % inside the interval (simulated)", means["held"].mean(), at_least=85
        ),
    ]


def _real_states() -> list[Check]:
    """Two hours of a variable-speed screw that unloads, measured by Sean Hayes, University College Cork."""
    folder = SHARED_DATA / "compressor"
    if not folder.exists():
        return []
    delivers = dutypoint.estimate(folder / "nameplates.csv", folder / "telemetry.csv")["flow_m3h"] > 0
    loaded = pd.read_csv(folder / "truth.csv")["true_loaded"]
    return [
        Check(
            "Real compressor, % of loaded samples called loaded", 100 * delivers[loaded].mean(), at_least=95
        ),
        Check(
            "Real compressor, % of the others called not loaded",
            100 * (~delivers)[~loaded].mean(),
            at_least=95,
        ),
    ]


def checks() -> list[Check]:
    return _pressure() + _leak_tests() + _factories(20) + _real_states()


def full_checks() -> list[Check]:
    return _pressure() + _leak_tests() + _factories(40) + _clamp_on() + _real_states()
