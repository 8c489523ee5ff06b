"""Whether what a fit leaves unexplained follows a pattern that the fit knows nothing of."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from satcurve.agent.inference.basis import Array

_LEAST_SIZE = 0.03  # of the plateau; a smaller pattern does not matter, however sure
_LEAST_ERROR = 0.005  # of the plateau
_FITTED_AWAY = 2.0  # over the count: how much less alike neighbours seem once a level and a slope are fitted


class Pattern(NamedTuple):
    """Patterns sort with the surest first."""

    chance: float  # that noise alone would show as much, either way
    size: float  # the multiple of the pattern that the readings show
    error: float  # the standard error of that


class Residuals(NamedTuple):
    """Readings less their fit, as shares of its plateau."""

    values: Array
    # The fit has already bent to meet a pattern, by whatever it is free to change. So that is free here too.
    free: Array  # (n, changes)
    stated_error: float  # of a typical reading

    def follow(self, pattern: Array, in_order: bool = False) -> Pattern:
        """How far they follow ``pattern``, with the chance at its weakest as each reading is left out.

        So one spike is no pattern. Residuals that are ``in_order`` of time may be like their neighbours, and then
        count for less. Two imagined readings of the stated error keep a few that agree from looking noiseless.
        """
        design = np.column_stack([pattern, self.free])
        inverse = np.linalg.inv(design.T @ design + 1e-9 * np.eye(design.shape[1]))
        influence = inverse @ design.T
        size = float(influence[0] @ self.values)
        unexplained = self.values - design @ (influence @ self.values)
        leverage = np.einsum("ij,ji->i", design, influence)
        shrinkage = np.maximum(1 - leverage, 1e-9)  # of each residual, by that reading's own pull on the fit

        # Each of these has one value for each reading that is left out.
        sizes = size - influence[0] * unexplained / shrinkage
        squares = np.maximum(unexplained @ unexplained - unexplained**2 / shrinkage, 0)
        freedom = (len(self.values) - 1) - leverage.sum() + 2
        variance = (squares + 2 * max(self.stated_error, _LEAST_ERROR) ** 2) / freedom
        if in_order:
            variance = variance * _inflation(unexplained)
        errors = np.sqrt(variance * (inverse[0, 0] + influence[0] ** 2 / shrinkage))
        matters = abs(size) * np.ptp(np.r_[pattern, 0]) >= _LEAST_SIZE
        chance = float(2 * stdtr(freedom, -np.sign(size) * sizes / errors).max()) if matters else 1.0
        return Pattern(chance, size, float(np.median(errors)))


def _inflation(residuals: Array) -> float:
    """How much more a slow pattern's variance is, if each error carries over into the next."""
    seen = residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-30)
    likeness = float(np.clip(seen + _FITTED_AWAY / len(residuals), 0, 0.8))
    return (1 + likeness) / (1 - likeness)
