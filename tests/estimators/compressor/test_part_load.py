"""Expected values are worked by hand, from one cycle."""

import numpy as np
import pytest
from msgspec.structs import replace

from dutypoint.estimators.compressor import part_load
from dutypoint.model.compressor import PartLoad

LOAD_UNLOAD = PartLoad(loaded_kw=100, unloaded_kw=25, storage_s=30, blowdown_s=10)
MODULATING = PartLoad(loaded_kw=100, no_flow_share=0.7, least_share=0.01, unloaded_kw=25, storage_s=30)
SPEED = PartLoad(loaded_kw=100, no_flow_share=0.1, least_share=0.4, unloaded_kw=20, storage_s=30)


@pytest.mark.parametrize(
    ("model", "demand", "kw"),
    [
        # 40 s loaded and 120 s unloaded, with a blowdown of 45 kW x 10 s.
        (LOAD_UNLOAD, 0.25, (40 * 100 + 120 * 25 + 450) / 160),
        (replace(LOAD_UNLOAD, stop_after_s=100), 0.25, (40 * 100 + 100 * 25 + 450) / 160),
        # On a small receiver it loads again after 10 s, with 1/e of the blowdown to go.
        (replace(LOAD_UNLOAD, storage_s=5), 0.5, (10 * 100 + 10 * 25 + 450 * (1 - np.exp(-1))) / 20),
        (LOAD_UNLOAD, 0.0, 25),
        (replace(LOAD_UNLOAD, stop_after_s=100), 0.0, 0),
        (replace(LOAD_UNLOAD, stop_after_s=0), 0.3, 30),  # start/stop
        (MODULATING, 0.5, 85),  # MEASUR's line from 70 % at no flow
        (SPEED, 0.7, 73),
        (SPEED, 0.1, 0.25 * 46 + 0.75 * 20),  # at its least speed for a quarter of the time
    ],
)
def test_mean_power(model, demand, kw):
    assert part_load.mean_kw(model, demand) == pytest.approx(kw, abs=0.01)
    assert part_load.demand_at(model, kw) == pytest.approx(demand, abs=0.001)


def test_power_beyond_the_curve_gives_its_ends():
    assert part_load.demand_at(LOAD_UNLOAD, [10, 120]).tolist() == [0, 1]
