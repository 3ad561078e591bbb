"""Conversion factors are from NIST Special Publication 811."""

import pytest

from dutypoint.units import Units, amount, figure


@pytest.mark.parametrize(
    ("kind", "name", "si", "us", "symbol"),
    [
        ("pump", "flow_m3h", 0.2271247, 1, "gpm"),
        ("fan", "flow_m3h", 1.699011, 1, "cfm"),
        ("pump", "static_head_m", 0.3048, 1, "ft"),
        ("pump", "reservoir_area_m2", 0.09290304, 1, "ft²"),
        ("fan", "filter_pa", 249.0889, 1, "inH₂O"),
        ("compressor", "at_pressure_bar", 0.06894757, 1, "psi"),
        ("pump", "specific_energy_kwh_m3", 1, 3.785412, "kWh/kgal"),
        ("pump", "density_kg_m3", 16.01846, 1, "lb/ft³"),
    ],
)
def test_us_units(kind, name, si, us, symbol):
    unit = Units("us", kind).of(name)
    assert (unit(si), unit.symbol) == (pytest.approx(us, rel=1e-6), symbol)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1234567, "1,230,000"),
        (999.7, "1,000"),
        (0.012345, "0.0123"),
        (-2.5, "−2.5"),
        (0, "0"),
        (float("nan"), "–"),
    ],
)
def test_figures_keep_three_digits(value, text):
    assert figure(value) == text


def test_money_has_no_cents():
    assert [amount(value) for value in (84.7, 12345, 0.26, 0)] == ["85", "12,300", "0.3", "0"]
