"""Screw compressors: their control and part-load model, flow and pressure, and fill-and-decay cycles."""

from dutypoint.estimators.compressor.screw import ScrewEstimate, estimate_screw
from dutypoint.estimators.compressor.tuning import tune

__all__ = ["ScrewEstimate", "estimate_screw", "tune"]
