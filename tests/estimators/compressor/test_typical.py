import pytest

import dutypoint
from dutypoint.estimators.compressor.typical import typical_parameters, with_shaft_power
from dutypoint.ingest.files import FileReader
from tests.fixtures.air import plate


def test_the_package_input_gives_the_shaft_power():
    # By hand: at full load, a motor of 94 % on the mains turns 50 kW into 47 kW.
    given = plate(power_kw=None, input_power_kw=50, motor_kw=47, motor_efficiency_pct=94, fixed_speed=True)
    assert with_shaft_power(given).power_kw == pytest.approx(47, abs=0.01)
    assert with_shaft_power(plate(input_power_kw=7)).power_kw == 6


def test_a_stated_volume_and_unloaded_power_replace_the_typical_ones():
    parameters = typical_parameters(plate(system_volume_m3=1.01325, unloaded_power_kw=2), "load_unload")
    assert parameters["storage_s"].likely == pytest.approx(0.7 / 54 * 3600)  # by hand: 0.7 m3 at 54 m3/h
    assert parameters["unloaded_kw"] == (2, 2, 2)


def test_a_data_sheet_is_read_with_its_shaft_power(shared_data):
    (read,) = FileReader().read_nameplates(shared_data / "logs/compressor-package-power/np.csv").values()
    assert 0.88 * 41 < read.shaft_kw < 0.95 * 41


def test_power_alone_gives_a_variable_speed_screw_an_interval_that_holds(shared_data):
    folder = shared_data / "logs/compressor-no-speed"
    with pytest.warns(UserWarning, match="names no drive"):
        result = dutypoint.estimate(folder / "np.csv", folder / "log.csv")
    assert set(result["quality"]) == {"assumed_speed"}
    for row, flow_m3h in ((0, 235), (-1, 150)):  # as its expected.txt has them
        assert result["flow_low_m3h"].iloc[row] < flow_m3h < result["flow_high_m3h"].iloc[row]
