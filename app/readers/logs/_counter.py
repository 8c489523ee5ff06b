"""Cycles from a column that counts them, up or down."""

import numpy as np

from satcurve.app.readers.logs import _activity
from satcurve.app.readers.logs._pulses import find_blocks, find_pulses
from satcurve.app.readers.logs._trace import Trace
from satcurve.devices.reduction import Array

_MOST_STEPS = 4  # a column that starts again this soon counts the steps of a cycle


def counted_edges(trace: Trace, counts: Array) -> list[Array] | None:
    """The edges of each run of cycles, or None if this is no cycle counter."""
    changes = np.diff(counts, prepend=counts[0])
    ticks = max(changes == 1, changes == -1, key=np.count_nonzero)
    resets = np.count_nonzero(changes) - ticks.sum()
    ticks_twice_running = np.any(ticks[1:] & ticks[:-1])
    counts_steps = resets > 1 and ticks.sum() < _MOST_STEPS * resets
    if ticks.sum() < 2 or ticks_twice_running or counts_steps:
        return None
    pulses = find_pulses(trace.times, ticks, trace.step)
    blocks = [block for block in find_blocks(pulses) if block.size > 1]
    if sum(block.size for block in blocks) < 0.8 * ticks.sum() or len(blocks) > max(1, ticks.sum() / 3):
        return None

    runs: list[Array] = []
    for block, following in zip(blocks, [*blocks[1:], None], strict=True):
        free_from = runs[-1][-1] if runs else -np.inf
        free_until = np.inf if following is None else pulses.starts[following[0]]
        runs.append(_with_ends(trace, pulses.starts[block], free_from, free_until))
    return runs


def _with_ends(trace: Trace, ticks: Array, free_from: float, free_until: float) -> Array:
    """A counter may tick as a cycle starts or as it ends. Growth shows whether there is one more at either end."""
    period = np.ptp(ticks) / (ticks.size - 1)
    edges = np.r_[ticks[0] - period, ticks, min(ticks[-1] + period, free_until)]
    gains = _activity.gains(trace, edges)
    inner = gains[1:-1][np.isfinite(gains[1:-1])]
    usual = np.median(inner) if inner.size else 0.0
    grew = gains * usual > _activity.GROWING * usual**2
    before = grew[0] and edges[0] >= free_from - trace.step
    after = grew[-1] and edges[-1] - edges[-2] >= period - 2 * trace.step
    if not before:
        edges = edges[1:]
    return edges if after else edges[:-1]
