"""Takes the steps of an instrument's clock out of its timestamps."""

from collections.abc import Sequence

import numpy as np

from satcurve.devices.recipe import Recipe
from satcurve.devices.reduction import Array

_SMALLEST = 0.25  # seconds by which a stamp must outrun its arrival to count as a step forward


def without_steps(
    stamps: Array, arrivals: Array, recipe: Recipe, cycle_times: Sequence[float]
) -> tuple[Array, list[float]]:
    """Samples' stamps and the cycle times, on the clock as it ran at the first sample.

    ``arrivals`` are on a steady clock. A real gap in the samples shows in both, and a slow network
    only in the arrivals, so neither is taken for a step. A backlog that drops samples shows only in the
    stamps, as a step forward does, but leaves the recipe as long as it should be.
    """
    gaps, waits = np.diff(stamps), np.diff(arrivals)
    if len(gaps) < 2:
        return stamps, list(cycle_times)
    usual = np.median(gaps)
    back, forward = gaps < 0, gaps > waits + usual + _SMALLEST
    sizes = gaps - np.maximum(waits, usual)
    as_steps = _mended(stamps, np.where(back | forward, sizes, 0), recipe, cycle_times)
    as_losses = _mended(stamps, np.where(back, sizes, 0), recipe, cycle_times)

    def misfit(steady: Array, mended: list[float]) -> float:
        return abs(mended[-1] - steady[0] - recipe.duration)

    return as_losses if misfit(*as_steps) > misfit(*as_losses) + 2 * usual + _SMALLEST else as_steps


def _mended(
    stamps: Array, steps: Array, recipe: Recipe, cycle_times: Sequence[float]
) -> tuple[Array, list[float]]:
    """``steps`` are the seconds by which the clock stepped between each two samples."""
    if not steps.any():
        return stamps, list(cycle_times)
    offsets = np.r_[0, np.cumsum(steps)]
    steady = stamps - offsets
    # The stretch of steady time in which each setting of the clock may have held.
    lasts = np.flatnonzero(steps)
    settings = offsets[np.r_[0, lasts + 1]]
    begins, ends = np.r_[-np.inf, steady[lasts]], np.r_[steady[lasts + 1], np.inf]
    mended, expected = [], steady[0] + recipe.settle
    for stamp in cycle_times:
        candidates = stamp - settings
        outside = np.abs(candidates - candidates.clip(begins, ends))
        # After a step back, the clock shows the same time twice.
        best = np.lexsort((np.abs(candidates - expected), outside))[0]
        mended.append(float(candidates[best]))
        expected = mended[-1] + recipe.period
    return steady, mended
