"""Energy counters, and the energy of intervals. Expected values are hand calculations."""

import pytest


def log(heading, *values):
    rows = (f"{1716199200 + 900 * step},P1,{value}\n" for step, value in enumerate(values))
    return f"Time,Tag,{heading}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("heading", "kwh"),
    [
        ("Energy (kWh)", 1),
        ("kWh", 1),
        ("kWh Import", 1),
        ("Total Active Energy Delivered [Wh]", 0.001),
        ("MWh counter", 1000),
        ("Zählerstand (kWh)", 1),
        ("Pump Energy Consumption (kWh)", 1),
    ],
)
def test_a_counter_is_kept_as_it_came(files, heading, kwh):
    counts = [990, 995, 0, 5, 10, 15]
    assert files.samples(log(heading, *counts)).energy_kwh.tolist() == pytest.approx(
        [kwh * n for n in counts]
    )


def test_other_counters_neither_win_nor_spoil_a_row(files):
    samples = files.samples(log("kWh Export,kVArh,kWh,Energy (kWh),RPM", "1,2,3,4,1450", "1,2,3x,4,1450"))
    assert samples.energy_kwh.fillna(0).tolist() == [3, 0]


def test_the_energy_of_each_interval_is_a_mean_power(files):
    samples = files.samples(log("Energy (kWh)", 5, 5.5, 5, 6, 5))
    assert (samples.input_power_kw.tolist(), samples.energy_kwh.count()) == ([20, 22, 20, 24, 20], 0)
    assert files.reader.described["P1"].logged_as == "mean"
