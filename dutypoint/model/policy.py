"""Thresholds and tariffs. Each can be set for the fleet, a site or a drive; the narrowest wins."""

import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Annotated, Any, get_args

import msgspec
from msgspec import Meta

from dutypoint.errors import InputError
from dutypoint.model.nameplate import Nameplate


class Policy(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True, cache_hash=True):
    """The values in force for one drive."""

    preferred_low_pct: Annotated[
        Annotated[float, Meta(ge=10, le=100)] | None,
        Meta(
            description="Start of the preferred region, % of BEP flow. Unset: 70, more at high specific speed"
        ),
    ] = None
    preferred_high_pct: Annotated[
        Annotated[float, Meta(ge=100, le=200)] | None,
        Meta(description="End of the preferred region, % of BEP flow. Unset: 120"),
    ] = None
    use_metered_flow: Annotated[bool, Meta(description="Calibrate on flow_m3h found in the telemetry")] = True

    price_per_kwh: Annotated[float, Meta(ge=0, le=1e6, description="Price of electricity")] = 0.12
    currency: Annotated[str, Meta(min_length=1, max_length=8, description="Currency of all money")] = "EUR"
    co2_kg_per_kwh: Annotated[float, Meta(ge=0, le=3, description="CO2 emitted for electricity")] = 0.3

    recent_days: Annotated[
        float, Meta(ge=1, le=90, description="Days of data that findings other than trends look back on")
    ] = 30.0
    off_bep_share_pct: Annotated[
        float, Meta(gt=0, le=100, description="Share of running time or energy off the preferred region")
    ] = 25.0
    excess_share_pct: Annotated[
        float, Meta(gt=0, le=100, description="Share of running time above the top of the power curve")
    ] = 20.0
    excess_power_pct: Annotated[
        float, Meta(ge=0, le=100, description="Least mean excess over the top of the power curve")
    ] = 5.0
    episode_minutes: Annotated[
        float, Meta(gt=0, le=1e5, description="Time spent dry, dead-headed or out of the level range")
    ] = 30.0
    fouling_rise_pct: Annotated[
        float, Meta(gt=0, le=1000, description="Rise of k that counts as fouling")
    ] = 12.0
    fouling_limit_pct: Annotated[
        float, Meta(gt=0, le=1000, description="Rise of k at which cleaning is due")
    ] = 50.0
    wear_pct: Annotated[
        float, Meta(gt=0, le=100, description="Share of the efficiency lost that counts as wear")
    ] = 5.0
    ragging_pct: Annotated[
        float, Meta(gt=0, le=100, description="Mean rise of power that counts as ragging")
    ] = 3.0
    leakage_pct: Annotated[
        float, Meta(gt=0, le=100, description="Leak that counts, % of the compressor's rated delivery")
    ] = 2.0
    leakage_growth_pct: Annotated[float, Meta(gt=0, le=1000, description="Growth of a leak that counts")] = (
        25.0
    )
    unloaded_pct: Annotated[
        float, Meta(gt=0, le=100, description="Share of a compressor's energy that it takes while unloaded")
    ] = 10.0
    silent_hours: Annotated[float, Meta(gt=0, le=1e4, description="Time without a sample")] = 6.0
    stuck_hours: Annotated[float, Meta(ge=1, le=1e4, description="Running time with a frozen signal")] = 6.0
    hysteresis_pct: Annotated[
        float, Meta(ge=0, le=90, description="How far below its threshold an open finding must fall to clear")
    ] = 30.0

    def limit(self, threshold: float, is_open: bool) -> float:
        """The threshold for a finding, which is lower once it is open so that it does not flap."""
        return threshold * (1 - self.hysteresis_pct / 100) if is_open else threshold


class Policies(msgspec.Struct, frozen=True, kw_only=True):
    """Values set at each level, by site name and by drive id."""

    fleet: dict[str, Any] = {}
    sites: dict[str, dict[str, Any]] = {}
    drives: dict[str, dict[str, Any]] = {}

    def of(self, nameplate: Nameplate) -> Policy:
        return layered(
            self.fleet, self.sites.get(nameplate.site, {}), self.drives.get(nameplate.drive_id, {})
        )

    def in_force(self, site: str | None, drive_id: str | None) -> dict[str, tuple[str, Any]]:
        """For each setting, the level that it comes from and its value. Without a name, that level is left out."""
        levels = {
            "default": msgspec.structs.asdict(Policy()),
            "fleet": self.fleet,
            "site": {} if site is None else self.sites.get(site, {}),
            "drive": {} if drive_id is None else self.drives.get(drive_id, {}),
        }
        return {name: (level, value) for level, values in levels.items() for name, value in values.items()}


def as_text(value: object) -> str:
    """A setting's value as it would be typed."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else "unset" if value is None else str(value)


_FIELDS = {field.name: field for field in msgspec.structs.fields(Policy)}


def describe() -> list[tuple[str, Any, str]]:
    """The name, default and meaning of each setting."""
    return [(name, field.default, get_args(field.type)[1].description) for name, field in _FIELDS.items()]


def check_values(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values in their proper types, text converted. Refuses an unknown name or a value out of range."""
    checked = {}
    for name, value in values.items():
        if name not in _FIELDS:
            choices = get_close_matches(name, _FIELDS, n=1) or _FIELDS
            raise InputError(f"there is no setting {name!r}; try {', '.join(choices)}")
        try:
            checked[name] = msgspec.convert(value, _FIELDS[name].type, strict=False)
        except msgspec.ValidationError as error:
            reason = str(error).replace("`", "").replace("float", "a number").replace("Expected", "expected")
            raise InputError(f"{name} cannot be {value!r}: {reason.partition(', got')[0]}") from None
    return checked


def layered(*layers: Mapping[str, Any]) -> Policy:
    """The policy from the defaults and `layers`, given from the widest to the narrowest."""
    return Policy(**check_values({name: value for layer in layers for name, value in layer.items()}))


def parse_policies(text: str, source: str) -> Policies:
    """Read TOML whose top-level keys are the fleet's, with tables [sites.NAME] and [drives.ID]."""
    try:
        fleet = tomllib.loads(text.removeprefix("\ufeff"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{source}: {error}") from None

    def checked(values: Any, place: str) -> dict[str, Any]:
        try:
            return check_values(values)
        except InputError as error:
            raise InputError(f"{source}{place}: {error}") from None

    def level(key: str) -> dict[str, dict[str, Any]]:
        tables = fleet.pop(key, {})
        if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
            raise InputError(f'{source}: put the values of {key} under a heading such as [{key}."NAME"]')
        for name, values in tables.items():
            if dotted := [part for part, value in values.items() if isinstance(value, dict)]:
                raise InputError(f'{source}: a name with a dot needs quotes: [{key}."{name}.{dotted[0]}"]')
        return {name: checked(values, f', [{key}."{name}"]') for name, values in tables.items()}

    sites, drives = level("sites"), level("drives")
    return Policies(fleet=checked(fleet, ""), sites=sites, drives=drives)
