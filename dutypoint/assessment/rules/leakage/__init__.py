"""A compressed-air network's leaks and their growth, from its compressor's cycles."""

from dutypoint.assessment.rules.leakage.finding import assess_leakage

__all__ = ["assess_leakage"]
