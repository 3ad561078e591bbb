"""What a compressor's own telemetry teaches about it."""

from typing import Literal

import msgspec

from dutypoint.model.nameplate import Control

# What one sample shows: the compressor's state at an instant; a mean short enough to show it idling between
# fills; or a mean over whole cycles.
Sampling = Literal["states", "short_means", "long_means"]


class PartLoad(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The parameters of `estimators.compressor.part_load`. Powers are electrical."""

    loaded_kw: float  # at the nameplate delivery
    storage_s: float  # the air stored between cut-in and cut-out, over the nameplate delivery
    least_share: float = 1.0  # of that delivery: the least it gives steadily, under which it cycles
    # Of `loaded_kw`: where the line of power against steady delivery meets no flow.
    no_flow_share: float = 0.0
    unloaded_kw: float = 0.0  # once the sump has blown down
    blowdown_s: float = 0.0  # time constant
    stop_after_s: float | None = None  # unloaded running before the motor stops; None if it never does


class ControlModel(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """How a compressor follows its demand, and how its log shows that.

    `lean` and `wasteful` span what the log leaves open: the most and the least air for a given power.
    """

    control: Control
    sampling: Sampling
    likely: PartLoad
    lean: PartLoad
    wasteful: PartLoad
    unloaded_below: float | None = None  # load ratio; None leaves the limit to the nameplate
    assumed: tuple[str, ...] = ()  # "control" and fields of `PartLoad` that neither log nor nameplate gave


class CompressorTuning(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A screw compressor's fitted torque, delivery and control. A part left empty follows the nameplate."""

    torque: tuple[float, ...] = ()  # coefficients of `estimators.compressor.torque.terms`
    torque_root: tuple[tuple[float, ...], ...] = ()  # Cholesky factor of their covariance
    delivery: tuple[float, ...] = ()  # metered flow over the nameplate's at full speed, and its slope
    control: ControlModel | None = None


# The cycles table: one row for each (drive_id, time), where `time` is the last sample of a stop. A stop is
# any time without delivery, so it includes running unloaded. Values are float64, and NaN where unknown,
# except for `CYCLE_FLAGS`, which are nullable booleans.
CYCLE_VALUES = (
    "stop_s",
    "duration_s",  # of the stop and the fill after it
    "speed",  # ratio, over that fill or else the one before
    "air_m3",  # free air that made up for all that was lost in `duration_s`
    "air_sd_m3",
    "high_bar",  # gauge pressure at the start of the stop
    "low_bar",  # and at its end
    "measured",  # the pressure was logged, and does not come from torque
    "decay_per_h",  # rate of fall of the logarithm of absolute pressure
    "decay_sd_per_h",
    "volume_m3",  # of the system, from this stop and a fill beside it
    "volume_sd_m3",
    "steady",  # the decay is smooth, and shows no intermittent use; missing where it cannot be seen
    "shared",  # another compressor raised the pressure
)
CYCLE_FLAGS = ("measured", "steady", "shared")
CYCLE_COLUMNS = ("drive_id", "time", *CYCLE_VALUES)
