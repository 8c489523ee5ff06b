"""Where each position of a wafer lies along the precursor's path, as far as the films show it."""

from typing import NamedTuple

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import rounded

MOST_FITTED = 9  # positions; more would slow the sampler and add little, since a film's points err together
_LATEST_KEPT = 2  # so that a slow corner of a large map is among those fitted
_RADIAL_HANDICAP = 0.85  # of the variance explained: a front along the flow is the more common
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


def lay_out(coordinates: Array, growth: Array) -> Layout:
    """``coordinates`` has no, one or two columns. ``growth`` is ``(films, positions)``, longest pulse first."""
    tops = np.fmax.reduce(growth, axis=0, initial=np.nan)
    typical = max(np.nanquantile(tops, 0.75), 1e-100) if np.isfinite(tops).any() else 1.0
    lateness = rounded(_lateness(growth, tops.clip(0.7 * typical, 1.3 * typical)))
    counts = np.isfinite(growth).sum(axis=0)
    usable = np.arange(len(coordinates))
    if axes := coordinates.shape[1]:
        places = coordinates - (coordinates.max(axis=0) + coordinates.min(axis=0)) / 2
        places = rounded(places / np.ptp(places, axis=0).max())
        bare, grown = tops < 0.3 * typical, tops > 0.7 * typical
        failed = _failed(places, lateness, bare, grown)
        depth, usable = _path(places, lateness, ~failed), usable[~failed]
    else:  # Names say nothing of distance, so only the order in which they saturate is known.
        depth = _unit_range(np.argsort(np.argsort(lateness, kind="stable")))
        places = depth[:, None]
    spread = np.column_stack([4 * depth, places])
    fitted = usable[_spread_out(spread[usable], lateness[usable], counts[usable])]
    fitted = fitted[np.argsort(depth[fitted], kind="stable")]
    return Layout(depth, _bends(places, fitted), _LEAST_DOUBT[axes], fitted)


def _lateness(growth: Array, tops: Array) -> Array:
    """How far each position falls short of its own top, beside the others of the same film."""
    read = np.isfinite(growth)
    # A reading below that of a shorter pulse has failed, and says nothing of when the front arrived.
    rising = np.fmax.accumulate(growth[::-1], axis=0)[::-1]
    shares = (rising / tops).clip(0, 1)
    behind = np.nanmean(shares, axis=1, keepdims=True) - shares
    return np.sum(behind, axis=0, where=read) / read.sum(axis=0).clip(1)


def _failed(places: Array, lateness: Array, bare: np.ndarray, grown: np.ndarray) -> np.ndarray:
    """Which positions are ``bare`` on every film though the precursor got past them, as under a clamp."""
    if not bare.any() or grown.sum() < 2:
        return np.zeros_like(bare)
    depth = _path(places, lateness, grown)
    has_front = np.ptp(lateness[grown]) > _CLEAR_FRONT  # or else the path may as well run the other way
    return bare & (depth < depth[grown].max()) & (has_front | (depth > depth[grown].min()))


def _path(places: Array, lateness: Array, known: np.ndarray) -> Array:
    """Along a straight flow, or along the radius: whichever explains more of the ``known`` positions' lateness."""

    def explained(regressors: Array) -> Array:
        centred = regressors - regressors[known].mean(axis=0)
        return centred @ np.linalg.lstsq(centred[known], lateness[known], rcond=1e-6)[0]

    straight = explained(places)
    radial = explained(rounded(np.linalg.norm(places, axis=1, keepdims=True)))
    best = radial if _RADIAL_HANDICAP * radial[known].var() > straight[known].var() else straight
    return _unit_range(best if np.ptp(best) > 1e-9 else places[:, np.ptp(places, axis=0).argmax()])


def _unit_range(values: np.ndarray) -> Array:
    return rounded((values - values.min()) / np.ptp(values))


def _spread_out(places: Array, lateness: Array, counts: np.ndarray) -> np.ndarray:
    """About `MOST_FITTED` full positions' worth: the latest, then each as far as it can be from those chosen.

    A position that was read on few films counts as nearer than it is.
    """
    filled = max(counts.mean() / counts.max(initial=1), 1 / 3)  # Films may differ in their positions.
    most = round(MOST_FITTED / filled)
    if len(places) <= most:
        return np.arange(len(places))
    worth = (counts + 0.01) / (counts.max() + 0.01)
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
