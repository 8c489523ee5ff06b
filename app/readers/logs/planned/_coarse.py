"""Levels at the edges of cycles that the log samples too slowly for the usual reduction."""

import numpy as np

from satcurve.app.readers.logs.planned._signal import Signal
from satcurve.devices.reduction import Array, Levels, robust_spread

_SETTLING = 30.0  # seconds of a gap that are given to heat to die away


def gap_levels(signal: Signal, edges: Array, slack: float, gap: float, drift: float) -> Levels:
    """Levels for a block whose cycles merge into a ramp: those of the gaps on each side, less their ``drift``.

    The block begins within ``slack`` seconds of its first edge. ``gap`` is NaN if it is not known.
    """
    settling = float(np.fmin(_SETTLING, gap / 2))
    width = max(settling / 2, signal.step)
    starts = np.array([edges[0] - slack - 2 * signal.step - width, edges[-1] + settling])
    drifted = drift * (starts + width / 2 - edges[[0, -1]])
    values = np.full(edges.size, np.nan)
    values[[0, -1]] = signal.mean(starts, width) - drifted
    variances = np.full(edges.size, signal.noise**2 * signal.step / width)
    return Levels(np.arange(edges.size, dtype=float), values, variances, 0.0)


def cycle_means(signal: Signal, edges: Array) -> Levels:
    """Levels for cycles that are sampled too slowly to show where they end.

    A dose is then dated only to a sample, so the means are as if rounded, and a step of that size is no jump.
    """
    period = edges[1] - edges[0]
    means = signal.mean(edges[:-1], period)
    gains = np.diff(means)
    resolution = abs(gains.mean()) * min(signal.step / period, 1)
    variance = max(resolution**2 / 12, robust_spread(np.diff(gains)) ** 2 / 6)
    places = np.arange(edges.size, dtype=float)
    return Levels(places, np.r_[np.nan, means], np.full(edges.size, variance), resolution)
