"""M-splines and their integrals, the I-splines (Ramsay 1988, Statistical Science 3, 425)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import BSpline

Array = NDArray[np.float64]


class Basis:
    """The splines on ``breaks``, which ascend from 0; ``order`` 4 gives cubic M-splines.

    Each M-spline is non-negative with unit area, so each I-spline rises from 0 to 1, and any
    sum of I-splines with non-negative weights is monotone and zero at zero.
    """

    def __init__(self, breaks: ArrayLike, order: int) -> None:
        self.breaks = np.asarray(breaks, dtype=float)
        self.order = order
        self.knots = np.pad(self.breaks, order - 1, mode="edge")
        self.size = len(self.knots) - order
        heights = order / (self.knots[order:] - self.knots[:-order])
        self._m = BSpline(self.knots, np.diag(heights), order - 1)
        self._i = self._m.antiderivative()

    def m_splines(self, x: ArrayLike) -> Array:
        """Shape ``(len(x), size)``; zero outside the breaks."""
        x = np.atleast_1d(x)
        inside = np.clip(x, 0, self.breaks[-1])
        return self._m(inside) * (x == inside)[:, None]

    def i_splines(self, x: ArrayLike) -> Array:
        """Shape ``(len(x), size)``; constant outside the breaks."""
        x = np.clip(np.atleast_1d(x), 0, self.breaks[-1])
        # Exactly 1 past its M-spline, where rounding would otherwise leave ripples.
        return np.where(x[:, None] >= self.knots[self.order :], 1.0, self._i(x))

    @property
    def nodes(self) -> Array:
        """The ``size`` Greville points above zero.

        Weights equal to a function's increments from one node to the next give a spline that
        follows the function and keeps its shape (Schoenberg's approximation).
        """
        return np.convolve(self.knots[1:], np.ones(self.order) / self.order, mode="valid")
