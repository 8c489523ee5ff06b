"""Cycles from a log that has one reading a cycle, or one every few cycles."""

from itertools import pairwise

import numpy as np

from satcurve.app.readers.logs._pulses import Indices
from satcurve.app.readers.logs._trace import Trace
from satcurve.devices.reduction import Array, Levels, robust_spread

_MIN_READINGS = 3
_MOST_CYCLES = 1_000_000


def counted_readings(trace: Trace, counts: Array) -> list[tuple[Array, Levels]] | None:
    """The edges and levels of each run of cycles, or None unless the count moves on at nearly every row.

    A column whose heading does not speak of cycles may count rows or seconds. Then the film does not
    grow at every count, as it does at every cycle.
    """
    whole = np.flatnonzero(counts == np.round(counts))
    changes = np.diff(counts[whole])
    moving = np.flatnonzero(changes)
    if moving.size < _MIN_READINGS - 1 or np.median(np.diff(moving)) > 1 or np.ptp(counts) > _MOST_CYCLES:
        return None
    direction = np.sign(np.median(changes[moving]))
    if np.mean(direction * changes[moving] > 0) < 0.75:
        return None
    if not (
        trace.counts_cycles or _grows_at_every_count(changes[moving], np.diff(trace.signal[whole])[moving])
    ):
        return None
    restarts = np.flatnonzero(direction * changes < 0) + 1
    runs = [_one_a_count(rows, counts) for rows in np.split(whole, restarts)]
    return [_run(trace, rows, counts[rows]) for rows in runs if rows.size > 1]


def _grows_at_every_count(strides: Array, rises: Array) -> bool:
    rises = rises[np.isfinite(rises)]
    if rises.size < _MIN_READINGS or np.mean(strides == np.median(strides)) < 0.75:
        return False
    return bool(np.median(rises) * rises.mean() > rises.mean() ** 2 / 2)


def _one_a_count(rows: Indices, counts: Array) -> Indices:
    """The row at which each count was reached. Of the idle rows before the first move, the last."""
    moved = np.flatnonzero(np.diff(counts[rows])) + 1
    return rows[np.r_[moved[:1] - 1, moved]]


def _run(trace: Trace, rows: Indices, counts: Array) -> tuple[Array, Levels]:
    """A count that begins at 1 has a cycle before its first reading, which gets no gain."""
    origin = 0 if counts[0] == 1 < counts[1] else counts[0]
    done = np.abs(counts - origin).astype(int)
    places = np.arange(done[-1] + 1, dtype=float)
    times = trace.times[rows]
    edges = np.interp(places, done, times) - (done[0] - places).clip(0) * np.ptp(times) / np.ptp(done)
    values = np.full(places.size, np.nan)
    values[done] = trace.signal[rows]
    variances = np.full(places.size, _read_noise(values) ** 2)
    return edges, Levels(places, values, variances, trace.samples.resolution)


def spread_gains(values: Array) -> tuple[Array, Array]:
    """Each cycle's even share of the gain between two readings; and the same with NaN for all but the first."""
    shares, firsts = np.full((2, values.size - 1), np.nan)
    for before, after in pairwise(np.flatnonzero(np.isfinite(values))):
        shares[before:after] = firsts[before] = (values[after] - values[before]) / (after - before)
    return shares, firsts


def _read_noise(values: Array) -> float:
    """From how far each reading lies off the line between its neighbours."""
    known = np.flatnonzero(np.isfinite(values))
    if known.size < _MIN_READINGS:
        return 0.0
    share = (known[1:-1] - known[:-2]) / (known[2:] - known[:-2])
    between = (1 - share) * values[known[:-2]] + share * values[known[2:]]
    return robust_spread((values[known[1:-1]] - between) / np.sqrt(1 + share**2 + (1 - share) ** 2))
