"""How readings scatter about a curve: Gaussian noise, valve jitter, and the odd wild reading."""

import numpy as np

from satcurve.agent.inference.basis import Array, Basis, Particles
from satcurve.agent.inference.data import Data

WILD_SHARE = 0.02
WILD_WIDTH = 0.5  # of the Cauchy distribution of wild readings, in heights
_WILD_SHARE_IN_ORDER = 1e-6
_SLACK = 0.05  # by which noise may put readings out of order, in heights


class Readings:
    """Readings at ``x`` with standard errors ``error``.

    ``jitter`` is the valve's, if known; otherwise each particle brings its own.
    """

    def __init__(self, basis: Basis, x: Array, error: Array, jitter: float | None) -> None:
        self._design = np.vstack([basis.i_splines(x), basis.m_splines(x)]).astype(np.float32)
        self._stated = (error**2).astype(np.float32)[:, None]
        self._jitter = jitter

    def moments(self, weights: Particles, p: dict[str, Particles]) -> tuple[Particles, Particles]:
        """Mean and variance of each ordinary reading, both ``(n, particles)``."""
        both = self._design @ weights
        mean, slope = both[: len(self._stated)], both[len(self._stated) :]
        noise = np.exp(2 * p["log_noise"])
        relative = noise * p["relative_noise"]
        variance = mean**2 * (relative * np.exp(-2 * p["log_height"])) + (noise - relative)
        variance += (slope * (p["jitter"] if self._jitter is None else self._jitter)) ** 2
        return mean, variance + self._stated


def wild_shares(data: Data) -> Particles:
    """The prior chance that each of the scaled readings is wild, shape ``(n, 1)``.

    A reading in order with all the others lies on some rising curve. Only the prior's taste in shapes
    could then set it aside, as it would the one or two readings that show a late, steep onset. The
    last reading stays in doubt, since nothing bounds it from above.
    """
    floors = np.array([data.y[data.x <= x].max(initial=0) for x in data.x])
    ceilings = np.array([data.y[data.x >= x].min() for x in data.x])
    in_order = (floors - _SLACK <= data.y) & (data.y <= ceilings + _SLACK)
    bounded = data.x < data.x.max(initial=0)
    return np.where(in_order & bounded, _WILD_SHARE_IN_ORDER, WILD_SHARE).astype(np.float32)[:, None]


def densities(
    squared: Particles, variance: Particles, blur: float = 0.0, wild_share: float | Particles = WILD_SHARE
) -> tuple[Particles, Particles]:
    """The density of each squared residual as an ordinary reading and as a wild one.

    Their sum is the likelihood. ``blur`` is a variance added to both, for annealing.
    """
    variance, width = variance + blur, WILD_WIDTH**2 + blur
    ordinary = np.exp((-0.5 * squared / variance).clip(-60, 0)) / np.sqrt(variance)
    wild = (wild_share * width**0.5 / np.pi) / (width + squared)
    return ordinary * ((1 - wild_share) / (2 * np.pi) ** 0.5), wild


def log_likelihood(
    squared: Particles, variance: Particles, blur: float, wild_share: float | Particles = WILD_SHARE
) -> Array:
    ordinary, wild = densities(squared, variance, blur, wild_share)
    return np.log(ordinary + wild).sum(axis=0).astype(float)
