"""SI or US units for display. Everything is stored in SI, and a name's ending says its unit."""

import math
from dataclasses import dataclass
from typing import Any, Literal

System = Literal["si", "us"]
NO_VALUE = "–"
NO_BREAK = "\u00a0"


@dataclass(frozen=True)
class Unit:
    symbol: str
    per_si: float = 1.0

    def __call__(self, si: Any) -> Any:
        return si * self.per_si


GPM = Unit("gpm", 1000 / 3.785411784 / 60)
CFM = Unit("cfm", 1 / 0.3048**3 / 60)
FOOT = Unit("ft", 1 / 0.3048)
INCH_OF_WATER = Unit("inH₂O", 1 / 249.08891)

# Name ending: the SI unit, then the US unit for liquids and for air. Longer endings come first.
_ENDINGS: dict[str, tuple[Unit, ...]] = {
    "_m_per_m3h2": (Unit("m/(m³/h)²"), Unit("ft/gpm²", FOOT.per_si / GPM.per_si**2)),
    "_pa_per_m3h2": (Unit("Pa/(m³/h)²"), Unit("inH₂O/cfm²", INCH_OF_WATER.per_si / CFM.per_si**2)),
    "_kwh_m3": (Unit("kWh/m³"), Unit("kWh/kgal", 3.785411784), Unit("kWh/kcf", 1000 * 0.3048**3)),
    "_kw_m3min": (Unit("kW/(m³/min)"), Unit("kW/100 cfm", 100 * 0.3048**3)),
    "_kg_m3": (Unit("kg/m³"), Unit("lb/ft³", 0.3048**3 / 0.45359237)),
    "_m3h": (Unit("m³/h"), GPM, CFM),
    "_m3": (Unit("m³"), Unit("gal", 1000 / 3.785411784)),
    "_m2": (Unit("m²"), Unit("ft²", FOOT.per_si**2)),
    "_m": (Unit("m"), FOOT),
    "_pa": (Unit("Pa"), INCH_OF_WATER),
    "_bar": (Unit("bar"), Unit("psi", 14.503774)),
    "_kwh": (Unit("kWh"),),
    "_kw": (Unit("kW"),),
    "_v": (Unit("V"),),
    "_a": (Unit("A"),),
    "_nm": (Unit("N·m"),),
    "_rpm": (Unit("rpm"),),
    "_hz": (Unit("Hz"),),
    "_pct": (Unit("%"),),
    "_pct_bep": (Unit("% of BEP"),),
    "_s": (Unit("s"),),
    "_hours": (Unit("h"),),
    "_days": (Unit("days"),),
    "_c": (Unit("°C"),),
}


def is_missing(value: float | None) -> bool:
    return value is None or not math.isfinite(value)


def figure(value: float | None, digits: int = 3) -> str:
    """A number to `digits` significant digits, with thousands separated and no exponent."""
    if value is None or is_missing(value):
        return NO_VALUE
    if abs(value) < 1e-9:
        return "0"
    decimals = digits - 1 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text).replace("-", "−")


def amount(value: float) -> str:
    """Money: a year's estimate has no use for cents."""
    return figure(round(value), 3) if abs(value) >= 1 else figure(value, 1)


@dataclass(frozen=True)
class Units:
    """The units in which one kind of machine is shown."""

    system: System = "si"
    kind: str = "pump"

    def split(self, name: str) -> tuple[str, Unit]:
        """A column name's stem and display unit: `flow_m3h` is ("flow", gpm) for a pump in US units."""
        for ending, choices in _ENDINGS.items():
            if name.endswith(ending):
                wanted = 0 if self.system == "si" else 1 if self.kind == "pump" else 2
                return name.removesuffix(ending), choices[min(wanted, len(choices) - 1)]
        return name, Unit("")

    def of(self, name: str) -> Unit:
        return self.split(name)[1]

    def number(self, name: str, value: float | None, digits: int = 3) -> str:
        return figure(None if value is None else self.of(name)(value), digits)

    def show(self, name: str, value: float | None, digits: int = 3) -> str:
        """A value of the named column, with its unit."""
        if is_missing(value):
            return NO_VALUE
        return f"{self.number(name, value, digits)}{NO_BREAK}{self.of(name).symbol}".strip()
