"""A compressed-air network's leaks and their growth, from its cycles or from its quiet hours."""

from dutypoint.assessment.rules.leakage.finding import Leakage, assess_leakage

__all__ = ["Leakage", "assess_leakage"]
