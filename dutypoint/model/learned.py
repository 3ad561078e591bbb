"""What a pump's or fan's own telemetry and calibration readings teach about it."""

import msgspec


class Interval(msgspec.Struct, frozen=True):
    """A value with its 90 % interval."""

    value: float
    low: float
    high: float


class SystemCurve(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """rise = static + k flow², with rise in m (fans: Pa) and flow in m3/h."""

    static: Interval | None = None
    k: Interval | None = None
    top_speed: float = 1.0  # the highest speed ratio it was seen at
    reason: str = ""  # why it is missing, for example "not identifiable: the speed hardly varies"


class CalibrationPoint(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The middle of like readings: ratios to the BEP values, brought to the nameplate speed."""

    speed: float
    flow: float
    power: float | None = None
    rise: float | None = None
    lift: float | None = None


class Calibration(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    points: tuple[CalibrationPoint, ...] = ()
    load_signal: str = ""  # the telemetry column that the readings' power came from
    load_error: float = 0.0  # the bias that this signal may have
    # Of the readings about their points, as ratios to the BEP values.
    power_scatter: float = 0.0
    rise_scatter: float = 0.0
    lift_scatter: float = 0.0

    def on(self, curve: str) -> list[tuple[float, float]]:
        """The (flow, value) points that have a `power`, a `rise` or a `lift`."""
        return [(p.flow, value) for p in self.points if (value := getattr(p, curve)) is not None]


class Reservoir(msgspec.Struct, frozen=True, kw_only=True):
    """static head = zero_head_m ± level, and the k that separates it from friction."""

    k: float
    zero_head_m: float


class Learned(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Parameters fitted to a drive's first weeks and to its readings. The default knows nothing."""

    logs_speed: bool = False
    typical_lift_m: float | None = None
    calibration: Calibration | None = None
    system: SystemCurve = SystemCurve()
    hybrid: tuple[float, float] | None = None  # static head and k as the published hybrid methods fit them
    reservoir: Reservoir | None = None
    clean_k: float | None = None  # a fan's k with a clean filter
