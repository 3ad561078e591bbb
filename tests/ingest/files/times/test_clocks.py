"""A date and a clock in columns of their own."""

import pytest

from dutypoint.errors import InputError


def times(files, headings, *cells, titles="", **options):
    rows = "".join(f"{cell},P1,1450\n" for cell in cells)
    samples = files.samples(f"{titles}{headings},Tag,RPM\n{rows}", **options)
    return samples.time.dt.strftime("%Y-%m-%d %H:%M:%S").tolist()


@pytest.mark.parametrize(
    "clock",
    [
        "08-01-05",
        "8-01-05",
        "08.01.05",
        "08_01_05",
        "080105",
        "80105",
        "08h01m05s",
        "08-01-05 AM",
        "1970-01-01 08:01:05",
    ],
)
def test_a_clock_is_never_taken_for_a_date(files, clock):
    assert times(files, "Date,Time", f"17-03-2025,{clock}") == ["2025-03-17 08:01:05"]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Date,Time (s)", "2025-03-17,28800"),
        ("Date,Hour", "2025-03-17,8"),
        ("Timestamp", "2025-03-17-08-00-00"),
        ("Date,Last updated", "2025-03-17 08:00,2025-04-01 09:00"),
        ("Date,Elapsed (h)", "2025-03-17 08:00,3"),
    ],
)
def test_other_ways_to_write_eight_in_the_morning(files, headings, cells):
    assert times(files, headings, cells) == ["2025-03-17 08:00:00"]


def test_a_date_under_an_unknown_heading_is_found(files):
    assert times(files, "Jour,Time", "17-03-2025,08-01-05") == ["2025-03-17 08:01:05"]


@pytest.mark.parametrize("cells", ["2025-03-16,2025-03-17 08:01:05", "2025-03-17 08:01:05,12.5"])
def test_a_column_that_is_not_used_is_named(files, cells):
    assert times(files, "Date,Time", cells) == ["2025-03-17 08:01:05"]
    assert "holds both date and time" in files.notices


def test_clocks_without_a_date_need_a_first_day_and_then_pass_midnight(files):
    with pytest.raises(InputError, match=r"(?s)--start.*--column Time=date"):
        times(files, "Time", "08-01-05", "08-02-05")
    log = "Time,RPM\n23-50-00,1450\n00-10-00,1450\n"
    for samples in (
        files.samples(log, start="2025-03-17", drive="P1"),
        files.samples("Date: 17.03.2025\n" + log, drive="P1"),
    ):
        assert samples.time.dt.strftime("%d %H:%M").tolist() == ["17 23:50", "18 00:10"]
