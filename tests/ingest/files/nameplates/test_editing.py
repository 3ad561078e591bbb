import pytest
from msgspec.structs import replace

from dutypoint.errors import InputError
from dutypoint.estimators.compressor.typical import with_shaft_power
from dutypoint.ingest.files.nameplates.editing import edited
from dutypoint.model.nameplate import Nameplate

PUMP = Nameplate(
    drive_id="P",
    speed_rpm=1480,
    flow_m3h=300,
    head_m=32,
    efficiency_pct=75,
    assumed=("efficiency_pct", "speed_rpm"),
)


def test_what_is_given_is_no_longer_assumed_and_a_power_replaces_an_assumed_efficiency():
    assert edited(PUMP, {}) == PUMP
    assert edited(PUMP, {"speed_rpm": 1480}) == replace(PUMP, assumed=("efficiency_pct",))
    assert edited(PUMP, {"power_kw": 32}) == replace(
        PUMP, power_kw=32, efficiency_pct=None, assumed=("speed_rpm",)
    )


def test_a_compressors_shaft_power_follows_its_input_power():
    stated = Nameplate(
        drive_id="C", kind="compressor", speed_rpm=2950, flow_m3h=330, pressure_bar=7.5, input_power_kw=40
    )
    assert edited(with_shaft_power(stated), {"input_power_kw": 44}) == with_shaft_power(
        replace(stated, input_power_kw=44)
    )


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"flow_m3h": None}, "flow_m3h is missing"),
        ({"impeller_pct": 9}, "impeller_pct is 9, below 50"),
        ({"head_m": float("nan")}, "head_m is nan"),
        ({"head_m": "high"}, "head_m cannot be 'high'"),
        ({"power_kw": 5}, "impossible efficiency"),
        ({"control": "load_unload"}, "a pump's is one of"),
        ({"stages": 1.5}, "stages cannot be"),
        ({"timezone": "Mars"}, "unknown time zone"),
        ({"site": "a\0b"}, "site"),
        ({"drive_id": "Q"}, "can be edited"),
    ],
)
def test_an_edit_is_refused_as_a_files_row_would_be(given, cause):
    with pytest.raises(InputError, match=cause):
        edited(PUMP, given)
