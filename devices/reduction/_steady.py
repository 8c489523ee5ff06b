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
_MOVED = 2.5  # standard errors between two runs of one recipe


class Steady(NamedTuple):
    """``growth`` is less the drift. One cycle has no scatter, so its error is NaN and it has no ``trend``."""

    growth: Estimate
    trend: Trend | None
    doubts: tuple[Doubt, ...]
    belief: Belief | None  # what this recipe and those before have shown of the tool
    follows_another: bool  # whether a different recipe came just before


def steady_growth(
    levels: Levels, period: float, drift: Drift | None, earlier: Steady | None = None, repeats: bool = False
) -> Steady:
    """The gain that the cycles tend to. Each lasts ``period`` seconds.

    ``earlier`` is the result of the recipe just before, and ``repeats`` says that this is the same recipe.
    """
    known = np.flatnonzero(np.isfinite(levels.values))
    rate = drift.rate if drift else Estimate(0.0, 0.0)
    trend = None
    if known.size > 2:
        belief = _EXPECTED.after(earlier.belief if earlier else None)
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
                "taken off is uncertain. Let it settle at least twice as long, and keep the room steady.",
            )
        )
    learnt = _learnt(trend, earlier if repeats else None) if trend else None
    return Steady(growth, trend, tuple(doubts), learnt, follows_another=bool(earlier) and not repeats)


def _learnt(trend: Trend, same_recipe: Steady | None) -> Belief:
    """What holds for later recipes too. Heat and memory come back, but a film nucleates only once.

    Within one recipe nucleation looks like either of them. They would give a recipe the same mean gain
    twice running, so if that has moved the film itself was changing, and the decays seen are forgotten.
    """
    if same_recipe is None or same_recipe.trend is None or same_recipe.follows_another:
        return trend.belief
    now, then = trend.straight, same_recipe.trend.straight
    has_moved = abs(now.value - then.value) > _MOVED * np.hypot(now.error, then.error)
    return trend.belief._replace(decays=_EXPECTED.decays) if has_moved else trend.belief


def cycles_to_settle(trend: Trend, growth: float) -> int:
    """How many more must pass before their mean gain is within 1% of the growth; 0 if it hardly matters."""
    bias = abs(trend.straight.value - trend.slope.value)
    if trend.decay_chance < _SURE or bias <= _MATTERS * abs(growth):
        return 0
    allowed = max(abs(growth) / 100, bias / 30)
    return math.ceil(trend.time_constant * math.log(bias / allowed))
