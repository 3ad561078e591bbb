"""What a compressor's own telemetry teaches about it."""

import msgspec


class CompressorTuning(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True):
    """A screw compressor's fitted torque and delivery. A part left empty follows the nameplate."""

    torque: tuple[float, ...] = ()  # coefficients of `estimators.compressor.torque.terms`
    torque_root: tuple[tuple[float, ...], ...] = ()  # Cholesky factor of their covariance
    delivery: tuple[float, ...] = ()  # metered flow over the nameplate's at full speed, and its slope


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
