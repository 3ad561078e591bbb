"""The efficiency that a well chosen new pump reaches at a given duty."""

import numpy as np

# C in Annex III of Regulation (EU) 547/2012 for end-suction pumps at MEI 0.40, by speed in rpm.
_C = {1450: 128.07, 2900: 130.27}
# What the formula may overstate: it lies 0.6 to 6.3 points above the averages of the US DOE's MEASUR.
SHORTFALL = (0.07, 0.03, 0.0)


def ecodesign_efficiency(flow_m3h: float, head_m: float, speed_rpm: float) -> float:
    """The least efficiency at the BEP that the EU allows a new end-suction water pump, as a fraction.

    In per cent it is 88.59 x + 13.46 y - 11.48 x² - 0.85 y² - 0.38 x y - C, with x = ln nq and
    y = ln(flow in m3/h). It is held at its edge outside nq 6 to 80 and 2 to 1000 m3/h.

    >>> round(ecodesign_efficiency(100, 30, 1450), 3)
    0.719
    """
    x = np.log(np.clip(speed_rpm * (flow_m3h / 3600) ** 0.5 / head_m**0.75, 6, 80))
    y = np.log(np.clip(flow_m3h, 2, 1000))
    c = _C[1450 if speed_rpm < 2200 else 2900]
    return float(88.59 * x + 13.46 * y - 11.48 * x**2 - 0.85 * y**2 - 0.38 * x * y - c) / 100


def achievable_efficiency(flow_m3h: float, stage_head_m: float, present_best: float) -> np.ndarray:
    """The least, likely and greatest efficiency of a pump chosen for this duty, at the better speed.

    The formula is for clean water, so only the greatest may pass the present pump's own best.
    """
    best = max(ecodesign_efficiency(flow_m3h, stage_head_m, rpm) for rpm in _C)
    return np.clip(best - np.array(SHORTFALL), 0.05, (present_best, present_best, 1))
