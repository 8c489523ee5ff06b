"""What an answer says of how the films begin."""

from typing import TypedDict

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.nucleation import Start
from satcurve.agent.studies.coupon._settings import FilmSettings
from satcurve.agent.summary import Interval, interval

_SEPARATED = 2 / 3  # of a native oxide: the widest interval of an offset that counts as known


class StartSummary(TypedDict):
    offset: Interval
    nucleation_cycles: Interval  # at the longest dose
    intercept: Interval  # of the steady line at zero cycles: the offset, less the growth lost to the delay
    separated: bool  # whether the films tell the offset from the delay, or show only the intercept
    thickness_unit: str


def intercepts(start: Start, growth: Array) -> Array:
    """Where each draw's steady line meets zero cycles."""
    return np.asarray(start.offset - growth * start.delay, dtype=float)


def summarise(start: Start, growth: Array, settings: FilmSettings) -> StartSummary:
    """``growth`` holds the steady growth per cycle of each draw."""
    intercept = intercepts(start, growth)
    oxide = settings.substrate.usual_oxide(float(np.median(growth)))
    return {
        "offset": interval(start.offset),
        "nucleation_cycles": interval(start.delay),
        "intercept": interval(intercept),
        "separated": width(start.offset) < _SEPARATED * oxide,
        "thickness_unit": settings.unit,
    }


def width(draws: np.ndarray) -> float:
    """Of the 95% interval."""
    return float(np.ptp(np.quantile(draws, [0.025, 0.975])))
