"""The machines of the demo fleet. Each logs the signals that can show what is wrong with it."""

from typing import Any, NamedTuple

WATERWORKS, MILL, HOSPITAL = "Riverside waterworks", "North mill", "City hospital"
GROUP = "High-lift"
_LOGS_PRESSURE: dict[str, Any] = {"signals": ("speed_rpm", "torque_nm", "pressure_bar")}


class MachineSpec(NamedTuple):
    site: str
    name: str
    kind: str
    scenario: str
    given: dict[str, Any]


def _pump(
    site: str, name: str, scenario: str, flow_m3h: float, nq: float, *extras: str, **given: Any
) -> MachineSpec:
    given = {"flow_m3h": flow_m3h, "nq": nq, "extras": extras, "duty": "daily", "static": 0.25} | given
    return MachineSpec(site, name, "pump", scenario, given)


def _fan(site: str, name: str, scenario: str, flow_m3h: float, *extras: str, **given: Any) -> MachineSpec:
    given = {"flow_m3h": flow_m3h, "blade": "backward", "extras": extras, "duty": "daily"} | given
    return MachineSpec(site, name, "fan", scenario, given)


MACHINES = (
    _pump(WATERWORKS, "Raw water intake", "fouling", 720.0, 42, "head_m", curve=True),
    _pump(WATERWORKS, "Backwash pump", "run-out", 380.0, 38, "head_m", curve=True, duty="batches"),
    _pump(WATERWORKS, "Sludge return", "wear or ragging", 260.0, 45, "head_m", curve=True),
    _pump(WATERWORKS, "Borehole 4", "runs dry", 70.0, 24, duty="steady"),
    _pump(WATERWORKS, "Hill tower feed", "reservoir high", 180.0, 22),
    _pump(WATERWORKS, "East tank feed", "reservoir low", 140.0, 24),
    _pump(MILL, "Cooling water 1", "throttled", 850.0, 40, "head_m", "static_head_m", curve=True),
    _pump(MILL, "Cooling water 2", "valve moved once", 520.0, 36),
    _pump(MILL, "White water", "throttled", 300.0, 26, duty="steady"),
    _pump(MILL, "Shower water", "dead-heads", 120.0, 20, "head_m", curve=True),
    _pump(MILL, "Condensate return", "stuck signal", 45.0, 20),
    _pump(MILL, "Effluent transfer", "healthy", 640.0, 68, curve=False),
    _fan(MILL, "Dryer exhaust", "air density", 60_000.0, "temperature_c", blade="radial"),
    _fan(MILL, "Dust extraction", "cleaned", 24_000.0, "pressure_pa", "temperature_c", blade="radial"),
    MachineSpec(MILL, "Plant air compressor", "compressor", "growing leaks", _LOGS_PRESSURE | {"leak": 0.1}),
    MachineSpec(HOSPITAL, "Workshop compressor", "compressor", "tight network", _LOGS_PRESSURE),
    _fan(HOSPITAL, "AHU 1 supply", "fouling", 42_000.0, "pressure_pa", "temperature_c", curve=True),
    _fan(HOSPITAL, "AHU 2 supply", "healthy", 30_000.0, "pressure_pa", duty="shifts"),
    _pump(HOSPITAL, "Chilled water", "healthy", 210.0, 32, "head_m", static=0.0, curve=True),
    _pump(HOSPITAL, "Roof tank booster", "slowed against static head", 40.0, 18),
    _pump(HOSPITAL, "Heating loop", "silent", 60.0, 34, static=0.0),
)

# Plants that are not what a nameplate and a fixed system curve suggest.
ORDINARY_PLANTS = (
    _pump(HOSPITAL, "Ward booster", "booster that never sleeps", 45.0, 20),
    _fan(HOSPITAL, "Theatre supply", "duct static logged", 18_000.0),
    _pump(WATERWORKS, "Inlet works", "ragging", 320.0, 40, duty="steady"),
    _pump(WATERWORKS, "Borehole 2", "well logged as means", 60.0, 22),
    _pump(MILL, "Process water", "worn vanes", 240.0, 28, curve=True),
    _pump(MILL, "Seal water", "trimmed impeller", 80.0, 22, duty="steady", curve=False),
    MachineSpec(
        WATERWORKS, "Instrument air", "compressor", "idles", _LOGS_PRESSURE | {"control": "load_unload"}
    ),
)
