"""From the grid to the machine's shaft: transformer, converter, motor, coupling, gearbox (Sirový 2.1.4)."""

from typing import Literal, NamedTuple

import msgspec

from dutypoint.assessment.savings.money import HOURS_PER_YEAR
from dutypoint.estimators.arrays import Values
from dutypoint.estimators.physics.drivetrain import drivetrain_of
from dutypoint.model.nameplate import Nameplate

Drive = Literal["mains", "coupling", "converter"]


class Transformer(NamedTuple):
    """One that feeds the converter alone, at a power factor of 1, and is live all year."""

    rating_kva: float
    no_load_kw: float
    load_kw: float  # the loss at its rating, on top of the no-load loss


class Chain(msgspec.Struct, frozen=True, kw_only=True):
    """What stands between the grid and the shaft besides the nameplate's motor."""

    gearbox_pct: float = 100.0
    coupling_pct: float = 94.0  # at full output speed; Sirový Tables 2.5 and 2.16
    converter_pct: float | None = None  # at the motor's full load; unset: typical for its size
    transformer: Transformer | None = None

    def motor_kw(self, drive: Drive, shaft_kw: Values, speed: Values) -> Values:
        """The motor's output. A fluid coupling passes torque unchanged, so its efficiency falls with speed."""
        return (
            shaft_kw
            / (self.gearbox_pct / 100)
            / (self.coupling_pct / 100 * speed if drive == "coupling" else 1)
        )

    def input_kw(self, nameplate: Nameplate, drive: Drive, shaft_kw: Values, speed: Values) -> Values:
        """Power from the grid while running, without the transformer's no-load loss."""
        motor_kw = self.motor_kw(drive, shaft_kw, speed)
        train = drivetrain_of(msgspec.structs.replace(nameplate, fixed_speed=drive != "converter"))
        if drive != "converter":
            return train.input_kw(motor_kw, 1.0)
        if self.converter_pct:
            train = train._replace(converter_loss=(1 + train.motor_loss) * (100 / self.converter_pct - 1))
        input_kw = train.input_kw(motor_kw, speed)
        if self.transformer:
            return input_kw + self.transformer.load_kw * (input_kw / self.transformer.rating_kva) ** 2
        return input_kw

    def standing_kwh(self, drive: Drive) -> float:
        """What is lost in a year whether the machine runs or not."""
        return (
            self.transformer.no_load_kw * HOURS_PER_YEAR if self.transformer and drive == "converter" else 0.0
        )
