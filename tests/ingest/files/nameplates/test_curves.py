"""The curves are for the fixture's P1: 100 m3/h, 50 m, 20 kW. Expected values are hand calculations."""

import pytest

from dutypoint.errors import InputError
from dutypoint.model.nameplate import MakerCurve

HEADER = "drive_id,flow_m3h,head_m,power_kw\n"
POINTS = "P1,150,35,24\nP1,0,60,10\nP1,100,50,20\n"
CURVE = MakerCurve(flow_m3h=(0, 100, 150), rise=(60, 50, 35), power_kw=(10, 20, 24))


def test_points_are_sorted_and_repeats_counted(files):
    assert files.curves(HEADER + POINTS + "P1,0,60,10\nP1,0,61,10\nP9,0,61,10\n") == {"P1": CURVE}
    assert files.report.summary() == "file.csv: 6 rows read = 3 kept + 1 duplicate + 2 set aside"
    assert files.problems == {6: "row 3 has other values for the same flow", 7: "drive 'P9' has no nameplate"}


def test_a_data_sheet_of_one_drive_with_efficiency_in_place_of_power(files):
    curve = files.curves("Q (l/s);H (m);eta (%)\n10;58;40\n20;55;\n30;48;70\n40;40;65\n", drive="P1")["P1"]
    assert curve.flow_m3h == (36, 72, 108, 144)
    assert curve.power_kw == pytest.approx(
        (14.194, 17.166, 20.137, 24.096), abs=1e-3
    )  # the second is interpolated


def test_a_fan_curve_is_in_pascals(files):
    curve = files.curves("Tag,CFM,Static pressure (in)\nF1,5000,5\nF1,10000,4\nF1,15000,2\n")["F1"]
    assert curve.rise == pytest.approx((1245.4, 996.4, 498.2), abs=0.1)
    assert curve.power_kw == ()


def test_a_quantity_that_stops_short_is_not_extended(files):
    assert files.curves(HEADER + POINTS + "P1,180,20,\n")["P1"].power_kw == ()
    assert "the power is not used" in files.notices


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ("P1,0,60,10\nP1,100,50,20", "3 points or more"),
        ("P1,0,197,\nP1,100,164,\nP1,150,115,", "3.3 times the nameplate's"),  # feet
        ("P1,0,60,\nP1,28,50,\nP1,42,35,", "far from the nameplate's"),  # l/s
        ("P1,0,60,10\nP1,100,50,12\nP1,150,35,24", "impossible efficiency of 113 %"),
    ],
)
def test_a_curve_that_cannot_be_this_pumps_is_refused(files, points, cause):
    with pytest.raises(InputError, match=cause):
        files.curves(HEADER + points)


def test_efficiencies_may_be_a_spreadsheets_fractions(files):
    curve = "drive_id,flow_m3h,head_m,efficiency_pct\nP1,50,58,{}\nP1,100,50,{}\nP1,150,35,{}\n"
    in_percent = files.curves(curve.format(55, 70, 60))["P1"].power_kw
    assert files.curves(curve.format(0.55, 0.7, 0.6))["P1"].power_kw == pytest.approx(in_percent)
    assert "read as fractions" in files.notices
