"""A bundle of surfaces: I-splines in the pulse times linear B-splines in the condition."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from satcurve.agent.inference.basis import Array, Basis, Particles
from satcurve.agent.inference.curves import Curves, Domain
from satcurve.agent.inference.kinetics import Kinetics

_SPACING = 0.1  # of the breaks in log pulse, at which a spline follows first-order uptake within 0.1%
_TINY = 1e-30  # growth that stands in for none, so that shares of a plateau exist


@lru_cache(maxsize=8)
def fine_basis(shortest: float) -> Basis:
    lowest = np.clip(shortest / 8, 1e-8, 2e-3)
    return Basis(np.r_[0, np.geomspace(lowest, 1, int(-np.log(lowest) / _SPACING) + 2)], order=2)


@dataclass(frozen=True, eq=False)
class Surfaces:
    """Draws of ``f(x, c) = sum(w[i, j] * I[i](x / span) * B[j](c))``, in the units of the measurements.

    ``B[j]`` peaks at ``knots[j]``, and the weights beside it are the rises of the kinetics there from
    one node of the basis to the next. So they are non-negative, and kinetics that are monotone in the
    condition give a surface that is. They are worked out when needed, since all of them fill 30 MB.
    """

    basis: Basis  # on [0, 1]
    span: float  # the window's end, or a longer pulse if one was measured
    height: float  # the unit of growth in the kinetics
    domain: Domain
    knots: Array
    kinetics: Kinetics  # at the knots, for pulses in units of the span

    def weights(self, knot: int) -> Array:
        """Of the I-splines at one knot, shape ``(draws, basis.size)``."""
        # In single precision, rounding could undo a trend.
        kinetics = Kinetics(*(field.astype(float) for field in self.kinetics.at([knot])))
        growth = kinetics.growth(self.basis.nodes)
        rising = np.maximum.accumulate(growth.clip(_TINY * self.basis.nodes[:, None]))  # despite rounding
        return self.height * np.diff(rising, axis=0, prepend=0).T

    def b_splines(self, cs: ArrayLike) -> Array:
        """Shape ``(len(cs), len(knots))``; constant outside the knots."""
        place = np.interp(np.atleast_1d(cs), self.knots, np.arange(len(self.knots)))
        return (1 - np.abs(place[:, None] - np.arange(len(self.knots)))).clip(0)

    def at(self, c: float) -> Curves:
        shares = self.b_splines(c)[0]
        weights = np.sum([shares[knot] * self.weights(int(knot)) for knot in np.flatnonzero(shares)], axis=0)
        return Curves(self.basis, self.span, self.domain, weights)

    def draws(self, xs: ArrayLike, cs: ArrayLike) -> Array:
        """Growth at each pair of pulse and condition, shape ``(draws, pairs)``."""
        pulses, conditions = np.broadcast_arrays(np.ravel(xs), np.ravel(cs))
        rises, shares = self.basis.i_splines(pulses / self.span), self.b_splines(conditions)
        total = np.zeros((len(pulses), len(self.kinetics.tail)))
        for knot in np.flatnonzero(shares.any(axis=0)):
            pairs = np.flatnonzero(shares[:, knot])
            total[pairs] += (shares[pairs, knot, None] * rises[pairs]) @ self.weights(int(knot)).T
        return total.T

    @property
    def without_cvd(self) -> "Surfaces":
        return replace(self, kinetics=self.kinetics._replace(cvd=np.zeros_like(self.kinetics.cvd)))

    def cvd_shares(self, c: float) -> Array:
        """The share of each draw's growth at the longest pulse that is CVD."""
        shares = self.b_splines(c)[0]
        knots = np.flatnonzero(shares)
        kinetics = self.kinetics.at(knots)
        longest = np.array([self.domain.longest / self.span])
        cvd = shares[knots] @ (kinetics.cvd * longest)
        growth = shares[knots] @ kinetics.growth(longest)
        return cvd / growth.clip(_TINY)

    def nearest(self, cs: ArrayLike) -> Kinetics:
        """The kinetics at the knot nearest each condition."""
        return self.kinetics.at(np.abs(np.subtract.outer(np.atleast_1d(cs), self.knots)).argmin(axis=1))

    def median_growth(self, xs: Array, cs: Array) -> Array:
        """At the knot nearest each condition, for its own pulse or for one that all share."""
        growth = self.nearest(cs).growth(xs / self.span)
        return self.height * np.median(growth, axis=1).astype(float)

    def sketch(self, xs: ArrayLike, cs: ArrayLike) -> Particles:
        """Growth in units of ``height``, shape ``(len(cs), len(xs), draws)``, at the nearest knots.

        It comes straight from the kinetics, which is much faster than `draws`.
        """
        kinetics = self.nearest(cs)
        growth = [kinetics.growth(np.array([x / self.span])) for x in np.atleast_1d(xs)]
        return np.stack(growth, axis=1).clip(_TINY)
