"""The headings of the trade, by the quantity they name. Spaces, case and punctuation do not count.

A quantity is a column's name without its unit, and is always a heading for itself. Phrases after `|` are
weak: they give way to any other column for the same quantity.
"""

FILLERS = (
    *("pump", "fan", "compressor", "drive", "vfd", "vsd", "inverter", "actual", "act", "measured", "avg"),
    *("average", "mean", "total", "rated", "nominal", "bep", "atbep", "value", "pv", "feedback", "in", "at"),
    *("used", "filtered", "smoothed"),
)

_SHARED = {
    "drive_id": (
        "tag, tag no, tag number, tag id, tag name, asset id, asset, asset tag, asset no, asset number,"
        " equipment id, equipment, equipment tag, equipment no, equipment number, facility id, pump id,"
        " pump tag, fan id, compressor id, machine id, machine, device id, unit id, drive name, vfd id"
        " | id, name, pump, pump name, pump no, pump number, fan, compressor, device, drive, pumpe, bomba"
    ),
    "flow": (
        "q, flow rate, capacity, volume flow, volumetric flow, air flow, fad, free air delivery, metered flow,"
        " qbep, qn, qopt, volumenstrom, fördermenge, förderstrom, durchfluss, débit, caudal"
    ),
    "head": (
        "h, tdh, dynamic head, differential head, hbep, hn, hopt, förderhöhe, hauteur, hmt, altura,"
        " differential pressure, diff pressure, pressure rise, dp, delta p, Δp"
    ),
    "pressure": (
        "press, discharge pressure, outlet pressure, working pressure, operating pressure, line pressure,"
        " system pressure, gauge pressure, static pressure, tsp, fsp, druck, pression, presión"
    ),
    "power": (
        "p, p2, pwr, shaft power, power shaft, shaft, brake power, brake, absorbed power, mechanical power,"
        " motor shaft power, wellenleistung, leistung, puissance, potencia"
    ),
}
_SPEED = "n, spd, motor speed, shaft speed, rotational speed, drehzahl, vitesse, velocidad"
_EFFICIENCY = "eff, eta, η, effy, wirkungsgrad, rendement, rendimiento"
_LIFT = "static lift, lift, hst, hstat, geodetic head"
_FAN_PRESSURE = f"{_SHARED['pressure']} | sp"  # in a log, SP is a set point

NAMEPLATE = _SHARED | {
    "pressure": _FAN_PRESSURE,
    "speed": _SPEED,
    "efficiency": _EFFICIENCY,
    "static_head": _LIFT,
    "kind": "machine type, equipment type, asset type | type, category",
    "site": "station, plant, facility, lift station, lift station id, site name, site id, standort | location",
    "group": "pump group, parallel group",
    "timezone": "tz, utc offset",
    "stages": "no of stages, number of stages, stage count",
    "suction": "suction type",
    "blade": "blade type, wheel type",
    "density": "fluid density, rho, ρ",
    "rated": "frequency, freq, base frequency, motor frequency",
    "motor": "motor power, motor rating, motor size, motor rated power, rated power, installed power, rating",
    "motor_efficiency": "motor eff",
    "motor_current": "current, fla, flc, full load amps, full load current, motor fla",
    "motor_voltage": "voltage",
    "duty_flow": "design flow, design point flow, duty point flow, operating flow, design capacity",
    "duty_head": "design head, design point head, duty point head, operating head, design tdh",
    "duty_pressure": "design pressure, design point pressure, duty point pressure",
    "system_volume": "receiver volume, tank volume",
    "input_power": "package input power, package power, electrical power",
}
CURVE = _SHARED | {"pressure": _FAN_PRESSURE, "efficiency": _EFFICIENCY, "speed": _SPEED}
TELEMETRY = _SHARED | {
    "time": (
        "timestamp, date time, date and time, time date, local time, sample time, time of day, epoch, unix time,"
        " time string, zeit, uhrzeit, zeitstempel, datum zeit, datum uhrzeit, heure, hora, fecha hora | ts, t"
    ),
    "date": "datum, fecha | day",
    "timezone": "tz, utc offset",
    "speed": (
        f"{_SPEED}, output frequency, output freq, output speed, motor frequency, drive frequency,"
        " vfd frequency, inverter frequency, pump frequency, ausgangsfrequenz"
        " | frequency, freq, frequenz, speed cmd, spd cmd, speed command"
    ),
    "torque": "trq, motor torque, shaft torque, output torque, drehmoment",
    "power": f"{_SHARED['power']} | motor power, output power",
    "input_power": (
        "p1, input, electrical power, electric power, elec power, electrical, electrical input, active power,"
        " real power, power input, power in, power consumption, power draw, motor input power, wirkleistung"
    ),
    "current": "i, motor current, output current, strom, motorstrom",
    "static_head": _LIFT,
    "suction_pressure": (
        "suction, suction press, suction head, inlet pressure, intake pressure, pressure in, saugdruck, vordruck"
    ),
    "temperature": "temp, air temperature, air temp, inlet temperature, inlet temp, temperatur",
    "level": "tank level, reservoir level, water level, wet well level, sump level, füllstand",
    "pressure": f"{_SHARED['pressure']}, discharge press, discharge head, delivery pressure, pressure out",
    "signal": "parameter, variable, metric, measurement, field, point, point name, channel, var name",
    "value": "val, var value, reading, wert",
    "unit": "units, uom",
    "quality": "data quality | status",
}

# What a heading means when it is nothing but a unit, by the unit's name or dimension.
NAMEPLATE_BY_UNIT = {"kw": "motor", "hz": "rated", "a": "motor_current", "v": "motor_voltage"}
TELEMETRY_BY_UNIT = {"hz": "speed", "nm": "torque", "a": "current", "c": "temperature"}
BY_UNIT = {"rpm": "speed", "m3h": "flow", "pa": "pressure", "kw": "power", "kg_m3": "density"}
