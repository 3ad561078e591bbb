"""Small logs that once went wrong. Expected values are those of each folder's expected.txt."""

import numpy as np
import pytest

import dutypoint

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # the readers' notes


@pytest.fixture
def case(shared_data):
    return lambda folder, log="log.csv": (shared_data / "logs" / folder / name for name in ("np.csv", log))


def test_reversed_clamps_and_a_few_watts_below_zero(case):
    idle, zero, turned = (
        dutypoint.estimate(*case("clamp-reversed", log))
        for log in ("log-idle.csv", "log-idle0.csv", "log.csv")
    )
    assert idle.quality.tolist() == zero.quality.tolist()
    assert turned.flow_m3h.median() == pytest.approx(zero.flow_m3h.median(), rel=0.02)


def test_a_counter_with_a_rollover(case):
    found = dutypoint.estimate(*case("kwh-counter"))
    assert found.input_power_kw.to_numpy() == pytest.approx(29.8, abs=0.25)
    assert found.flow_m3h.to_numpy() == pytest.approx(200, rel=0.1)


def test_nights_on_standby(case):
    assert (dutypoint.estimate(*case("run-status")).quality == "stopped").sum() == 48
    assert not dutypoint.audit(*case("run-status"))


def test_a_speed_logged_on_change(case):
    found = dutypoint.estimate(*case("speed-on-change"))
    speed = np.where(found.time.dt.hour.between(6, 17), 80, 70)
    assert found.speed_pct.to_numpy() == pytest.approx(speed)
    assert found.flow_m3h.to_numpy() == pytest.approx(2 * speed, rel=0.1)


def test_stops_logged_on_change(case):
    ([once], [regularly]) = (
        dutypoint.audit(*case("stops-on-change", log)) for log in ("on-change.csv", "every-10-min.csv")
    )
    assert once["kwh_per_year"] == pytest.approx(regularly["kwh_per_year"], rel=0.01)
