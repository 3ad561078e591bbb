"""Losses between the mains and the shaft: an induction motor and its frequency converter.

With torque t and speed s as shares of the motor's rating, and each full-load loss as a share of its power:

    motor loss     = full-load loss x (0.38 (0.3 + 0.7 s) + 0.62 t²)
    converter loss = full-load loss x (0.3 + 0.3 t + 0.4 t²)

The motor's split at full speed follows the US DOE's MEASUR figures for a 200 hp motor. The rest are typical
values; their doubt is in the tolerance that `signals` gives an electrical reading.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dutypoint.estimators.arrays import Values
from dutypoint.model.nameplate import Nameplate

MOTOR_MARGIN = 1.2  # motor rating over the nameplate shaft power, where the rating is not given
_SIZES_KW = np.log([0.12, 0.75, 4, 15, 55, 200])
_MOTOR_EFFICIENCY = (0.648, 0.825, 0.886, 0.921, 0.946, 0.96)  # class IE3, four poles, 50 Hz
_CONVERTER_LOSS = (0.08, 0.06, 0.04, 0.03, 0.025, 0.02)
_MAGNETISING_SHARE = (0.7, 0.6, 0.47, 0.38, 0.32, 0.28)  # no-load current over rated current


class Drivetrain(NamedTuple):
    rated_kw: Values
    motor_loss: Values  # at full load, over rated_kw
    converter_loss: Values
    rated_current_a: Values
    magnetising_share: Values

    def _loss_terms(self, speed: Values) -> tuple[Values, Values, Values]:
        """Coefficients of 1, t and t² in the total loss."""
        motor, converter = self.motor_loss, self.converter_loss
        return (
            motor * 0.38 * (0.3 + 0.7 * speed) + 0.3 * converter,
            0.3 * converter,
            0.62 * motor + 0.4 * converter,
        )

    def input_kw(self, shaft_kw: Values, speed: Values) -> Values:
        """Electrical power for a shaft power, at a speed above zero."""
        fixed, linear, square = self._loss_terms(speed)
        torque = shaft_kw / (self.rated_kw * speed)
        return shaft_kw + self.rated_kw * (fixed + (linear + square * torque) * torque)

    def shaft_kw(self, input_kw: Values, speed: Values) -> Values:
        """The inverse of `input_kw`. An input below the no-load loss gives zero."""
        fixed, linear, square = self._loss_terms(speed)
        spare, slope = np.maximum(input_kw / self.rated_kw - fixed, 0), speed + linear
        return self.rated_kw * speed * 2 * spare / (slope + np.sqrt(slope**2 + 4 * square * spare))

    def torque_share(self, current_a: Values) -> Values:
        """Torque over rated torque, taking the magnetising current as constant and in quadrature."""
        idle = self.magnetising_share**2
        return np.sqrt(np.maximum((current_a / self.rated_current_a) ** 2 - idle, 0) / (1 - idle))


@lru_cache(maxsize=4096)
def drivetrain_of(nameplate: Nameplate) -> Drivetrain:
    """The motor and converter, with typical values for their size where the nameplate is silent."""
    rated_kw = nameplate.motor_kw or MOTOR_MARGIN * nameplate.shaft_kw

    def typical(values: tuple[float, ...]) -> float:
        return float(np.interp(np.log(rated_kw), _SIZES_KW, values))

    efficiency = (nameplate.motor_efficiency_pct or 100 * typical(_MOTOR_EFFICIENCY)) / 100
    magnetising = typical(_MAGNETISING_SHARE)
    power_factor = 0.91 * (1 - magnetising**2) ** 0.5
    volts = nameplate.motor_voltage_v or (460 if nameplate.rated_hz == 60 else 400)
    return Drivetrain(
        rated_kw=rated_kw,
        motor_loss=1 / efficiency - 1,
        converter_loss=0.0 if nameplate.fixed_speed else typical(_CONVERTER_LOSS),
        rated_current_a=nameplate.motor_current_a
        or 1000 * rated_kw / (3**0.5 * volts * efficiency * power_factor),
        magnetising_share=magnetising,
    )


def input_power(nameplate: Nameplate, shaft_kw: Values, speed: Values) -> Values:
    """Electrical power in kW for a shaft power in kW, at a speed ratio above zero."""
    return drivetrain_of(nameplate).input_kw(shaft_kw, speed)
