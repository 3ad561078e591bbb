"""Expected instants are worked out by hand from the zones' rules."""

import msgspec
import pytest

from dutypoint.errors import InputError
from dutypoint.ingest.files.formats import delimited


@pytest.mark.parametrize(
    "text",
    [
        *("2024-07-20T14:30:00Z", "2024-07-20 16:30+02:00", "2024-07-20T09:30:00.0000000-0500"),
        *("2024/07/20 14:30:00+00", "20240720T143000Z", "20240720143000", "202407201430"),
        *("1721485800", "1721485800000", "1721485800000000000", "1721485800.0", "45493.6041667"),
        *("20/07/2024 14:30", "7/20/2024 2:30:00 PM", "20.07.24 14.30.00", "7/20/24 2:30\u202fp.m."),
        *("20-Jul-24 3:30:00 PM BST", "Sat, 20 Jul 2024 14:30:00 GMT", "July 20th, 2024 at 10:30 AM EDT"),
        *("20. Juli 2024 16:30 MESZ", "14:30 20/07/2024", "Sat Jul 20 14:30:00 2024"),
        "2024-07-20 09:30:00 UTC-5",
    ],
)
def test_spellings_of_one_instant(files, text):
    assert files.times(text) == ["2024-07-20 14:30:00"]


def test_the_ends_of_the_day(files):
    found = files.times("7/20/2024 12:05 AM", "7/20/2024 12:05 PM", "7/20/2024 24:00", "7/22/2024")
    assert found == [
        "2024-07-20 00:05:00",
        "2024-07-20 12:05:00",
        "2024-07-21 00:00:00",
        "2024-07-22 00:00:00",
    ]


def test_fractions_of_a_second_are_kept(files):
    found = files.times("20.07.2024 14:30:00,25", "1721485800500")
    assert found == ["2024-07-20 14:30:00.250000", "2024-07-20 14:30:00.500000"]


@pytest.mark.parametrize(
    "cells", ["20/07/2024,2:30 PM", "20-07-2024,14-30-00", "2024-07-20 00:00:00,14:30", "45493,0.60416667"]
)
def test_date_and_time_in_two_columns(files, cells):
    assert str(files.samples(f"Date,Time,Tag,RPM\n{cells},P1,1450").time[0]) == "2024-07-20 14:30:00+00:00"


def test_an_ambiguous_date_order_names_the_flag(files):
    with pytest.raises(InputError, match=r"1 February 2024 \(--date-order dmy\) or 2 January 2024"):
        files.times("01/02/2024 10:00", "02/02/2024 10:00")
    assert files.times("01/02/2024 10:00", date_order="mdy") == ["2024-01-02 10:00:00"]
    assert files.times("01/02/2024 10:00", heading="Time (dd/mm/yyyy)") == ["2024-02-01 10:00:00"]


def test_the_last_row_can_settle_the_order(files, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 10)
    assert files.times(*(f"02/{day:02}/2024 10:00" for day in range(1, 14)))[0] == "2024-02-01 10:00:00"


def test_mixed_date_orders_are_refused(files):
    with pytest.raises(InputError, match="mixes day-first"):
        files.times("13/02/2024 10:00", "02/14/2024 10:00")


def test_dotted_dates_are_day_first_with_a_notice(files):
    assert files.times("01.02.2024 10:00") == ["2024-02-01 10:00:00"]
    assert "was read as 1 February 2024" in files.notices


def test_two_digit_years(files):
    assert files.times("15/11/24 10:00", "16/11/24 10:00")[1] == "2024-11-16 10:00:00"
    assert files.times("24/11/15 10:00", date_order="ymd") == ["2024-11-15 10:00:00"]
    with pytest.raises(InputError, match="--date-order ymd"):
        files.times("24/11/15 10:00", "24/11/16 10:00")
    with pytest.raises(InputError, match="--date-order ymd"):
        files.times("24-11-15 10:00")


def test_unreadable_and_absurd_times_are_set_aside(files):
    bad = ["", "noon", "2024-02-30 10:00", "2024-07-20 25:00", "2024-07-20 10:00 XYZ", "17"]
    assert (
        len(files.times("2024-07-20 10:00", *bad, "1970-01-01 00:00", "9999-12-31 23:59", timezone="UTC-5"))
        == 1
    )
    assert sorted(files.report.set_aside.values()) == [1, 1, 1, 5]
    assert files.problems[4] == "the time cannot be read: 'noon'"


def test_zoneless_times_are_utc_with_a_notice(files):
    assert files.times("2024-07-20 10:00") == ["2024-07-20 10:00:00"]
    assert "READ AS UTC" in files.notices
    assert "--timezone" in files.notices


@pytest.mark.parametrize(
    "how", [{"timezone": "UTC-5"}, {"timezone": "-05:00"}, {"heading": "Time, GMT-05:00"}]
)
def test_a_logger_on_fixed_utc_minus_5_in_july(files, how):
    assert files.times("2024-07-20 10:00", **how) == ["2024-07-20 15:00:00"]
    assert not files.notices


def test_the_zone_comes_from_the_cell_then_the_header_then_the_flag(files):
    found = files.times(
        "2024-07-20 10:00Z", "2024-07-20 10:00", heading="Time (Asia/Tokyo)", timezone="UTC-5"
    )
    assert found == ["2024-07-20 10:00:00", "2024-07-20 01:00:00"]
    assert "was not applied" in files.notices


def test_a_drive_takes_its_sites_zone(files):
    files.plates = {
        "P1": msgspec.structs.replace(files.plates["P1"], site="North"),
        "007": msgspec.structs.replace(files.plates["007"], site="North", timezone="Europe/Berlin"),
    }
    assert files.times("2024-07-20 10:00") == ["2024-07-20 08:00:00"]


def test_an_abbreviation_of_several_zones_needs_the_flag(files):
    with pytest.raises(InputError, match="IST names several time zones"):
        files.times("2024-07-20 10:00 IST")
    assert files.times("2024-07-20 10:00 IST", timezone="Europe/Dublin") == ["2024-07-20 09:00:00"]


@pytest.mark.parametrize("block", [10, 4_000_000])
@pytest.mark.parametrize(
    ("local", "utc"),
    [
        ("02:30 02:30", "00:30 01:30"),
        ("02:00 02:30 02:00 02:30 03:00", "00:00 00:30 01:00 01:30 02:00"),
        ("03:30 03:00 02:30 02:00 02:30 02:00", "02:30 02:00 01:30 01:00 00:30 00:00"),
        ("02:00 02:00 02:30 02:30", "00:00 01:00 00:30 01:30"),
    ],
)
def test_berlins_repeated_hour_gives_two_instants(files, monkeypatch, block, local, utc):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", block)
    found = files.times(*(f"2024-10-27 {clock}" for clock in local.split()), timezone="Europe/Berlin")
    assert found == [f"2024-10-27 {clock}:00" for clock in utc.split()]


def test_the_repeated_hour_is_settled_for_each_drive(files):
    rows = "".join(f"2024-10-27 02:30,{drive},1450\n" for drive in ("P1", "F1", "P1", "F1"))
    samples = files.samples("time,drive_id,speed_rpm\n" + rows, timezone="Europe/Berlin")
    assert samples.time.dt.hour.tolist() == [0, 1, 0, 1]


def test_berlins_skipped_hour_is_named_as_impossible(files):
    assert files.times("2024-03-31 01:30", "2024-03-31 02:30", timezone="Europe/Berlin") == [
        "2024-03-31 00:30:00"
    ]
    assert "impossible time: it does not exist in Europe/Berlin" in files.problems[3]
    assert "2024-03-31 02:30" in files.problems[3]
