"""By NIST SP 811, 1 ft is 0.3048 m."""

from types import SimpleNamespace

from dutypoint.assessment.wording import shown_wording, stored_wording
from dutypoint.units import Units

LEVEL = {"hours": 3.0, "limit_m": 3.048, "level_m": 6.096, "reservoir": "discharge"}


def stored(kind, evidence):
    return SimpleNamespace(kind=kind, evidence=evidence, summary="As stored, 3 m.", advice="Look.")


def test_one_finding_in_both_unit_systems():
    us = shown_wording(stored("level_high", LEVEL), Units("us", "pump")).summary
    assert us == "The level was above its limit of 10\xa0ft for about 3.0 hours, and reached 20\xa0ft."
    si = stored_wording("level_high", LEVEL, "pump").summary
    assert si == "The level was above its limit of 3.05 m for about 3.0 hours, and reached 6.1 m."


def test_a_finding_stored_without_the_figures_keeps_its_sentences():
    released = {key: LEVEL[key] for key in ("hours", "limit_m", "level_m")}
    assert shown_wording(stored("level_high", released), Units("us", "pump")) == ("As stored, 3 m.", "Look.")


def test_the_advice_to_a_modulating_group_is_the_remedy_that_was_priced():
    evidence = {"energy_share_pct": 30.0, "control": "modulating", "remedy": "sequencing"}
    assert stored_wording("unloaded_running", evidence, "compressor").advice.startswith("Sequence the group")
