"""The headings of the trade, by the quantity they name. Spaces, case and punctuation do not count.

A quantity is a column's name without its unit, and is always a heading for itself. Phrases after `|` are
weak: they give way to any other column for the same quantity. Those after a second `|` are tentative.
"""

from dutypoint.model.nameplate import PressureAt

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
_SPEED = "n, spd, shaft speed, rotational speed, drehzahl, vitesse, velocidad"
_EFFICIENCY = "eff, eta, η, effy, wirkungsgrad, rendement, rendimiento"
_LIFT = "static lift, lift, hst, hstat, geodetic head"
_FAN_PRESSURE = f"{_SHARED['pressure']} | sp"  # in a log, SP is a set point

_FULL_LOAD = "full load operating pressure"  # as a CAGI data sheet has it
_AT_RATING = f"at rated capacity and {_FULL_LOAD}"

NAMEPLATE = _SHARED | {
    "pressure": f"{_FAN_PRESSURE} | {_FULL_LOAD}, full load pressure",
    "speed": f"{_SPEED} | | wheel speed, wheel rpm, impeller speed, impeller rpm",
    "motor_speed": "motor rated speed, motor rated rpm, motor full load speed, motor fl rpm, motordrehzahl",
    "flow": f"{_SHARED['flow']} | | capacity at {_FULL_LOAD}",
    "efficiency": _EFFICIENCY,
    "static_head": _LIFT,
    "kind": "machine type, equipment type, asset type | type, category",
    "site": "station, plant, facility, lift station, lift station id, site name, site id, standort | location",
    "group": "pump group, parallel group",
    "timezone": "tz, utc offset",
    "stages": "no of stages, number of stages, stage count",
    "suction": "suction type",
    "blade": "blade type, wheel type",
    "density": "fluid density, rho, ρ | | liquid density, fluid sg, liquid sg, sp gr, relative density",
    "fluid_density": ", ".join(
        f"{which} {what}"
        for which in ("pumped", "pumped fluid", "actual fluid", "operating", "site")
        for what in ("density", "sg", "specific gravity")
    ),
    "rated": "frequency, freq, base frequency, motor frequency",
    "motor": (
        "motor power, motor rating, motor size, motor rated power, rated power, installed power, rating"
        " | | drive motor nominal rating"
    ),
    "motor_efficiency": "motor eff | | drive motor nominal efficiency",
    "motor_current": "current, fla, flc, full load amps, full load current, motor fla",
    "motor_voltage": "voltage",
    "duty_flow": "design flow, design point flow, duty point flow, operating flow, design capacity",
    "duty_head": "design head, design point head, duty point head, operating head, design tdh",
    "duty_pressure": "design pressure, design point pressure, duty point pressure",
    "system_volume": "receiver volume, tank volume",
    "input_power": (
        "package input power, package power, package input, electrical power, full load power, loaded power,"
        f" full load input power, package input power {_AT_RATING}"
    ),
    "unloaded_power": (
        "unloaded, unload power, no load power, no load, idle power, idling power, off load power,"
        " unloaded input power, zero flow power, package input power at zero flow, leerlaufleistung"
    ),
    "specific_power": (
        "specific energy, specific input power, package specific power, specific package input power, ser,"
        f" specific package input power {_AT_RATING}, package specific power {_AT_RATING}, spezifische leistung"
    ),
    "logged_as": "logging, logging mode, log type, trend type, recorded as",
    "control": "control type, control mode, control method, control strategy, capacity control, regelung",
    "pressure_at": "pressure sensor location, sensor location, gauge location, pressure measured at",
    "transmission": "drive type, drive arrangement, transmission type, coupling, coupling type, antrieb",
    "impeller": "impeller trim, trim, impeller diameter, impeller dia, impeller size",
    "checked": "verified, confirmed, checked on site, verified on site, field verified, geprüft",
}
CURVE = _SHARED | {"pressure": _FAN_PRESSURE, "efficiency": _EFFICIENCY, "speed": f"{_SPEED}, motor speed"}
_PLACES = (
    "duct, supply duct, supply air duct, sa duct, supply air, supply, sa, remote, network, end of line,"
    " discharge, discharge air, disch, da, outlet, delivery, header"
)


def _pressures(places: str, words: str) -> str:
    return ", ".join(f"{place} {word}" for place in places.split(",") for word in words.split(","))


TELEMETRY = _SHARED | {
    "time": (
        "timestamp, date time, date and time, time date, local time, sample time, time of day, epoch, unix time,"
        " time string, zeit, uhrzeit, zeitstempel, datum zeit, datum uhrzeit, heure, hora, fecha hora | ts, t"
        " | last changed, last updated, start, start time, interval start, period start, end time, x value,"
        " elapsed, elapsed time, time elapsed, relative time, rel time, time offset, seconds, clock,"
        " elapsed seconds, time since start, test time, hour"
    ),
    "date": "datum, fecha | day | start date, log date, sample date",
    "timezone": "tz, utc offset",
    "speed": (
        f"{_SPEED}, motor speed, output frequency, output freq, output speed, motor frequency, drive frequency,"
        " vfd frequency, inverter frequency, pump frequency, ausgangsfrequenz"
        " | frequency, freq, frequenz, speed cmd, spd cmd, speed command | motor rpm"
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
    "pressure": (
        f"{_SHARED['pressure']}, discharge press, discharge head, delivery pressure, pressure out"
        f" | | {_pressures(_PLACES, 'pressure, press, pres, static, static pressure, static press')}, duct sp, dsp,"
        " discharge, discharge gauge"
    ),
    "head": (
        f"{_SHARED['head']} | | diff press, differential press, fan dp, pump dp,"
        f" {_pressures('remote, loop, system, end of line', 'dp, differential pressure, diff pressure')}"
    ),
    "energy": "energy consumption, energy usage, energy counter, energy meter, active energy",
    "running": (
        "run, is running, run status, running status, run state, run sts, run feedback, run fb, run signal,"
        " on off, on off status, on, status, state, sts, operating, operating status, operating state,"
        " motor status, motor state, motor running, motor run, motor on, betrieb, betriebsmeldung, marche,"
        " pump on, fan on, compressor on, run stop, run ind, run indication, supply fan status, sf status"
    ),
    "signal": (
        "parameter, variable, metric, measurement, field, point, point name, channel, var name | | entity id"
    ),
    "value": "val, var value, reading, wert",
    "unit": "units, uom",
    "quality": "data quality",
}

# Where a logged pressure is taken, by the first pattern that its squashed heading holds.
GAUGES: dict[PressureAt, str] = {
    "remote": "duct|remote|loop|system|network|endofline|supply(air|static)|^sa(static|pres)|^dsp",
    "discharge": "disch|outlet|delivery|header|pressureout|linepres|supplypres|^da(static|pres)",
    "machine": "diff|^(pump|fan)?(dp|deltap|δp|tsp|fsp|tdh)|rise|fantotal",
}

# What a heading means when it is nothing but a unit, by the unit's dimension.
NAMEPLATE_BY_UNIT = {
    "kw": "motor",
    "hz": "rated",
    "a": "motor_current",
    "v": "motor_voltage",
    "kwh_m3": "specific_power",
}
TELEMETRY_BY_UNIT = {"hz": "speed", "nm": "torque", "a": "current", "c": "temperature", "kwh": "energy"}
BY_UNIT = {"rpm": "speed", "m3h": "flow", "pa": "pressure", "kw": "power", "kg_m3": "density"}
