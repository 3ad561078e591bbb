"""No log, however odd, may break the audit or save more than the compressor uses."""

import msgspec
import numpy as np
import pandas as pd
import pytest

from dutypoint.model.machine import Machine
from dutypoint.workflows.auditing import audit
from tests.fixtures.air import MONDAY, plate

LEVELS = {
    "input_power_kw": [0, 0.3, 1.8, 3.5, 6.5, 6.7, 40, np.nan],
    "current_a": [0, 4, 6, 12, np.nan],
    "speed_rpm": [0, 800, 2920, 2920, np.nan],
    "pressure_bar": [0, 6.5, 7, 7.5, np.nan],
}


def odd_log(rng, drive_id):
    count, hold = rng.choice([1, 15, 400]), rng.choice([1, 3, 50])
    time = MONDAY + pd.to_timedelta(np.arange(count) * rng.choice([2, 60, 900, 7200]), unit="s")
    signals = {
        name: rng.choice(rng.choice(LEVELS[name], 3), count).repeat(hold)[:count] * rng.normal(1, 0.01, count)
        for name in rng.choice(list(LEVELS), rng.integers(1, 4), replace=False)
    }
    return pd.DataFrame({"time": time.as_unit("us"), "drive_id": drive_id, **signals})


@pytest.mark.parametrize("seed", range(15))
def test_any_log_gives_a_sound_assessment(seed):
    rng = np.random.default_rng(seed)
    stated = {
        "control": [None, None, "load_unload", "start_stop", "modulating", "speed"][rng.integers(6)],
        "logged_as": [None, "mean", "snapshot", "on_change"][rng.integers(4)],
        "fixed_speed": bool(rng.integers(2)),
        "group": "Air" * rng.integers(2),
    }
    machines = {name: Machine(nameplate=plate(drive_id=name, **stated)) for name in ("C1", "C2")}
    for result in audit(machines, pd.concat([odd_log(rng, name) for name in machines], ignore_index=True)):
        found = result.assessment
        assert sum(finding.kwh_per_year for finding in found.findings) <= found.summary.kwh_per_year + 1
        assert all(finding.kwh_per_year_high <= found.summary.kwh_per_year + 1 for finding in found.findings)
        assert msgspec.json.decode(msgspec.json.encode(result.machine), type=Machine) == result.machine
