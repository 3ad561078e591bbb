"""Which samples can be estimated at all. A filter flags; it deletes nothing."""

import numpy as np

from dutypoint.estimators.arrays import Bools, Floats, Ints, Values
from dutypoint.estimators.recording.signals import STOPPED_BELOW, Signals
from dutypoint.model.nameplate import Nameplate
from dutypoint.model.samples import Quality

TOO_SLOW_BELOW = 0.25  # speed ratio; the load is then under 2 % of the rating, and lost in the drive's error
OVERSPEED_ABOVE = 1.5
RAMP_RATE = 0.01  # of the nameplate speed a second
RAMP_STEP = 0.03  # a smaller change between samples is noise or control


def ramping(speed: Floats, seconds: Floats, same_drive: Bools) -> Bools:
    """Samples taken while the speed was changing. `same_drive[i]` says that samples i and i + 1 are neighbours.

    In a fast log that is a quick change since the sample before. In a slow log, where a sample may be a mean,
    it is a speed part of the way between a stop on one side and a higher speed on the other.
    """
    found = np.zeros(len(speed), dtype=bool)
    change = np.abs(np.diff(speed))
    steps = np.flatnonzero((change > RAMP_STEP) & same_drive)
    elapsed = seconds[steps + 1] - seconds[steps]
    found[steps + 1] = (elapsed <= 20) & (change[steps] > RAMP_RATE * elapsed)

    stopped = speed < STOPPED_BELOW
    middle = 1 + np.flatnonzero((stopped[:-2] != stopped[2:]) & same_drive[:-1] & same_drive[1:])
    near = seconds[middle + 1] - seconds[middle - 1] <= 7200
    found[middle] |= near & (speed[middle] < np.fmax(speed[middle - 1], speed[middle + 1]) - 0.05)
    return found


def screen(signals: Signals, rated_kw: Values, ramps: Bools) -> Ints:
    """A Quality for each sample: `ok`, or the reason why it gets no flow. Later lines take precedence."""
    speed = signals.speed
    quality = np.zeros(len(speed), dtype=np.int8)
    quality[speed < TOO_SLOW_BELOW] = Quality.too_slow
    quality[ramps] = Quality.ramping
    # A turning shaft with no load at all is a speed set point logged while the motor is off, or a dead signal.
    no_load = (signals.load <= 0) & (quality == Quality.ok)
    quality[no_load | (speed > OVERSPEED_ABOVE) | (speed < 0) | (signals.shaft_kw > 10 * rated_kw)] = (
        Quality.impossible
    )
    stopped = np.abs(speed) < STOPPED_BELOW
    quality[stopped] = Quality.stopped
    quality[stopped & (np.fmax(signals.input_kw, signals.shaft_kw) > 0.25 * rated_kw)] = Quality.impossible
    quality[np.isnan(speed)] = Quality.no_speed
    return quality


def is_steady(nameplate: Nameplate, signals: Signals) -> Bools:
    """Samples of one drive that could be estimated, judged without their neighbours."""
    return np.asarray(
        screen(signals, nameplate.shaft_kw, np.zeros(len(signals.speed), dtype=bool)) == Quality.ok
    )
