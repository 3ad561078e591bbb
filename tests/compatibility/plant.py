"""The files of a small simulated plant, in the columns of the first release. No code of the product makes them."""

import numpy as np
import pandas as pd

START = pd.Timestamp("2025-03-03", tz="UTC")
OLD_START = START - pd.Timedelta(days=32)  # of the one log that retention cuts
EXPIRED_UNTIL = OLD_START + pd.Timedelta(days=4)  # a Monday, and inside a TimescaleDB chunk

_PUMP = {"site": "Works", "speed_rpm": 2900, "flow_m3h": 100, "head_m": 50, "power_kw": 18}
NAMEPLATES = [
    {"drive_id": "Sound", **_PUMP, "group": "Main", "static_head_m": 20, "timezone": "Europe/Berlin"},
    {"drive_id": "Throttled", **_PUMP, "group": "Main", "static_head_m": 20, "cleaning_cost": 300},
    {"drive_id": "Greedy", **_PUMP, "motor_kw": 37, "motor_efficiency_pct": 93, "rated_hz": 50},
    {"drive_id": "Dry", **_PUMP},
    {"drive_id": "Mended", **_PUMP},
    {"drive_id": "Old", **_PUMP, "site": "Yard"},
    {"drive_id": "Fan", "kind": "fan", "site": "Works", "speed_rpm": 1450, "flow_m3h": 20000, "pressure_pa": 900}
    | {"efficiency_pct": 75, "blade": "backward", "altitude_m": 300, "filter_clean_pa": 80, "filter_limit_pa": 250},
    {"drive_id": "Air", "kind": "compressor", "site": "Shop", "speed_rpm": 2920, "flow_m3h": 54, "power_kw": 6}
    | {"pressure_bar": 7.5, "system_volume_m3": 0.35, "min_pressure_bar": 4},
    {"drive_id": "Unlogged", **_PUMP, "point": "duty", "method": "qp", "reference": "guelich", "stages": 2}
    | {"suction": "double", "density_kg_m3": 1010, "fixed_speed": "yes", "motor_kw": 22, "motor_current_a": 39}
    | {"motor_voltage_v": 400, "duty_flow_m3h": 95, "duty_head_m": 51, "reservoir": "discharge"}
    | {"reservoir_area_m2": 20, "level_zero_head_m": 10, "level_min_m": 1, "level_max_m": 4},
    {"drive_id": "Spare fan", "kind": "fan", "speed_rpm": 1450, "flow_m3h": 20000, "pressure_pa": 900}
    | {"efficiency_pct": 75, "duty_flow_m3h": 19000, "duty_pressure_pa": 920},
]  # fmt: skip
CURVES = """drive_id,flow_m3h,head_m,pressure_pa,power_kw,efficiency_pct,speed_rpm
Sound,0,60,,9,,2900
Sound,50,58,,14,,2900
Sound,100,50,,18,,2900
Sound,130,40,,20,,2900
Spare fan,10000,,1100,,55,1450
Spare fan,20000,,900,,75,1450
Spare fan,26000,,600,,62,1450
"""
# One sample in each layout of a log, for drives that have no nameplate.
EVERY_SIGNAL = {
    **{"speed_rpm": 1400, "speed_hz": 48, "speed_pct": 96, "torque_nm": 110, "torque_pct": 70, "power_kw": 16},
    **{"input_power_kw": 18, "current_a": 30, "head_m": 31, "pressure_pa": 800, "pressure_bar": 3},
    **{"static_head_m": 10, "temperature_c": 21, "flow_m3h": 90, "level_m": 2},
}  # fmt: skip
LONG_LOG = """date,time,timezone,drive_id,signal,value,unit,quality
2025-03-03,01:00,Europe/Berlin,file long,power_kw,1500,W,Good
2025-03-03,01:00,Europe/Berlin,file long,speed_rpm,1400,rpm,Good
2025-03-03,01:00,Europe/Berlin,file long,head_m,7,m,Bad
"""
SUCTION_LOG = "time,drive_id,pressure_bar,suction_pressure_bar\n2025-03-03T00:00Z,Dry,5,1\n"
FOREIGN_LOG = "Zeit;n;Öl\n03.02.2025 01:00;1400,5;20\n03.02.2025 01:00:10;1401,5;20\n"


def pump_log(drive_id, power, head=None, start=START, days=3):
    """Half-hourly samples at a slowly changing speed. Power and head are given at the nameplate speed."""
    steps = np.arange(48 * days)
    speed = 1 - 0.05 * np.sin(steps / 7) ** 2
    log = {"time": start + pd.to_timedelta(30 * steps, unit="min"), "drive_id": drive_id}
    log |= {"speed_rpm": 2900 * speed, "power_kw": power * speed**3}
    return pd.DataFrame(log | ({"head_m": head * speed**2} if head else {}))


def air_log():
    """A night and a day on which a leak empties the receiver by 1 bar in eight minutes, and two refill it."""
    seconds = np.arange(0, 30 * 3600, 60)
    phase = seconds % 600
    filling = phase < 120
    pressure = np.where(filling, 6 + phase / 120, 7 - (phase - 120) / 480)
    log = {"time": START + pd.to_timedelta(seconds, unit="s"), "drive_id": "Air", "pressure_bar": pressure}
    return pd.DataFrame(log | {"speed_rpm": 2920.0 * filling, "power_kw": (2 + 0.53 * pressure) * filling})


def write_files(folder):
    fan = (
        pump_log("Fan", 6.6, 900).rename(columns={"head_m": "pressure_pa"}).eval("speed_rpm = speed_rpm / 2")
    )
    logs = [
        pump_log("Sound", 18, 50),
        pump_log("Throttled", 11.2, 60),
        pump_log("Greedy", 30),
        pump_log("Dry", 2, start=START + pd.Timedelta(hours=1)),
        pump_log("Mended", 30),
        pump_log("Old", 11.2, 60, OLD_START, days=6),
        fan,
        air_log(),
    ]
    pd.concat(logs).to_csv(folder / "log.csv", index=False, float_format="%.3f")
    pd.DataFrame(NAMEPLATES).to_csv(folder / "nameplates.csv", index=False, float_format="%g")
    mended = [{"drive_id": "Mended", **_PUMP, "head_m": 83, "power_kw": 30}]
    pd.DataFrame(mended).to_csv(folder / "mended.csv", index=False)
    every = [{"time": START, "drive_id": "file every", **EVERY_SIGNAL}]
    pd.DataFrame(every).to_csv(folder / "every.csv", index=False)
    texts = {
        "curves.csv": CURVES,
        "long.csv": LONG_LOG,
        "suction.csv": SUCTION_LOG,
        "meter.csv": "time,drive_id,flow_m3h\n2025-03-03T00:00Z,Sound,101\n",
        "policy.toml": "price_per_kwh = 0.2\n",
        "mapping.yaml": "columns: {n: speed_rpm}\nunits: {}\ndefaults: {}\nalign: 60\ndecimal: ','\n",
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    (folder / "foreign.csv").write_text(FOREIGN_LOG, encoding="cp1252")
