"""How readings scatter about a curve: Gaussian noise, valve jitter, and the odd wild reading."""

import numpy as np

from satcurve.agent.model.basis import Array, Basis
from satcurve.agent.model.prior import Particles

WILD_SHARE = 0.02
WILD_WIDTH = 0.5  # of the Cauchy distribution of wild readings, in heights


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


def densities(squared: Particles, variance: Particles, blur: float = 0.0) -> tuple[Particles, Particles]:
    """The density of each squared residual as an ordinary reading and as a wild one.

    Their sum is the likelihood. ``blur`` is a variance added to both, for annealing.
    """
    variance, width = variance + blur, WILD_WIDTH**2 + blur
    ordinary = np.exp((-0.5 * squared / variance).clip(-60, 0)) / np.sqrt(variance)
    return ordinary * ((1 - WILD_SHARE) / (2 * np.pi) ** 0.5), (WILD_SHARE * width**0.5 / np.pi) / (
        width + squared
    )


def log_likelihood(squared: Particles, variance: Particles, blur: float) -> Array:
    ordinary, wild = densities(squared, variance, blur)
    return np.log(ordinary + wild).sum(axis=0).astype(float)
