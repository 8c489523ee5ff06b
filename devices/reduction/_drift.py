"""How a detector drifts, from a stretch in which nothing was dosed.

The stretch may begin with a warm-up, or with the heat of earlier doses. Only what will still be
going on during the cycles counts as drift.
"""

from typing import NamedTuple

import numpy as np

from satcurve.devices.reduction._belief import Belief
from satcurve.devices.reduction._evidence import Fits
from satcurve.devices.reduction._levels import Levels
from satcurve.devices.reduction._samples import (
    Array,
    Estimate,
    Samples,
    is_wild,
    robust_spread,
    running_median,
)
from satcurve.devices.reduction._trend import Trend, fit_trend

LEAST_IDLE_SAMPLES = 8

_EXPECTED = Belief.of(walk=0.07, scatter=0.1, decay=0.2, memory=0.0)
_SLOWEST = 3.0
_CLEAR = 0.9  # the chance of a decay at which it is taken off, and not just counted in the error
_BINS = 30
_TAILS = (0.7, 0.5, 0.3)  # shares of the stretch that are tried when no exponential describes the whole
_SIZES = np.array([3, 30, 300])  # of a drift, in the standard errors that a stretch with no decay gives
_SIZE_CHANCES = np.array([0.3, 0.5, 0.2])
_CHANGES = np.array([0, 2, 10, 100])  # of the drift between recipes, in standard errors of the later one
_CHANGE_CHANCES = np.array([0.93, 0.03, 0.02, 0.02])
_SURPRISE = 5.0  # standard errors


class Drift(NamedTuple):
    """``rate`` is per second, during the cycles. ``unsteady`` if it was still changing."""

    rate: Estimate
    unsteady: bool
    idle_time: float
    belief: Belief


def measure_drift(idle: Samples, cycles: tuple[float, float], earlier: Drift | None = None) -> Drift | None:
    """``cycles`` is when they start and end. None if ``idle`` is too short."""
    if np.unique(idle.times).size < LEAST_IDLE_SAMPLES:
        return None
    levels = _binned(idle)
    whole = fit_trend(levels, _EXPECTED.after(earlier.belief if earlier else None), _SLOWEST, over=cycles)
    trend = _quiet_tail(levels, whole, cycles) or whole
    rate, idle_time = trend.slope, float(np.ptp(idle.times))
    decays = trend.decay_chance > _CLEAR
    if not decays:
        rate = Estimate(trend.line, float(np.hypot(rate.error, rate.value - trend.line)))
    rate = Estimate(rate.value, float(np.hypot(rate.error, _rounding(idle) / idle_time)))
    unsteady = decays and trend.time_constant > idle_time / 4
    if earlier and rate.error:
        unsteady |= abs(rate.value - earlier.rate.value) > _SURPRISE * np.hypot(
            rate.error, earlier.rate.error
        )
        rate = _pooled(rate, earlier.rate)
    elif decays:
        rate = _shrunk(rate, levels)
    return Drift(rate, bool(unsteady), idle_time, whole.belief)


def _quiet_tail(levels: Levels, whole: Trend, cycles: tuple[float, float]) -> Trend | None:
    """If no exponential describes what happened, the longest tail in which it was over."""
    if whole.decay_chance < 0.5 and whole.quiet_chance > 0.01:
        return None
    odd = whole.quiet_chance < 0.01 or whole.belief.bent_chance > _CLEAR
    slow = whole.time_constant > np.ptp(levels.places) / 3
    for share in _TAILS:
        count = round(share * levels.places.size)
        if count < LEAST_IDLE_SAMPLES:
            break
        tail = fit_trend(levels.since(-count), _EXPECTED, _SLOWEST, over=cycles)
        # A slow decay would need a drift that just cancels it, to end in a flat tail.
        flat = tail.decay_chance < 0.5 and abs(tail.slope.value) < 3 * tail.slope.error
        better = tail.quiet_chance > 0.5 and tail.slope.error < whole.slope.error / 2
        if better and (odd or (slow and flat)):
            return tail
    return None


def _rounding(idle: Samples) -> float:
    """The drift that a rounded signal can hide, unless noise spreads the samples over several steps."""
    if not idle.rounded:
        return 0.0
    flicker = np.mean(np.diff(idle.values) != 0)
    return float(idle.resolution / np.sqrt(6) * max(1 - 2 * flicker, 0))


def _pooled(now: Estimate, earlier: Estimate) -> Estimate:
    """With the rate in the recipes before, as far as the two agree."""
    expected = earlier.error**2 + (_CHANGES * now.error) ** 2
    fits = _updated(now, earlier.value, expected, _CHANGE_CHANCES)
    # A drift that has changed since the last recipe may change by half as much again during this one.
    further = (_CHANGES > _SURPRISE) * ((now.value - earlier.value) / 2) ** 2
    return fits._replace(variances=fits.variances + further).averaged()


def _shrunk(rate: Estimate, levels: Levels) -> Estimate:
    """A decay's tail is hard to tell from drift, and a small drift is likelier than a large one."""
    clean = np.mean(levels.variances) / np.var(levels.places) / levels.places.size
    expected = max(clean, (rate.error / _SIZES[1]) ** 2) * _SIZES**2
    return _updated(rate, 0.0, expected, _SIZE_CHANCES).averaged()


def _updated(measured: Estimate, centre: float, variances: Array, chances: Array) -> Fits:
    """Normal priors about one ``centre``, given a measurement."""
    total, surprise = variances + measured.error**2, measured.value - centre
    gain = variances / total
    log_weights = np.log(chances) - (np.log(total) + surprise**2 / total) / 2
    return Fits(centre + gain * surprise, gain * measured.error**2, log_weights)


def _binned(idle: Samples) -> Levels:
    spread = robust_spread(_roughness(idle.values))
    distances = idle.values - running_median(np.pad(idle.values, 2, mode="reflect"))
    kept = ~is_wild(distances, spread, idle.resolution)
    if kept.mean() < 0.8:  # With next to no noise, the ends of a plain slope pass for spikes.
        kept[:] = True
    times, values = idle.times[kept], idle.values[kept]
    roughness = _roughness(values)
    noise = np.mean(roughness[~is_wild(roughness, robust_spread(roughness), idle.resolution)] ** 2)

    cuts = np.linspace(0, times.size, _BINS, endpoint=False, dtype=int)
    firsts = np.unique(np.searchsorted(times, times[cuts]))  # Samples with one time stamp stay in one bin.
    counts = np.diff(firsts, append=times.size)
    places, means = (np.add.reduceat(column, firsts) / counts for column in (times - times[0], values))
    return Levels(times[0] + places, means, noise / counts, idle.resolution)


def _roughness(values: Array) -> Array:
    """Second differences, which spread as white noise does and hardly see a smooth curve."""
    return np.diff(values, 2) / np.sqrt(6)
