"""Where nucleation ends."""

import numpy as np

from satcurve.devices.reduction._samples import Array, robust_spread

_JUMP_SDS = 6.0


def nucleation_cycles(gains: Array) -> int:
    """How many leading cycles pass before the gain is steady.

    The cut is the one that minimises the standard error of the rest (the marginal standard error
    rule), keeping at least three cycles and a fifth of them all. It stands only if the cycles before
    it differ from the rest by more than their scatter explains.
    """
    positions = np.flatnonzero(np.isfinite(gains))
    if positions.size < 4:
        return 0
    values = gains[positions] - np.median(gains[positions])
    noise = robust_spread(np.diff(values)) / np.sqrt(2)
    # A lone jump after the first cycle is not nucleation: put its neighbours' gain in its place.
    usual = np.median([np.r_[values[0], values[:-1]], values, np.r_[values[1:], values[-3]]], axis=0)
    values = np.where(np.abs(values - usual) > _JUMP_SDS * noise, usual, values)
    kept = np.arange(values.size, max(3, values.size // 5) - 1, -1)
    means, squares = (np.cumsum(values[::-1] ** power)[kept - 1] / kept for power in (1, 2))
    noise = max(noise, np.diff(values[values.size // 2 - 1 :]).std() / np.sqrt(2))
    # The floors keep a few last cycles that agree by chance, or to the last bit, from winning.
    variances = np.maximum(squares - means**2, max(noise, 1e-6 * np.abs(gains[positions]).mean()) ** 2)
    cut = int(np.argmin(variances / kept))
    if cut == 0:
        return 0
    error = np.sqrt(variances[cut] * (1 / cut + 1 / kept[cut]))
    return int(positions[cut]) if abs(values[:cut].mean() - means[cut]) > 4 * error else 0
