"""From a detector's trace to growth per cycle. Live detectors and log files share this code."""

from satcurve.devices.reduction._drift import LEAST_IDLE_SAMPLES, Drift, measure_drift
from satcurve.devices.reduction._levels import LEAST_SAMPLES, Levels, cycle_levels
from satcurve.devices.reduction._nucleation import nucleation_cycles
from satcurve.devices.reduction._samples import Array, Doubt, Estimate, Mask, Samples, robust_spread
from satcurve.devices.reduction._steady import Steady, steady_growth

__all__ = [
    "LEAST_IDLE_SAMPLES",
    "LEAST_SAMPLES",
    "Array",
    "Doubt",
    "Drift",
    "Estimate",
    "Levels",
    "Mask",
    "Samples",
    "Steady",
    "cycle_levels",
    "measure_drift",
    "nucleation_cycles",
    "robust_spread",
    "steady_growth",
]
