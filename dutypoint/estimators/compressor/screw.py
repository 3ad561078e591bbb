"""Flow and pressure of a screw compressor, sample by sample."""

from typing import NamedTuple

import numpy as np

from dutypoint.estimators.arrays import Floats, Ints
from dutypoint.estimators.compressor.torque import (
    cannot_deliver,
    torque_line,
    torque_ratio,
    valve_bar,
)
from dutypoint.model.machine import Machine
from dutypoint.model.samples import Quality

DELIVERY_TOLERANCE = 0.06  # of a nameplate's free air delivery, with wear and the state of the intake air
METERED_TOLERANCE = 0.03
SLIP = 0.12  # the most that slips back past the rotors, as a share of the nameplate flow
MAX_OVER_RATED = 1.5  # a safety valve opens well before this multiple of the rated pressure


class ScrewEstimate(NamedTuple):
    """Free air delivery with its 90 % interval, gauge pressure, and `Quality` codes."""

    flow_m3h: Floats
    flow_low_m3h: Floats
    flow_high_m3h: Floats
    pressure_bar: Floats
    quality: Ints


def delivery(machine: Machine, speed: Floats) -> tuple[Floats, Floats, Floats]:
    """Free air delivered under load in m3/h, with its 90 % low and high (Pöyhönen, (5.3)).

    Flow is proportional to speed unless metered points say otherwise. Slip does not slow down with the
    rotors, so the interval reaches further down at low speed.
    """
    metered = machine.tuning.delivery if machine.tuning else ()
    full, slope = metered or (1.0, 1.0)
    tolerance = METERED_TOLERANCE if metered else DELIVERY_TOLERANCE
    rated = machine.nameplate.flow_m3h
    flow = rated * np.maximum(full + slope * (speed - 1), 0)
    slip = rated * SLIP * (0.5 if metered else 1.0) * (1 - speed)
    low = flow * (1 - tolerance) - np.maximum(slip, 0)
    return flow, np.maximum(low, 0), flow * (1 + tolerance) - np.minimum(slip, 0)


def estimate_screw(machine: Machine, speed: Floats, shaft_kw: Floats, pressure_bar: Floats) -> ScrewEstimate:
    """Estimate running samples from speed ratio, shaft power and logged gauge pressure (NaN if none).

    A logged pressure is passed on. Otherwise it comes from torque, and is NaN while the compressor is
    unloaded, below its minimum pressure valve, or beyond any pressure it could hold. An unloaded sample
    has no flow. Without power, load cannot be told from idling, so the interval reaches down to zero.
    """
    plate = machine.nameplate
    torque = torque_ratio(plate, speed, shaft_kw)
    unloaded = cannot_deliver(machine, speed, torque, pressure_bar)
    flow, low, high = (np.where(unloaded, np.nan, values) for values in delivery(machine, speed))
    low[np.isnan(shaft_kw) & ~np.isnan(flow)] = 0.0

    inferred = torque_line(machine, speed).pressure_bar(torque)
    inferred[unloaded | (inferred < valve_bar(plate)) | (inferred > MAX_OVER_RATED * plate.rise)] = np.nan
    quality = np.select([unloaded, np.isnan(shaft_kw)], [Quality.unloaded, Quality.needs_power], Quality.ok)
    pressure = np.where(np.isnan(pressure_bar), inferred, pressure_bar)
    return ScrewEstimate(flow, low, high, pressure, quality.astype(np.int8))
