"""Signals that are logged at different times. Expected values are hand calculations."""

import pandas as pd

from dutypoint.ingest.files.logs import spool

START = 1716199200  # on the hour


def log(signal, values):
    return f"time,drive_id,{signal}\n" + "".join(
        f"{START + second},P1,{value}\n" for second, value in values.items()
    )


def table(samples):
    seconds = samples.time.astype("int64") // 10**6 - START
    return samples.drop(columns=["time", "drive_id"]).set_index(seconds).fillna(0).T.to_dict("list")


def test_each_value_keeps_its_own_time(files):
    samples = files.samples(log("speed_rpm", {5: 900, 65: 1000}), log("power_kw", {0: 5, 60: 7}))
    assert table(samples) == {0: [0, 5], 5: [900, 0], 60: [0, 7], 65: [1000, 0]}


def test_align_joins_signals_of_one_rate(files):
    speed, power = log("speed_rpm", {5: 900, 35: 1000, 65: 1100}), log("power_kw", {0: 5, 30: 7, 60: 9})
    assert table(files.samples(speed, power, align=60)) == {0: [950, 6], 60: [1100, 9]}


def test_align_moves_no_change_to_before_a_load(files):
    speed, power = log("speed_rpm", {0: 900, 110: 1400}), log("power_kw", {6: 5, 66: 5, 126: 19, 186: 19})
    expected = {0: [900, 5], 60: [0, 5], 110: [1400, 0], 120: [0, 19], 180: [0, 19]}
    assert table(files.samples(speed, power, align=60)) == expected


def test_align_keeps_a_counters_first_reading_even_in_a_log_that_runs_backwards(files):
    samples = files.samples(log("energy_kwh", {90: 3, 60: 2, 30: 1, 0: 999}), align=60)
    assert table(samples) == {0: [999], 60: [2]}


def test_a_suction_pressure_meets_the_discharge_pressure_of_its_poll(files):
    suction = log("suction_pressure_bar", {1: 1, 61: 2, 121: 3})
    samples = files.samples(log("pressure_bar", {0: 5, 60: 6, 90: 6, 120: 7}), suction)
    assert samples.head_m.round(1).tolist() == [40.9] * 4  # 4 bar of water


def test_windows_change_nothing(files, monkeypatch):
    logs = (
        log("speed_rpm", {30 * n + 3: 900 + n for n in range(100)}),
        log("power_kw", {10 * n: n for n in range(300)}),
    )
    expected = files.samples(*logs, align=60)
    monkeypatch.setattr(spool, "WINDOW_ROWS", 100)
    pd.testing.assert_frame_equal(files.samples(*logs, align=60), expected)


def test_a_row_that_collides_gives_none_of_its_signals(files):
    rows = "".join(f"{START},P1,{cells}\n" for cells in ("1450,,", "700,4,9", ",19,", "1450,19,"))
    samples = files.samples("time,drive_id,speed_rpm,power_kw,head_m\n" + rows)
    assert table(samples) == {0: [1450, 19, 0]}
    assert (list(files.problems), files.report.merged, files.report.duplicate) == ([3], 1, 1)
