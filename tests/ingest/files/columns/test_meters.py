"""Power meters' headings."""

import pytest

from dutypoint.ingest.files.columns.meters import channel_of


@pytest.mark.parametrize(
    ("heading", "quantity", "unit"),
    [
        ("PowerP_Total_avg", "input_power", "W"),
        ("Active Power Total Avg", "input_power", None),
        ("kW Demand", "input_power", "kW"),
        ("System kW", "input_power", "kW"),
        ("AC Curr, Amps", "current", "A"),
        ("Avg. Amps", "current", "A"),
        ("Wirkenergie Bezug [kWh]", "energy", "kWh"),
    ],
)
def test_a_channel_is_told_by_its_words(heading, quantity, unit):
    channel = channel_of(heading)
    assert (channel.quantity, channel.unit and channel.unit.name) == (quantity, unit)


@pytest.mark.parametrize(
    "heading",
    ["PowerS_Total_avg", "Reactive Power (kW)", "Max kW", "Power (kVA)", "Energy today (kWh)", "Total", "In"],
)
def test_other_channels_are_not_taken(heading):
    assert channel_of(heading) is None
