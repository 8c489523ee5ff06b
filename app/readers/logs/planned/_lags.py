"""The lags that a tool may have, judged by the periods that were sighted. Costs are as in `_alignment`."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from satcurve.app.readers.logs.planned._blocks import LEAST_LAG, MOST_LAG, Lag, PlannedBlock
from satcurve.app.readers.logs.planned._sightings import Sighting, Site
from satcurve.devices.reduction import Array

_OFF_PERIOD = 0.45  # for each of up to two tolerances by which a period misses the one expected
_UNSTEADY_LAG = 0.9  # for tolerances that are `UNSTEADY` times as wide
_NO_COMMON_LAG = 3.0  # for none at all
_LAGS = 160  # the most that are tried of each kind

UNSTEADY = 4


def likely_lags(sites: Sequence[Site], plan: Sequence[PlannedBlock]) -> tuple[Lag, Array, Array]:
    """With the cost of each, and of each sighting under it. The last stands for having no common lag."""
    sightings = [sighting for site in sites for sighting in site]
    firsts = np.cumsum([0, *map(len, sites[:-1])])
    periods, tolerances = np.array([(each.period, each.tolerance) for each in sightings]).T
    needed = (MOST_LAG.share - LEAST_LAG.share) * np.ptp(periods) / np.median(tolerances)
    axes = map(np.linspace, LEAST_LAG, MOST_LAG, (_LAGS, int(np.clip(needed, 13, _LAGS))))
    grid = np.reshape(np.meshgrid(*axes), (2, -1))
    expected = np.array([Lag(*grid).seconds(block.cycle) for block in plan]).T
    misses = np.abs(expected[:, [each.block for each in sightings]] - periods) / tolerances
    steady, unsteady = _unbeaten(grid, misses, firsts), _unbeaten(grid, misses / UNSTEADY, firsts)
    options = [(lag, 0.0, costs) for lag, costs in steady]
    options += [(lag, _UNSTEADY_LAG, costs) for lag, costs in unsteady]
    options.append((unsteady[0][0], _NO_COMMON_LAG, np.zeros(periods.size)))
    lags, own_costs, off_period = map(np.array, zip(*options, strict=True))
    return Lag(*lags.T), own_costs, off_period


def _unbeaten(grid: Array, misses: Array, firsts: NDArray[np.intp]) -> list[tuple[Array, Array]]:
    """The lags that no other beats for every sighting, each with the sightings' costs. The best is first.

    ``misses`` has a row for each lag and a column for each sighting, and each site begins at one of ``firsts``.
    """
    steps = misses.clip(max=2).astype(np.int8)
    least = np.minimum.reduceat(steps, firsts, axis=1).sum(axis=1)
    alike: dict[bytes, list[int]] = {}
    for lag in np.lexsort([steps.sum(axis=1), least]):
        if least[lag] <= least.min() + _NO_COMMON_LAG / _OFF_PERIOD:
            alike.setdefault(steps[lag].tobytes(), []).append(lag)
    kept: list[list[int]] = []
    for lags in alike.values():
        if not np.all(steps[[others[0] for others in kept]] <= steps[lags[0]], axis=1).any():
            kept.append(lags)
    return [(grid[:, lags].mean(axis=1), _OFF_PERIOD * steps[lags[0]]) for lags in kept]


def fitted_lag(chain: Sequence[Sighting], plan: Sequence[PlannedBlock]) -> Lag:
    """By least squares that give little weight to an odd period, and fall back on the middle of what is allowed."""
    limits = np.array([LEAST_LAG, MOST_LAG])
    middle, spread = limits.mean(axis=0), np.ptp(limits, axis=0) / 4
    blocks = [plan[sighting.block] for sighting in chain]
    expected = np.array([block.period(Lag(*middle)) for block in blocks])
    moved = [[block.period(Lag(*(middle + shift))) for block in blocks] for shift in np.diag(spread)]
    periods, tolerances = np.array([(sighting.period, sighting.tolerance) for sighting in chain]).T
    errors = tolerances
    slopes, misses = ((moved - expected) / errors).T, (periods - expected) / errors
    weights = np.ones(len(chain))
    for _ in range(10):
        shifts = np.linalg.solve(slopes.T * weights @ slopes + np.eye(2), slopes.T @ (weights * misses))
        weights = 1 / (1 + (misses - slopes @ shifts) ** 2 / 4)
    return Lag(*(middle + spread * shifts))
