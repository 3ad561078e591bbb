"""Times that count from the start of a log. Expected values are hand calculations."""

import pytest

from dutypoint.errors import InputError
from tests.ingest.files.times.test_clocks import times

EXPECTED = ["2025-03-17 08:00:00", "2025-03-17 08:01:30"]


@pytest.mark.parametrize(
    ("titles", "heading", "cells"),
    [
        ("Start time: 2025-03-17 08:00:00\nEnd time: 2025-03-18 09:00:00\n", "Time (s)", ("0", "90")),
        ("Date,17.03.2025\nTime,08:00:00\nExported,20.03.2025 11:00\n", "t [ms]", ("0", "90000")),
        ("# Recording started Mar 17 2025 8:00 AM\n", "Elapsed Time (min)", ("0", "1.5")),
        ("Trigger Time,2025-03-17T09:00:00+01:00\n", "Seconds", ("0.0", "9e1")),
        ("Start,17/03/2025 08:00\n", "Elapsed", ("00:00:00", "00:01:30")),
    ],
)
def test_the_start_is_found_above_the_header(files, titles, heading, cells):
    assert times(files, heading, *cells, titles=titles) == EXPECTED


def test_without_one_the_flag_gives_it(files):
    with pytest.raises(InputError, match=r"counts from a start.*--start"):
        times(files, "Time", "0", "90")
    assert times(files, "Time", "0", "90", start="2025-03-17 08:00") == EXPECTED
    with pytest.raises(InputError, match="'noon' cannot be read"):
        times(files, "Time", "0", "90", start="noon")


def test_a_count_runs_on_through_daylight_saving(files):
    found = times(files, "Time (h)", "0", "2", start="2025-03-30 01:00", timezone="Europe/Berlin")
    assert found == ["2025-03-30 00:00:00", "2025-03-30 02:00:00"]


def test_a_column_of_dates_wins_over_a_count(files):
    assert times(files, "Time (s),Timestamp", "0,2025-03-17 08:00", "90,2025-03-17 08:01:30") == EXPECTED


@pytest.mark.parametrize("cells", [("0,0", "90,0"), ("3825043200,0", "3825043290,0")])  # since 1904
def test_a_labview_measurement_file(files, cells):
    head = (
        "LabVIEW Measurement\t\nDate\t2025/03/16\nTime\t07:00:00\n***End_of_Header***\t\n\t\nChannels\t1\t\n"
        "Date\t2025/03/17\t\nTime\t08:00:00,0000000000000000001\t\nY_Unit_Label\tW\t\nX_Dimension\tTime\t\n"
        "***End_of_Header***\t\t\nX_Value\tShaft power\tComment\n"
    )
    samples = files.samples(head + "\n".join(f"{cell}\t20000,5" for cell in cells), drive="P1")
    assert (samples.time.dt.strftime("%F %T").tolist(), samples.power_kw[0]) == (EXPECTED, 20.0005)
