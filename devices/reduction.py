"""From a detector trace to growth per cycle. Live detectors and log files share this code.

A trace is two arrays of one length: ``times`` in seconds, ascending, and a ``signal`` (mass or
thickness) that may hold NaN.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satcurve.errors import ReadingError

Array = NDArray[np.float64]

_MAD_TO_SD = 1.4826
_SPIKE_SDS = 6.0


class Estimate(NamedTuple):
    """A value and its standard error."""

    value: float
    error: float


NO_DRIFT = Estimate(0.0, 0.0)


def _ordinary(values: Array, sds: float = _SPIKE_SDS) -> NDArray[np.bool_]:
    """Mark the values that are not spikes."""
    distance = np.abs(values - np.median(values))
    # A coarsely rounded signal has a median distance of zero; the mean then stands in.
    typical = np.median(distance)
    spread = _MAD_TO_SD * typical if typical > 1e-6 * distance.mean() else distance.mean()
    return distance <= sds * spread


def purge_levels(times: Array, signal: Array, ends: Array, span: float | Array) -> Array:
    """The signal at the end of each purge: its mean, less spikes, over the ``span`` seconds before.

    A level is NaN where that stretch holds no finite sample.
    """
    finite = np.isfinite(signal)
    times, signal = times[finite], signal[finite]
    stretches = zip(np.searchsorted(times, ends - span), np.searchsorted(times, ends), strict=True)
    samples = (signal[first:last] for first, last in stretches)
    return np.array([s[_ordinary(s)].mean() if s.size else np.nan for s in samples])


def drift_rate(times: Array, signal: Array) -> Estimate:
    """The slope, per second, of a stretch in which nothing was dosed; zero if it is too short to tell."""
    finite = np.isfinite(signal)
    if finite.sum() < 8:
        return NO_DRIFT
    times, signal = times[finite] - times[0], signal[finite]
    keep = _ordinary(signal)
    for _ in range(2):
        line, covariance = np.polyfit(times[keep], signal[keep], 1, cov=True)
        keep = _ordinary(signal - np.polyval(line, times))
    return Estimate(float(line[0]), float(np.sqrt(covariance[0, 0])))


def steady_growth(gains: Array, period: float, drift: Estimate = NO_DRIFT) -> Estimate:
    """Growth per cycle from the gains of steady cycles that last ``period`` seconds each.

    A lone jump in the trace is left out. Neighbouring gains share a reading, so treating them as
    independent overstates the error when read noise dominates, and never understates it.
    """
    gains = gains[np.isfinite(gains)]
    if gains.size < 2:
        raise ReadingError(
            f"only {gains.size} cycles have a reading at both ends and 2 are needed; "
            "check that the detector is sampling, or run more cycles"
        )
    gains = gains[~lone_jumps(gains)]
    scatter = gains.std(ddof=1) / np.sqrt(gains.size)
    return Estimate(
        float(gains.mean() - drift.value * period), float(np.hypot(scatter, drift.error * period))
    )


def lone_jumps(gains: Array) -> NDArray[np.bool_]:
    """Mark the gains that ``steady_growth`` leaves out as jumps in the trace."""
    finite = np.isfinite(gains)
    jumps = np.zeros(gains.size, dtype=bool)
    if finite.sum() >= 5:  # The spread of a few gains is often small by chance, so they get more room.
        jumps[finite] = ~_ordinary(gains[finite], _SPIKE_SDS * (1 + 8 / finite.sum()))
    return jumps


def nucleation_cycles(gains: Array) -> int:
    """How many leading cycles pass before the gain is steady.

    The cut is the one that minimises the standard error of the rest (the marginal standard error
    rule), keeping at least three cycles and a fifth of them all. It stands only if the cycles before
    it differ from the rest by more than their scatter explains.
    """
    positions = np.flatnonzero(np.isfinite(gains))
    if positions.size < 4:
        return 0
    values = gains[positions] - np.median(gains[positions])
    noise = _MAD_TO_SD * np.median(np.abs(np.diff(values))) / np.sqrt(2)
    # A lone jump after the first cycle is not nucleation: put its neighbours' gain in its place.
    usual = np.median([np.r_[values[0], values[:-1]], values, np.r_[values[1:], values[-3]]], axis=0)
    values = np.where(np.abs(values - usual) > _SPIKE_SDS * noise, usual, values)
    kept = np.arange(values.size, max(3, values.size // 5) - 1, -1)
    means, squares = (np.cumsum(values[::-1] ** power)[kept - 1] / kept for power in (1, 2))
    noise = max(noise, np.diff(values[values.size // 2 - 1 :]).std() / np.sqrt(2))
    # The floors keep a few last cycles that agree by chance, or to the last bit, from winning.
    variances = np.maximum(squares - means**2, max(noise, 1e-6 * np.abs(gains[positions]).mean()) ** 2)
    cut = int(np.argmin(variances / kept))
    if cut == 0:
        return 0
    error = np.sqrt(variances[cut] * (1 / cut + 1 / kept[cut]))
    return int(positions[cut]) if abs(values[:cut].mean() - means[cut]) > 4 * error else 0
