import pytest

from dutypoint.model.efficiency import ecodesign_efficiency, shaft_kw_beside_motor
from dutypoint.model.nameplate import Nameplate


def test_the_ecodesign_formula_by_hand():
    # 360 m3/h and 16 m at 1450 rpm: nq 57.32, x = 4.0486, y = 5.8861.
    by_hand = 358.67 + 79.23 - 188.17 - 29.45 - 9.06 - 128.07
    assert 100 * ecodesign_efficiency(360, 16, 1450) == pytest.approx(by_hand, abs=0.05)


def test_two_equally_sure_guesses_meet_at_their_geometric_mean():
    assert shaft_kw_beside_motor(19.5, 0.15, 100) == pytest.approx((39, 0.15 / 2**0.5))  # √(19.5 x 78)


def test_the_motor_bounds_the_shaft_power():
    assert shaft_kw_beside_motor(40, 0.12, 22)[0] == 22


def test_a_rated_point_and_a_motor_give_the_power_within_its_deviation():
    # The US DOE's MEASUR has 74.4 % for 500 gpm at 100 ft and 1780 rpm: 12.65 kW, for a 20 hp motor.
    plate = Nameplate(drive_id="P", speed_rpm=1780, flow_m3h=113.6, head_m=30.48, motor_kw=15)
    assert plate.shaft_kw == pytest.approx(12.65, rel=plate.shaft_kw_sd)
    assert 0.05 < plate.shaft_kw_sd < 0.12
