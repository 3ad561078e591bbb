"""What a heading means: the quantity, its unit and, in a wide layout, the drive."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cache

from dutypoint.errors import InputError
from dutypoint.ingest.files.columns import meters, phrases
from dutypoint.ingest.files.columns.patterns import Patterns
from dutypoint.ingest.files.columns.units import (
    AIR_PRESSURES,
    ON_OFF,
    OWN_UNITS,
    UNITS,
    Unit,
    as_pressure,
    squash,
)
from dutypoint.ingest.files.options import ReadOptions
from dutypoint.model.nameplate import Nameplate, PressureAt
from dutypoint.model.samples import SIGNALS

SUCTION = "suction_pressure_bar"  # read only to give a pump its head
SPECIFIC_POWER = "specific_power_kwh_m3"  # read only to give a compressor its input power
COLUMNS = {
    "nameplate": (*(name for name in Nameplate.__struct_fields__ if name != "assumed"), SPECIFIC_POWER),
    "curve": (
        "drive_id",
        "flow_m3h",
        "head_m",
        "pressure_pa",
        "power_kw",
        "efficiency_pct",
        "speed_rpm",
        "valid_from",
    ),
    "telemetry": (
        *("time", "date", "timezone", "drive_id", *SIGNALS, SUCTION),
        *("signal", "value", "unit", "quality", "validity"),
    ),
}
_PHRASES = {"nameplate": phrases.NAMEPLATE, "curve": phrases.CURVE, "telemetry": phrases.TELEMETRY}
_BY_UNIT = {"nameplate": phrases.NAMEPLATE_BY_UNIT, "curve": {}, "telemetry": phrases.TELEMETRY_BY_UNIT}
_BRACKETS = re.compile(r"[(\[{]((?:[^()\[\]{}]|\(\w+\))*)[)\]}]\W*$")
_REMARK = re.compile(r"\([^()]*: [^()]*\)")  # (LGR S/N: 1069)
_IN_UNIT = re.compile(r" (?:in|IN) ([^\s(\[]+)$")  # "Power in kW" is not the "Power In"
_PARAMETER = re.compile(r"^\d\d[.-]\d\d:? +(?=[^\W\d])")  # a drive tool's "01.07 Motor current"
ZONE_IN_HEADING = re.compile(
    r"(?i:(?:(?<![a-z])(?:UTC|GMT) ?|(?<=[ (\[]))[-+−] ?\d\d?(?::?\d\d)?(?!\d)|UTC|GMT"
    r"|(?:Africa|America|Asia|Atlantic|Australia|Etc|Europe|Indian|Pacific|US)/[\w/+-]+)"
    r"|(?<![A-Za-z])(?:[A-Z]{1,2}[SDE]T|MES?Z)(?![A-Za-z])"
)
_IN_UTC = re.compile(r"(?i)UTC|GMT")  # such a time wins over a local one beside it
_SAYS_PRESSURE = re.compile("press|dp|deltap|δp")
_LONGEST = 200
# Under any but its exact name, a column for one of these may well be about something else.
_TENTATIVE = {
    "nameplate": (
        *("motor_speed", "input_power", "unloaded_power", "specific_power", "fluid_density", "impeller"),
        *("logged_as", "control", "pressure_at", "transmission", "checked"),
    ),
    "telemetry": ("running", "energy"),
    "curve": (),
}


class Rank(IntEnum):
    """How sure a heading's meaning is. Of two columns for one quantity the higher is used."""

    tentative = 0  # used if it fits; never the cause of a refused file or row
    weak = 1
    trade = 2
    own = 3  # dutypoint's own name
    mapped = 4  # by --column


@dataclass(frozen=True)
class Meaning:
    quantity: str
    rank: Rank = Rank.trade
    unit: Unit | None = None
    column: str = ""  # set when the heading or the mapping names dutypoint's column outright
    drive: str = ""
    odd_unit: str = ""  # a unit that is unknown, or cannot be this quantity's
    phase: int | None = None  # 1 to 3, where it is one phase of the quantity
    gauge: PressureAt | None = None  # where the heading says that a pressure is taken
    says_pressure: bool = False  # a head that is headed as a pressure, as "dP" is


@cache
def split_name(column: str) -> tuple[str, str]:
    """A column's quantity and unit suffix: "static_head_m" gives ("static_head", "m")."""
    if column == "motor_rpm":
        return "motor_speed", "rpm"  # "motor" is its power
    suffix = max((suffix for suffix in OWN_UNITS if column.endswith(f"_{suffix}")), key=len, default="")
    return column.removesuffix(f"_{suffix}"), suffix


class Vocabulary:
    """The headings of one topic: "nameplate", "curve" or "telemetry"."""

    def __init__(self, topic: str, options: ReadOptions) -> None:
        self.topic, self.options = topic, options
        self._suffixes: dict[str, list[str]] = {}
        self._columns = {split_name(column): column for column in COLUMNS[topic]}
        for quantity, suffix in self._columns:
            self._suffixes.setdefault(quantity, []).append(suffix)
        self._phrases = {squash(quantity): (quantity, Rank.trade) for quantity in self._suffixes}
        for quantity, text in _PHRASES[topic].items():
            for rank, group in zip((Rank.trade, Rank.weak, Rank.tentative), text.split("|"), strict=False):
                self._phrases |= {squash(phrase): (quantity, rank) for phrase in group.split(",")}
        self._phrases.pop("", None)
        self._named = cache(self._read_name)  # a wide log repeats a few names for many drives
        self._mapping, self._units = Patterns(options.columns), Patterns(options.units)
        for target in options.columns.values():
            name = target.rpartition(":")[2].strip()
            if name != "ignore" and not any(name in columns for columns in COLUMNS.values()):
                raise InputError(f"--column: {name!r} is not a column; docs/onboarding.md lists them")

    def is_numeric(self, quantity: str) -> bool:
        """Whether the quantity has a unit, as which on/off counts."""
        return self._suffixes[quantity] != [""] or quantity == "running"

    def weigh(self, heading: str) -> int:
        """How strongly a cell suggests that its row is the header: most for a time, 0 if it is unknown."""
        meaning = self.meaning(heading)
        return 0 if not meaning else 10 if meaning.quantity in ("time", "date") else 4

    def given_unit(self, heading: str) -> str:
        return self._units.get(heading)

    def ignores(self, heading: str) -> bool:
        return self._mapping.get(heading) == "ignore"

    def meaning(self, heading: str, unit_text: str = "", name: str | None = None) -> Meaning | None:
        """`unit_text` is from a row of units. `name` is the heading without its drive, if it holds one."""
        if self.ignores(heading):
            return None
        drive, _, target = self._mapping.get(heading).rpartition(":")
        name = _PARAMETER.sub("", _REMARK.sub("", name or heading)).strip()[:_LONGEST]
        found = self._named(name) or self._metered(name)
        if found and found.quantity in _TENTATIVE[self.topic] and name not in COLUMNS[self.topic]:
            found = replace(found, rank=Rank.tentative)
        if found and found.quantity in ("time", "date") and drive:
            return found  # a pattern as loose as "{drive}" is not meant for the time
        if (target := target.strip()) in COLUMNS[self.topic]:
            meaning = Meaning(split_name(target)[0], Rank.mapped, column=target, drive=drive.strip())
            meaning = self._with_unit_in(heading, meaning)
            if found and found.rank == Rank.tentative and not (meaning.unit or meaning.odd_unit):
                meaning = replace(meaning, unit=self.fitting(meaning, found.unit))
        elif found:
            meaning = found
        else:
            return None
        if meaning.quantity == "running":
            return replace(meaning, unit=ON_OFF, odd_unit="")
        if meaning.quantity in ("head", "pressure") and self.topic == "telemetry":
            meaning = replace(meaning, gauge=_gauge_in(name))
        if not self.is_numeric(meaning.quantity) and meaning.quantity != "value":
            return meaning
        if given := self._units.get(heading):
            return self.with_unit(meaning, given)
        if squash(unit_text):
            stated = self.with_unit(meaning, unit_text)
            if meaning.unit and stated.unit and meaning.unit.scale != stated.unit.scale:
                return replace(meaning, unit=None, odd_unit=f"{meaning.unit.name} or {unit_text}")
            meaning = stated
        if meaning.column and not (meaning.unit or meaning.odd_unit):
            return replace(meaning, unit=OWN_UNITS.get(split_name(meaning.column)[1]))
        return meaning

    def with_unit(self, meaning: Meaning, text: str) -> Meaning:
        unit = self.fitting(meaning, UNITS.get(squash(text)))
        return replace(meaning, unit=unit, odd_unit="" if unit else text)

    def fitting(self, meaning: Meaning, unit: Unit | None) -> Unit | None:
        """The unit, if the quantity can be measured in it."""
        if unit is None or meaning.quantity == "value":
            return unit
        suffixes = [split_name(meaning.column)[1]] if meaning.column else self._suffixes[meaning.quantity]
        if "pa" in suffixes or meaning.says_pressure:
            unit = as_pressure(unit)
        if {"m", "pa", "bar"} & set(suffixes):
            suffixes = ["m", "pa"]
        return unit if unit.dimension in suffixes else None

    def of_unit(self, unit: Unit) -> Meaning | None:
        """What a column holds that is known by its unit alone."""
        quantity = (phrases.BY_UNIT | _BY_UNIT[self.topic]).get(unit.dimension)
        if quantity not in self._suffixes:
            return None
        return Meaning(quantity, Rank.weak if unit.dimension in ("hz", "kw") else Rank.trade, unit)

    def column_for(self, meaning: Meaning, unit: Unit | None, kind: str | None) -> str:
        """dutypoint's column for a value in this unit, on a machine of this kind."""
        if meaning.column:
            return meaning.column
        if unit and meaning.quantity in ("head", "pressure"):
            if kind == "fan" or (kind is None and unit.name in AIR_PRESSURES):
                return "pressure_pa"
            gauge = kind == "compressor" or meaning.quantity == "pressure"
            return "pressure_bar" if gauge and self.topic != "curve" else "head_m"
        suffixes = self._suffixes[meaning.quantity]
        suffix = unit.dimension if unit and unit.dimension in suffixes else suffixes[0]
        return self._columns[meaning.quantity, suffix]

    def _metered(self, heading: str) -> Meaning | None:
        channel = meters.channel_of(heading) if self.topic == "telemetry" else None
        return Meaning(channel.quantity, Rank.tentative, channel.unit) if channel else None

    def _read_name(self, heading: str) -> Meaning | None:
        if (own := re.sub(r"[\s-]+", "_", heading.lower().lstrip("# "))) in COLUMNS[self.topic]:
            quantity, suffix = split_name(own)
            return Meaning(quantity, Rank.own, OWN_UNITS.get(suffix), own if suffix else "")
        if (ending := _IN_UNIT.search(heading)) and squash(ending[1]) in UNITS:
            heading = f"{heading[: ending.start()]} {ending[1]}"
        bare, brackets = _BRACKETS.sub("", heading), _BRACKETS.search(heading)
        if self.topic == "telemetry" and re.search("rated|nominal|bep", bare.lower()):
            return None  # a nameplate's value, repeated in the log
        inches = brackets and squash(brackets[1]) == "in"  # and not the filler
        if not inches and (meaning := self._phrase_and_unit(squash(heading))):
            return meaning
        moment = self._phrase(re.sub("local|iso$|(?<!second)m?s$", "", squash(ZONE_IN_HEADING.sub("", bare))))
        if moment and moment.quantity in ("time", "date"):
            in_utc = _IN_UTC.search(heading) and moment.rank > Rank.tentative
            return replace(moment, rank=Rank.own) if in_utc else moment
        if brackets and (meaning := self._phrase_and_unit(squash(bare))):
            if not self.is_numeric(meaning.quantity):
                return meaning
            stated = self.with_unit(meaning, brackets[1])
            return stated if not meaning.unit or meaning.unit == stated.unit else None
        return None

    def _phrase_and_unit(self, text: str) -> Meaning | None:
        if meaning := self._phrase(text):
            return self._with_unit_named(meaning, text)
        for cut in range(max(len(text) - 12, 1), len(text)):
            meaning = self._phrase(text[:cut]) if text[cut:] in UNITS else None
            if meaning and (unit := self.fitting(meaning, UNITS[text[cut:]])):
                return replace(meaning, unit=unit)
        for form in _without_fillers(text):
            if form == "bhp":
                return Meaning("power", unit=UNITS[form])
            if len(form) > 1 and form in UNITS and form not in ("ps", "cv", "ka", "pa", "bare"):
                return self.of_unit(UNITS[form])
        return None

    def _with_unit_named(self, meaning: Meaning, text: str) -> Meaning:
        """A phrase such as "Wheel RPM" or "Fluid SG" ends in its own unit."""
        named = re.search("(rpm|sg|specificgravity|spgr|relativedensity)$", text)
        if not (named and self.is_numeric(meaning.quantity)):
            return meaning
        return replace(meaning, unit=self.fitting(meaning, UNITS["rpm" if named[1] == "rpm" else "sg"]))

    def _phrase(self, text: str) -> Meaning | None:
        for form in _without_fillers(text):
            found = self._phrases.get(form)
            # Fillers qualify measures. "Total time" is not the time, nor "Drive type" the kind.
            if found and (
                form == text or (self.is_numeric(found[0]) and len(form) > 2) or form in ("q", "h")
            ):
                return Meaning(*found, says_pressure=found[0] == "head" and bool(_SAYS_PRESSURE.search(form)))
        return None

    def _with_unit_in(self, heading: str, meaning: Meaning) -> Meaning:
        """The unit that ends a heading whose other words mean nothing to us."""
        heading = _REMARK.sub("", heading).strip()
        if not self.is_numeric(meaning.quantity):
            return meaning
        if brackets := _BRACKETS.search(heading):
            return self.with_unit(meaning, brackets[1])
        for word in re.finditer(r"^|(?<=[\s_,.])|(?<=[a-z])(?=[A-Z%])", heading[-30:]):
            if unit := self.fitting(meaning, UNITS.get(squash(heading[-30:][word.start() :]))):
                return replace(meaning, unit=unit)
        return meaning


def is_plain_power(heading: str, meaning: Meaning) -> bool:
    """Whether a power's heading leaves open that it is at the shaft."""
    at_shaft = re.search("shaft|brake|bhp|mech|p2|absorbed|welle", heading.lower())
    return meaning.rank < Rank.own and not at_shaft


def _gauge_in(heading: str) -> PressureAt | None:
    return next((place for place, words in phrases.GAUGES.items() if re.search(words, squash(heading))), None)


def _without_fillers(text: str) -> Iterable[str]:
    """The text, then what is left as up to three fillers are taken off its ends."""
    forms = [text]
    for _ in range(3):
        yield from forms
        forms = [
            shorter
            for form in forms
            if form.startswith(phrases.FILLERS) or form.endswith(phrases.FILLERS)
            for filler in phrases.FILLERS
            for shorter in (form.removeprefix(filler), form.removesuffix(filler))
            if shorter != form
        ]
    yield from forms
