"""The efficiency that a pump or fan of a given size and type can be expected to have."""

import math

from dutypoint.model.constants import HOUR_S

# C in Annex III of Regulation (EU) 547/2012, for end-suction pumps at MEI 0.40, by speed in rpm. Taken from
# secondary sources; that for 2,900 rpm is unconfirmed.
ECODESIGN_C = {1450: 128.07, 2900: 130.27}
_ECODESIGN_NQ, _ECODESIGN_M3H = (6.0, 80.0), (2.0, 1000.0)  # the ranges that the formula covers

# Real pumps' efficiency over the formula's, and the deviation of its logarithm. Fitted to the 56 pumps with a
# shaft power in the catalogues, on the bench and among the submersibles, each source weighing the same.
PUMP_OVER_ECODESIGN, PUMP_EFFICIENCY_SD = 0.93, 0.12
LEAST_PUMP_EFFICIENCY = 0.2  # the poorest of them reaches 0.26; the formula falls to nothing for tiny pumps
# Fans by blade. Backward and forward are rounded from Greenheck's and the VR series' sheets; the others, and
# the deviation, are judgements.
FAN_EFFICIENCY = {
    "backward": 0.72,
    "airfoil": 0.78,
    "forward": 0.62,
    "radial": 0.62,
    "axial": 0.65,
    None: 0.68,
}
FAN_EFFICIENCY_SD = 0.15
# Shaft power at the rated point over the motor's rating, and the deviation of its logarithm. A judgement: a
# margin of 10 to 15 % is usual, and the next standard size then lies up to 35 % higher.
MOTOR_LOAD, MOTOR_LOAD_SD = 0.78, 0.15


def ecodesign_efficiency(flow_m3h: float, head_m: float, speed_rpm: float) -> float:
    """The least efficiency at the BEP that the EU allows a new end-suction water pump, as a fraction.

    In per cent it is 88.59 x + 13.46 y - 11.48 x² - 0.85 y² - 0.38 x y - C, with x = ln nq and y = ln Q.

    Args:
        flow_m3h, head_m, speed_rpm: The BEP, with the head of one stage. Outside nq 6 to 80 and 2 to 1,000 m³/h
            the formula is held at its edge.

    Reference: Regulation (EU) 547/2012, Annex III.

    >>> round(ecodesign_efficiency(100, 30, 1450), 3)
    0.719
    """
    nq = speed_rpm * (flow_m3h / HOUR_S) ** 0.5 / head_m**0.75
    x, y = math.log(_within(nq, _ECODESIGN_NQ)), math.log(_within(flow_m3h, _ECODESIGN_M3H))
    c = ECODESIGN_C[min(ECODESIGN_C, key=lambda rpm: abs(rpm - speed_rpm))]
    return (88.59 * x + 13.46 * y - 11.48 * x**2 - 0.85 * y**2 - 0.38 * x * y - c) / 100


def typical_pump_efficiency(flow_m3h: float, head_m: float, speed_rpm: float) -> float:
    """That of the pumps in makers' catalogues at this BEP, with the head of one stage, as a fraction."""
    return max(PUMP_OVER_ECODESIGN * ecodesign_efficiency(flow_m3h, head_m, speed_rpm), LEAST_PUMP_EFFICIENCY)


def shaft_kw_beside_motor(by_efficiency_kw: float, sd: float, motor_kw: float | None) -> tuple[float, float]:
    """The rated shaft power from a typical efficiency and from the motor's size, which also bounds it.

    The two are weighted by the inverse variances of their logarithms.

    Args:
        by_efficiency_kw, sd: The useful power over a typical efficiency, and the deviation of its logarithm.
        motor_kw: The motor's rating, if known.

    Returns:
        The power in kW, and the deviation of its logarithm.
    """
    if not motor_kw:
        return by_efficiency_kw, sd
    motors_weight = sd**2 / (sd**2 + MOTOR_LOAD_SD**2)
    shaft_kw = by_efficiency_kw ** (1 - motors_weight) * (MOTOR_LOAD * motor_kw) ** motors_weight
    return min(shaft_kw, motor_kw), sd * math.sqrt(1 - motors_weight)


def _within(value: float, ends: tuple[float, float]) -> float:
    return min(max(value, ends[0]), ends[1])
