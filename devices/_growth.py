"""Growth per cycle from the trace of one finished recipe."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from satcurve.devices import reduction
from satcurve.devices.recipe import Recipe
from satcurve.devices.reduction import Array
from satcurve.errors import ReadingError

_READ_SHARE = 0.3  # of the last purge; before that the dose's transient is still dying away


class Growth(NamedTuple):
    """In Å a cycle. Each doubt is a code and a message of one line."""

    value: float
    error: float
    doubts: Sequence[tuple[str, str]] = ()


def measured_growth(
    recipe: Recipe,
    ends: Array,
    times: Array,
    raw: Array,
    thickness: Callable[[Array], Array],
    name: str,
    noiseless: bool,
) -> Growth:
    """``ends`` are the start of each cycle and the end of the last. Raises `ReadingError` for a useless trace."""
    if not noiseless and _longest_standstill(times, raw) >= recipe.period:
        raise ReadingError(f"{name} held one value for a whole cycle, so it seems frozen")
    film = thickness(raw)
    levels = reduction.purge_levels(times, film, ends, _READ_SHARE * recipe.coreactant_purge)
    gains = np.diff(levels)[recipe.discard :]
    if np.isfinite(gains).mean() <= 0.5:
        raise ReadingError(f"{name} gave no reading (NaN) at the end of most purges")
    idle = times < ends[0]
    drift = reduction.drift_rate(times[idle], film[idle])
    if len(gains) == 1:  # One cycle has no scatter to give an error.
        return Growth(float(gains[0]) - drift.value * recipe.period, 0.0)
    return Growth(*reduction.steady_growth(gains, recipe.period, drift))


def _longest_standstill(times: Array, raw: Array) -> float:
    """The most seconds for which eight or more samples in a row were exactly equal."""
    firsts = np.flatnonzero(np.diff(raw, prepend=np.nan) != 0)
    lasts = np.append(firsts[1:], len(raw))[: len(firsts)] - 1
    return float(np.max(times[lasts] - times[firsts], where=lasts - firsts >= 7, initial=0))
