"""Which of several doses a property follows, on films that differ in more than one."""

from collections.abc import Mapping

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.levels import Scale

_CLEARLY = 3.0  # times the scatter: how much worse every other dose must explain it
_LEAST_SCATTER = 0.02  # of the property's range, since a few films can lie on a curve by chance


def followed_dose(doses: Mapping[str, Array], values: Array) -> str | None:
    """The one dose with which a property rises or falls. None if the films do not single one out.

    Parameters
    ----------
    doses : the time of each dose on every film, by its name.
    values : the property of every film; NaN where it was not measured.
    """
    measured = np.isfinite(values)
    varied = {name: times[measured] for name, times in doses.items() if len(set(times[measured])) > 1}
    if len(varied) < 2:
        return next(iter(varied), None)
    scaled = Scale.of(values[measured]).scaled(values[measured])
    scatters = {name: _scatter(times, scaled) for name, times in varied.items()}
    best, second, *_ = sorted(scatters, key=scatters.__getitem__)
    return best if scatters[second] > _CLEARLY * max(scatters[best], _LEAST_SCATTER) else None


def _scatter(times: Array, values: Array) -> float:
    """Of the values about the rising or falling curve that is nearest to them."""
    from scipy.optimize import isotonic_regression  # It is slow to import, and few sheets need it.

    _, rank, counts = np.unique(times, return_inverse=True, return_counts=True)
    means = np.bincount(rank, values) / counts
    curves = [isotonic_regression(means, weights=counts, increasing=rises).x for rises in (True, False)]
    return float(min(np.std(values - curve[rank]) for curve in curves))
