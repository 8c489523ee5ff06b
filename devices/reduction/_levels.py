"""The level of the signal at the end of each cycle.

Whatever a dose does to the signal, it does in every cycle. So the last stretch of all the cycles is
fitted at once, with one shape and a level for each. A transient then need not have died away, and
it does not matter where the samples fall, so a purge of two samples is enough.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from satcurve.devices.reduction._samples import Array, Indices, Samples, is_wild, robust_spread

LEAST_SAMPLES = 2  # in a stretch, to show its slope
_SHARES = (0.05, 0.1, 0.2, 0.3, 0.42, 0.6, 0.85)  # of a cycle: the stretches that are tried
_END_SHARE = 0.1
_MOST_TERMS = 4
_MOST_WILD = 0.06


class Levels(NamedTuple):
    """The signal at each of a row of places, NaN where unknown, and the variance that read noise gives it."""

    places: Array
    values: Array
    variances: Array
    resolution: float

    def since(self, first: int) -> "Levels":
        return Levels(self.places[first:], self.values[first:], self.variances[first:], self.resolution)


class _Stretches(NamedTuple):
    """The fit to the last ``span`` seconds of each cycle."""

    levels: Array
    counts: Array
    variance: float  # of one sample
    freedom: int
    wild_share: float

    @property
    def cost(self) -> tuple[bool, float]:
        """Twice the samples are worth a fifth more scatter. More, or many wild ones, mean it has reached a dose."""
        if self.freedom < 1:
            return True, np.inf
        scatter = self.variance * (1 + 3 / np.sqrt(self.freedom))
        return self.wild_share > _MOST_WILD, float(scatter**2 / self.counts.sum())


def cycle_levels(samples: Samples, edges: Array) -> Levels:
    """``edges`` are the start of each cycle and the end of the last. The places count cycles."""
    period = (edges[-1] - edges[0]) / (edges.size - 1)
    shortest = min(LEAST_SAMPLES * samples.step, period)
    spans = np.unique(np.maximum(np.multiply(_SHARES, period), shortest))
    best = min((_fit(samples, edges[1:], span) for span in spans), key=lambda fit: fit.cost)

    # No cycle ends at the first edge, so it has no shape. Plain means at every edge tie it to the rest.
    end = max(_END_SHARE * period, min(1.5 * samples.step, period))
    plain = _fit(samples, edges, end, shaped=False)
    offsets = plain.levels[1:] - best.levels
    known = np.isfinite(offsets)
    offset = np.median(offsets[known]) if known.any() else 0.0
    reached = np.diff(np.searchsorted(samples.times, [edges - max(end, shortest), edges]), axis=0)[0] > 0
    values = np.where(reached, np.r_[plain.levels[0], best.levels + offset], np.nan)
    counts = np.r_[plain.counts[0], best.counts].clip(1)
    return Levels(np.arange(edges.size, dtype=float), values, best.variance / counts, samples.resolution)


def _fit(samples: Samples, ends: Array, span: float, shaped: bool = True) -> _Stretches:
    firsts, lasts = np.searchsorted(samples.times, [ends - span, ends])
    cycle = np.repeat(np.arange(ends.size), lasts - firsts)
    if cycle.size == 0:
        return _Stretches(np.full(ends.size, np.nan), np.zeros(ends.size), 0.0, 0, 0.0)
    chosen = firsts[cycle] + np.arange(cycle.size) - np.searchsorted(cycle, cycle)
    values = samples.values[chosen]
    terms = min(_MOST_TERMS, int(np.median(lasts - firsts)), (cycle.size - ends.size) // 3) if shaped else 0
    phases = 1 + 2 * (samples.times[chosen] - ends[cycle]) / span
    shapes = chebyshev.chebvander(phases, max(terms, 0))[:, 1:]

    flattened = values
    for _ in range(2):  # The first pass sees gross spikes, and the second those that the shape hid.
        distances = flattened - _medians(flattened, cycle)
        # The median of a few samples is one of them, whose distance of zero says nothing of the spread.
        spread = robust_spread(np.sort(np.abs(distances))[min(ends.size, cycle.size // 2) :])
        kept = ~is_wild(distances, spread, samples.resolution)
        counts = np.bincount(cycle[kept], minlength=ends.size)
        columns = np.column_stack([values, shapes])[kept]
        sums = np.array([np.bincount(cycle[kept], column, ends.size) for column in columns.T]).T
        means = sums / counts.clip(1)[:, None]
        centred = columns - means[cycle[kept]]
        weights, _, rank, _ = np.linalg.lstsq(centred[:, 1:], centred[:, 0], rcond=1e-4)
        flattened = values - shapes @ weights

    residuals = centred[:, 0] - centred[:, 1:] @ weights
    freedom = int(kept.sum() - np.count_nonzero(counts) - rank)
    levels = np.where(counts > 0, means[:, 0] - means[:, 1:] @ weights, np.nan)
    variance = float(residuals @ residuals) / max(freedom, 1)
    return _Stretches(levels, counts.astype(float), variance, freedom, float(np.mean(~kept)))


def _medians(values: Array, cycle: Indices) -> Array:
    """For each value, the median of its cycle's. ``cycle`` ascends."""
    ordered = values[np.lexsort((values, cycle))]
    counts = np.bincount(cycle)
    firsts = np.cumsum(counts) - counts
    lower, upper = firsts + (counts - 1) // 2, firsts + counts // 2
    return (ordered[lower[cycle]] + ordered[upper[cycle]]) / 2
