"""Steady growth per cycle from the levels of a run of cycles, with what casts doubt on it."""

import math
from typing import NamedTuple

import numpy as np

from satcurve.devices.reduction._belief import Belief
from satcurve.devices.reduction._drift import Drift
from satcurve.devices.reduction._levels import Levels
from satcurve.devices.reduction._samples import Doubt, Estimate
from satcurve.devices.reduction._trend import Trend, fit_trend

_EXPECTED = Belief.of(walk=0.8, scatter=0.05, decay=0.03, memory=0.03)
_SLOWEST = 0.8
_SURE = 0.95
_MATTERS = 0.02  # share of the growth


class Steady(NamedTuple):
    """``growth`` is less the drift. One cycle has no scatter, so its error is NaN and it has no ``trend``."""

    growth: Estimate
    trend: Trend | None
    doubts: tuple[Doubt, ...]


def steady_growth(
    levels: Levels, period: float, drift: Drift | None, earlier: Steady | None = None
) -> Steady:
    """The gain that the cycles tend to. Each lasts ``period`` seconds."""
    known = np.flatnonzero(np.isfinite(levels.values))
    rate = drift.rate if drift else Estimate(0.0, 0.0)
    trend = None
    if known.size > 2:
        belief = _EXPECTED.after(earlier.trend.belief if earlier and earlier.trend else None)
        before = None
        if earlier and math.isfinite(earlier.growth.value):
            before = earlier.growth.value + rate.value * period
        trend = fit_trend(levels, belief, _SLOWEST, before=before)
        gain = trend.slope
    elif known.size == 2:
        gain = Estimate(float(np.diff(levels.values[known])[0] / np.ptp(known)), math.nan)
    else:
        gain = Estimate(math.nan, math.nan)
    growth = Estimate(gain.value - rate.value * period, float(np.hypot(gain.error, rate.error * period)))

    doubts = []
    if trend and (wait := cycles_to_settle(trend, growth.value)):
        mean = trend.straight.value - rate.value * period
        doubts.append(
            Doubt(
                "not_settled",
                f"Growth was still changing from cycle to cycle, as when the surface remembers the recipe "
                f"before or the detector is still heating, so its mean of {mean:.3g} was extrapolated to "
                f"{growth.value:.3g}. Discard about {wait} more cycles, and run as many more.",
            )
        )
    if drift and drift.unsteady and rate.error * period > max(_MATTERS * abs(growth.value), 2 * gain.error):
        doubts.append(
            Doubt(
                "unsteady_baseline",
                f"The detector's drift was still changing after {drift.idle_time:.0f} s of rest, so what was "
                "taken off is uncertain. Let it settle at least twice as long.",
            )
        )
    return Steady(growth, trend, tuple(doubts))


def cycles_to_settle(trend: Trend, growth: float) -> int:
    """How many more must pass before their mean gain is within 1% of the growth; 0 if it hardly matters."""
    bias = abs(trend.straight.value - trend.slope.value)
    if trend.decay_chance < _SURE or bias <= _MATTERS * abs(growth):
        return 0
    allowed = max(abs(growth) / 100, bias / 30)
    return math.ceil(trend.time_constant * math.log(bias / allowed))
