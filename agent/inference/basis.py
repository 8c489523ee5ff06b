"""M-splines and their integrals, the I-splines (Ramsay 1988, Statistical Science 3, 425)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Particles = NDArray[np.floating]  # single precision and with particles last, which is what makes a sweep fast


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
        self._heights = order / (self.knots[order:] - self.knots[:-order])

    def m_splines(self, x: ArrayLike) -> Array:
        """Shape ``(len(x), size)``; zero outside the breaks."""
        x = np.atleast_1d(x)
        inside = np.clip(x, 0, self.breaks[-1])
        return _b_splines(self.breaks, self.order, inside) * self._heights * (x == inside)[:, None]

    def i_splines(self, x: ArrayLike) -> Array:
        """Shape ``(len(x), size)``; constant outside the breaks."""
        x = np.clip(np.atleast_1d(x), 0, self.breaks[-1])
        # An M-spline's integral is the sum of the later B-splines of the next order (Ramsay's equation 5).
        later = _b_splines(self.breaks, self.order + 1, x)[:, :0:-1].cumsum(axis=1)[:, ::-1]
        # Exactly 1 past its M-spline, where rounding would otherwise leave ripples.
        return np.where(x[:, None] >= self.knots[self.order :], 1.0, later)

    @property
    def nodes(self) -> Array:
        """The ``size`` Greville points above zero.

        Weights equal to a function's increments from one node to the next give a spline that
        follows the function and keeps its shape (Schoenberg's approximation).
        """
        return np.convolve(self.knots[1:], np.ones(self.order) / self.order, mode="valid")


def _b_splines(breaks: Array, order: int, x: Array) -> Array:
    """Every B-spline at each ``x`` within the breaks, by de Boor's recurrence (1972, J. Approx. Theory 6, 50).

    SciPy has this, but importing ``scipy.interpolate`` takes as long as fitting a table.
    """
    knots = np.pad(breaks, order - 1, mode="edge")
    first = np.searchsorted(breaks[1:-1], x, side="right")  # of the `order` splines that are not zero at x
    values = np.ones((len(x), 1))
    for degree in range(1, order):
        above = (first + order)[:, None] + np.arange(degree)
        starts, ends = knots[above - degree], knots[above]
        rising = values * (x[:, None] - starts) / (ends - starts)
        falling = values * (ends - x[:, None]) / (ends - starts)
        values = np.zeros((len(x), degree + 1))
        values[:, :-1] += falling
        values[:, 1:] += rising
    splines = np.zeros((len(x), len(knots) - order))
    np.put_along_axis(splines, first[:, None] + np.arange(order), values, axis=1)
    return splines
