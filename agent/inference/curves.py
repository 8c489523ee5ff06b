"""A bundle of monotone curves drawn from a posterior, and what can be read from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from satcurve.agent.inference.basis import Array, Basis
from satcurve.errors import InputError


class Domain(NamedTuple):
    """The window. Its ``shortest`` pulse is above zero even when the window starts there."""

    shortest: float
    longest: float


@dataclass(frozen=True, eq=False)
class Curves:
    """Draws of ``f(x) = sum(weights * I(x / span))``, in the units of the measurements."""

    basis: Basis  # on [0, 1]
    span: float  # the window's end, or a longer pulse if one was measured
    domain: Domain
    weights: Array  # (draws, basis.size), non-negative

    def draws(self, xs: ArrayLike) -> Array:
        """Growth at each pulse, shape ``(draws, len(xs))``."""
        return self.weights @ self.basis.i_splines(np.divide(xs, self.span)).T

    def rates(self, xs: ArrayLike) -> Array:
        """The derivative of each draw, shape ``(draws, len(xs))``."""
        return self.weights @ self.basis.m_splines(np.divide(xs, self.span)).T / self.span

    def mean(self, xs: ArrayLike) -> Array:
        return self.basis.i_splines(np.divide(xs, self.span)) @ self.weights.mean(axis=0)

    def band(self, xs: ArrayLike) -> Array:
        """The pointwise 95% band, shape ``(2, len(xs))``."""
        return np.quantile(self.draws(xs), [0.025, 0.975], axis=0)

    @cached_property
    def plateaus(self) -> Array:
        """Each draw's growth at the end of the window."""
        return self.draws([self.domain.longest])[:, 0]

    @cached_property
    def last_doubling(self) -> Array:
        """The share of each draw's plateau that it gains over the second half of the window."""
        return 1 - self.draws([self.domain.longest / 2])[:, 0] / self.plateaus

    def crossings(self, level: float) -> Array:
        """The pulse at which each draw first reaches ``level`` times its own plateau."""
        if not 0 < level < 1:
            raise InputError(f"level is {level}; give a fraction between 0 and 1, such as 0.95")
        grid, shares = self._shares
        after = np.argmax(shares >= level, axis=1)
        low, high = (shares[np.arange(len(shares)), index] for index in (after - 1, after))
        return grid[after - 1] + (level - low) / (high - low) * (grid[after] - grid[after - 1])

    @cached_property
    def _shares(self) -> tuple[Array, Array]:
        breaks = self.basis.breaks * self.span
        grid = np.interp(np.linspace(0, 1, 400), np.linspace(0, 1, len(breaks)), breaks)
        grid = np.append(grid[grid < self.domain.longest], self.domain.longest)
        return grid, (self.weights / self.plateaus[:, None]) @ self.basis.i_splines(grid / self.span).T


class Split(NamedTuple):
    """Growth taken as a self-limiting part plus CVD, a straight line through zero."""

    limited: Curves
    share: Array  # (draws,), CVD's share of the growth at the end of the window


class Fit(NamedTuple):
    """What a model learns from the dosed measurements, in their units."""

    curves: Curves
    noise: float  # scatter of a reading on the plateau, beyond its stated error
    variance: Array  # (basis.size,), of a new reading at each of basis.nodes
    wild: Array  # (n,), probability that each reading is an outlier
    mixed: bool  # whether the sampler passed its own checks
    cvd: Split | None = None  # if the curve ends in a rise that may be CVD
