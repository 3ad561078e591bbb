"""Zones that a heading names as Windows does."""

import pytest


@pytest.mark.parametrize(
    ("heading", "hour"),
    [
        ("Start(W. Europe Standard Time)", "10"),
        ("Time (GMT STANDARD TIME)", "11"),
        ("Timestamp [Pacific Daylight Time]", "19"),
        ("Date/Time (AUS Eastern Standard Time)", "02"),
        ("Time (US Mountain Standard Time)", "19"),  # Arizona keeps no summer time
    ],
)
def test_a_windows_zone_follows_daylight_saving(files, heading, hour):
    assert files.times("2024-07-15 12:00", heading=heading) == [f"2024-07-15 {hour}:00:00"]


def test_it_gives_way_to_the_flag(files):
    found = files.times("2024-07-15 12:00", heading="Time (Romance Standard Time)", timezone="UTC+1")
    assert found == ["2024-07-15 11:00:00"]
