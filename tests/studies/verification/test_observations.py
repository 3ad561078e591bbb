"""Simulated machines to which nothing is done, so that the true saving is nil."""

import numpy as np
import pytest

from dutypoint.assessment.assess import Peer
from dutypoint.estimators.learning import learn_from
from dutypoint.simulator.demo_remedies import JUST_OPENED
from dutypoint.studies.verification.observations import hours_of, observation_of
from dutypoint.studies.verification.saving import verify
from tests.fixtures.remedies import FLEET, OPENED_AT

LOADS = ("input_power_kw", "power_kw", "torque_pct", "torque_nm", "current_a")


@pytest.mark.parametrize("unlogged", [[], ["head_m"]], ids=["the head gives a flow", "nothing gives one"])
def test_samples_without_a_power_are_no_saving(unlogged):
    log = FLEET.samples(FLEET.start, OPENED_AT + (OPENED_AT - FLEET.start), 240, [JUST_OPENED])
    log = log.drop(columns=unlogged)
    is_after = log["time"] >= OPENED_AT
    machine = learn_from(FLEET.machines[JUST_OPENED], log[~is_after])
    log.loc[is_after & (log["time"].dt.minute >= 40), log.columns.intersection(LOADS)] = np.nan
    sides = (observation_of([Peer(machine, hours_of(machine, log[rows]))]) for rows in (~is_after, is_after))
    found = verify(*sides, OPENED_AT)
    assert found.saved_kwh_low < 0 < found.saved_kwh_high
    assert found.observed_days == pytest.approx(14 * 2 / 3, rel=0.01)
