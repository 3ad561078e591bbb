"""What a simulated drive and its sensors log of the true state in `plant`."""

from typing import Any

import numpy as np

from dutypoint.simulator.noise import normal, uniform

METER_BIAS = 0.01  # a judgement: the share by which a flow meter reads high


def measure(p: Any, seconds: np.ndarray, day: np.ndarray, true: dict[str, np.ndarray]) -> dict[str, Any]:
    """Every signal that the drive and its sensors could log, with bias and noise. Speed and load are the motor's."""
    speed = true["speed"] * (1 + 0.05 * p.noise * normal(p.key + 4, seconds))
    shaft_kw = true["power"] * p.shaft_kw / (1 - p.belt_loss)
    rated_nm = p.motor_kw * 30_000 / np.pi / p.rpm
    torque = shaft_kw / p.motor_kw / np.maximum(true["speed"], 1e-9)
    input_kw = shaft_kw + _drive_losses_kw(p, true["speed"], torque)

    error = (1 + p.load_bias) * (1 + p.noise * normal(p.key + 5, seconds))
    stuck = p.sticks & (day >= p.event_day)
    torque, shaft_kw, input_kw = (
        np.where(stuck, frozen, value * error)
        for frozen, value in ((0.6, torque), (0.55 * p.motor_kw, shaft_kw), (0.6 * p.motor_kw, input_kw))
    )
    rise = true["gauge"] * p.rise * (1 + p.rise_bias) * (1 + p.noise * normal(p.key + 6, seconds))
    static_m = true["static"] * p.rise + p.noise * normal(p.key + 7, seconds)
    flow_m3h = true["flow"] * p.flow_m3h * (1 + METER_BIAS + p.noise * normal(p.key + 12, seconds))
    while_running = {
        "speed_rpm": speed * p.rpm,
        "speed_hz": speed * p.rated_hz,
        "speed_pct": speed * 100,
        "torque_nm": torque * rated_nm,
        "torque_pct": torque * 100,
        "power_kw": shaft_kw,
        "input_power_kw": input_kw,
        "head_m": rise,
        "pressure_pa": rise,
        "flow_m3h": flow_m3h,
    }
    return {name: values * true["running_share"] for name, values in while_running.items()} | {
        "static_head_m": static_m,
        "level_m": static_m - p.level_zero_m,
        "temperature_c": true["temperature_c"],
    }


def logged(p: Any, seconds: np.ndarray, day: np.ndarray) -> np.ndarray:
    """False during gaps, which come in blocks of two hours, and once a drive has fallen silent."""
    return (uniform(p.key + 8, seconds // 7200) >= p.gap_share) & ~(p.falls_silent & (day >= p.event_day))


def _drive_losses_kw(p: Any, speed: np.ndarray, torque: np.ndarray) -> np.ndarray:
    """Iron, friction and copper losses of the motor, and the converter's standing and current losses."""
    motor = (1 / p.motor_efficiency - 1) * (0.22 * speed**1.3 + 0.08 * speed**2 + 0.12 + 0.58 * torque**2)
    converter = 0.006 + 0.018 * torque
    return (speed > 0) * p.motor_kw * (motor + converter)
