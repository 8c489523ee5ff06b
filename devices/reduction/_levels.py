"""The level of the signal at the end of each cycle.

Whatever a dose does to the signal, it does in every cycle. So the last stretch of all the cycles is
fitted at once, with one shape and a level for each. A transient then need not have died away, and
it does not matter where the samples fall, so a purge of two samples is enough.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from satcurve.devices.reduction._samples import MAD_TO_SD, Array, Indices, Mask, Samples, is_wild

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
    chosen = firsts[cycle] + np.arange(cycle.size) - np.searchsorted(cycle, np.arange(ends.size))[cycle]
    values = samples.values[chosen]
    terms = min(_MOST_TERMS, int(np.median(lasts - firsts)), (cycle.size - ends.size) // 3) if shaped else 0
    phases = 1 + 2 * (samples.times[chosen] - ends[cycle]) / span
    columns = chebyshev.chebvander(phases, max(terms, 0)).T  # Its first row is constant, and makes way.
    columns[0] = values

    kept = _tame(values, cycle, ends.size, samples.resolution)
    fit, weights = _least_squares(columns, cycle, kept, ends.size)
    # The first pass sees gross spikes, and the second those that the shape hid.
    again = _tame(values - weights @ columns[1:], cycle, ends.size, samples.resolution)
    return fit if np.array_equal(kept, again) else _least_squares(columns, cycle, again, ends.size)[0]


def _tame(values: Array, cycle: Indices, cycles: int, resolution: float) -> Mask:
    """Which values are not wild beside the others of their cycle."""
    distances = values - _medians(values, cycle, cycles)[cycle]
    # The median of a few samples is one of them, whose distance of zero says nothing of the spread.
    sizes = np.sort(np.abs(distances))[min(cycles, cycle.size // 2) :]
    spread = MAD_TO_SD * (sizes[(sizes.size - 1) // 2] + sizes[sizes.size // 2]) / 2
    return ~is_wild(distances, spread, resolution)


def _medians(values: Array, cycle: Indices, cycles: int) -> Array:
    """Of each cycle, by sorting a table with a row for each. ``cycle`` ascends."""
    counts = np.bincount(cycle, minlength=cycles)
    table = np.full((cycles, counts.max()), np.inf)
    table[np.arange(counts.max()) < counts[:, None]] = values
    table.sort(axis=1)
    rows = np.arange(cycles)
    return (table[rows, (counts - 1) // 2] + table[rows, counts // 2]) / 2


def _least_squares(columns: Array, cycle: Indices, kept: Mask, cycles: int) -> tuple[_Stretches, Array]:
    """Fit the first row of ``columns`` with a level for each cycle and the other rows, and give those rows' weights."""
    if not kept.all():
        columns, cycle = columns[:, kept], cycle[kept]
    counts = np.bincount(cycle, minlength=cycles)
    means = np.zeros((len(columns), cycles))
    filled = counts > 0
    means[:, filled] = np.add.reduceat(columns, (counts.cumsum() - counts)[filled], axis=1) / counts[filled]
    centred = columns - means.repeat(counts, axis=1)
    products = centred[1:] @ centred.T
    weights, _, rank, _ = np.linalg.lstsq(products[:, 1:], products[:, 0], rcond=1e-8)
    residuals = centred[0] - weights @ centred[1:]
    freedom = int(cycle.size - filled.sum() - rank)
    levels = np.where(filled, means[0] - weights @ means[1:], np.nan)
    variance = float(residuals @ residuals) / max(freedom, 1)
    return _Stretches(levels, counts.astype(float), variance, freedom, float(np.mean(~kept))), weights.astype(
        float
    )
