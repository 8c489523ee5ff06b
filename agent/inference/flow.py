"""Where each position of a wafer lies along the precursor's path, as far as the films show it."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import rounded

MOST_FITTED = 9  # positions; more would slow the sampler and add little, since a film's points err together
_LATEST_KEPT = 2  # so that a slow corner of a large map is among those fitted
_RADIAL_HANDICAP = 0.85  # of the variance explained: a front along the flow is the more common
_CURVED_FROM = 12  # positions; fewer cannot tell a curved front from noise
_CURVED_HANDICAP = 2.0  # of the variance that is left unexplained
_CLEAR_FRONT = 0.05  # the range of lateness that noise does not give
_SMOOTHNESS = 0.6  # the length over which a front bends, as a share of the wafer's width
_ROUGHNESS = 0.1  # the share of the variance of its bends that belongs to single positions
# The least standard deviation of a depth, by the number of coordinates that a position has.
_LEAST_DOUBT = {0: 0.12, 1: 0.0, 2: 0.02}


class Layout(NamedTuple):
    """A first guess at the front's path, and the ways in which a fit may bend it."""

    depth: Array  # (positions,), from 0 where the precursor arrives first to 1 where it arrives last
    bends: Array  # (positions, fitted), which turn standard normal draws into changes of depth
    doubt: float  # the least size of those changes
    fitted: np.ndarray  # the indices of the positions that the sampler is given, by rising depth
    terms: Array  # (positions, terms), of a smooth surface over the wafer


def lay_out(coordinates: Array, growth: Array) -> Layout:
    """``coordinates`` has no, one or two columns. ``growth`` is ``(films, positions)``, longest pulse first."""
    tops = np.fmax.reduce(growth, axis=0, initial=np.nan)
    typical = max(np.nanquantile(tops, 0.75), 1e-100) if np.isfinite(tops).any() else 1.0
    lateness = rounded(_lateness(growth, tops.clip(0.7 * typical, 1.3 * typical)))
    coverage = np.isfinite(growth).sum(axis=0) / max(len(growth), 1)
    usable = np.arange(len(coordinates))
    if axes := coordinates.shape[1]:
        places = coordinates - (coordinates.max(axis=0) + coordinates.min(axis=0)) / 2
        places = rounded(places / np.ptp(places, axis=0).max())
        failed = _failed(places, lateness, growth / typical)
        depth, usable = _path(places, lateness, ~failed), usable[~failed]
    else:  # Names say nothing of distance, so only the order in which they saturate is known.
        depth = _unit_range(np.argsort(np.argsort(lateness, kind="stable")))
        places = depth[:, None]
    spread = np.column_stack([4 * depth, places])
    fitted = usable[_spread_out(spread[usable], lateness[usable], coverage[usable])]
    fitted = fitted[np.argsort(depth[fitted], kind="stable")]
    terms = np.column_stack([np.ones_like(depth), 2 * depth - 1, _quadratic(2 * places)])
    return Layout(depth, _bends(places, fitted), _LEAST_DOUBT[axes], fitted, terms)


def _quadratic(places: Array) -> Array:
    """The coordinates, and their products in pairs."""
    products = [first * second for first, second in combinations_with_replacement(places.T, 2)]
    return np.column_stack([places, *products])


def _lateness(growth: Array, tops: Array) -> Array:
    """How far each position falls short of its own top, beside the others of the same film."""
    read = np.isfinite(growth)
    # A reading below that of a shorter pulse has failed, and says nothing of when the front arrived.
    rising = np.fmax.accumulate(growth[::-1], axis=0)[::-1]
    shares = (rising / tops).clip(0, 1)
    behind = np.nanmean(shares, axis=1, keepdims=True) - shares
    return np.sum(behind, axis=0, where=read) / read.sum(axis=0).clip(1)


def _failed(places: Array, lateness: Array, shares: Array) -> np.ndarray:
    """Which positions are bare on every film though the precursor got past them, as under a clamp.

    ``shares`` is the growth over a typical plateau.
    """
    read, thick = np.isfinite(shares), shares > 0.7
    bare, grown = ~np.any(shares >= 0.3, axis=0), thick.sum(axis=0) > 0
    if not bare.any() or grown.sum() < 2:
        return np.zeros_like(bare)
    depth = _path(places, lateness, grown)
    reach = np.where(thick, depth, 0).max(axis=1, keepdims=True)  # on each film
    passed = np.any(read & (depth < reach), axis=0)
    has_front = np.ptp(lateness[grown]) > _CLEAR_FRONT  # or else the path may as well run the other way
    return bare & passed & (has_front | (depth > depth[grown].min()))


def _path(places: Array, lateness: Array, known: np.ndarray) -> Array:
    """Along a straight flow, the radius or a curved front: whichever best explains the ``known`` positions' lateness.

    A front is curved by an inlet that is a pipe or a slit, or by a showerhead that is off centre.
    """

    def explained(regressors: Array) -> Array:
        centred = regressors - regressors[known].mean(axis=0)
        return centred @ np.linalg.lstsq(centred[known], lateness[known], rcond=1e-6)[0]

    def unexplained(path: Array) -> float:
        """Lateness need not be linear along the right path."""
        return float((lateness - explained(np.vander(_unit_range(path), 4)))[known].var())

    straight = explained(places)
    radial = explained(rounded(np.linalg.norm(places, axis=1, keepdims=True)))
    best = radial if _RADIAL_HANDICAP * radial[known].var() > straight[known].var() else straight
    if np.ptp(best) <= 1e-9:
        best = places[:, np.ptp(places, axis=0).argmax()]
    curved = explained(_quadratic(places))
    may_curve = known.sum() >= _CURVED_FROM and np.ptp(curved) > _CLEAR_FRONT
    return _unit_range(
        curved if may_curve and _CURVED_HANDICAP * unexplained(curved) < unexplained(best) else best
    )


def _unit_range(values: np.ndarray) -> Array:
    return rounded((values - values.min()) / np.ptp(values))


def _spread_out(places: Array, lateness: Array, coverage: Array) -> np.ndarray:
    """About `MOST_FITTED` full positions' worth: the latest, then each as far as it can be from those chosen.

    ``coverage`` is the share of the films on which each was read. One with little counts as nearer than it is.
    """
    filled = max(coverage.mean(), 1 / 3) if coverage.any() else 1  # Films may differ in their positions.
    most = round(MOST_FITTED / filled)
    if len(places) <= most:
        return np.arange(len(places))
    worth = coverage + 0.01
    chosen = np.argsort(-lateness, kind="stable")[:_LATEST_KEPT].tolist()
    while len(chosen) < most:
        distances = np.linalg.norm(places[:, None] - places[chosen], axis=2).min(axis=1)
        chosen.append(int(rounded(distances * worth).argmax()))
    return np.array(chosen)


def _bends(places: Array, fitted: np.ndarray) -> Array:
    """A Gaussian process at the ``fitted`` positions, and its conditional mean at all others."""
    distances = np.linalg.norm(places[:, None] - places[fitted], axis=2)
    covariance = (1 - _ROUGHNESS) * np.exp(-0.5 * (distances / _SMOOTHNESS) ** 2)
    covariance[fitted, np.arange(len(fitted))] += _ROUGHNESS
    return np.linalg.solve(np.linalg.cholesky(covariance[fitted]), covariance.T).T
