"""The display units are in `dutypoint.units`."""

from dutypoint.units import System, Units

__all__ = ["System", "Units"]
