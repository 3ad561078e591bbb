import pandas as pd
import pytest

from dutypoint.workflows import logs_by_drive
from dutypoint.workflows.logs_by_drive import LogsByDrive
from tests.jobs.fleets import log


@pytest.mark.parametrize("in_memory_bytes", [1, 10**6])
def test_each_drive_gets_its_own_rows_and_signals_back(monkeypatch, in_memory_bytes):
    monkeypatch.setattr(logs_by_drive, "IN_MEMORY_BYTES", in_memory_bytes)
    first, second = log("B", count=10), log("A", count=6)
    second.loc[4:, "head_m"] = 30.0
    mixed = pd.concat([first, second]).sort_values("time", kind="stable")
    logs = LogsByDrive([mixed[:6].drop(columns="head_m"), mixed[6:]])

    pd.testing.assert_frame_equal(logs.of("B"), first)
    pd.testing.assert_frame_equal(logs.of("A"), second)
    pd.testing.assert_frame_equal(logs.whole(), pd.concat([second, first], ignore_index=True))
    assert logs.newest == {"A": second["time"].max(), "B": first["time"].max()}
    assert logs.of("C").empty
