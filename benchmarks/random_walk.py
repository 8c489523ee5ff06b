"""A rival prior: a second-order random walk on 25 log weights, with uncertainty sampling.

The idea and its scales are those of SplineBAL (github.com/pouyna/SplineBAL), the later code of the
paper's authors. It is sampled here by satcurve's own SMC, not by their NUTS.
"""

from dataclasses import replace

import numpy as np

from satcurve.agent import METHODS, Learner
from satcurve.agent.inference import smc
from satcurve.agent.inference.basis import Array, Basis, Particles
from satcurve.agent.inference.curves import Curves, Domain, Fit
from satcurve.agent.inference.data import Data

_WEIGHTS = 25


def _weights(latents: Particles) -> Particles:
    """The latents are the noise, the height, the roughness, the first slope, and then the bends."""
    slopes = np.cumsum(
        np.vstack([0 * latents[3], 0.5 * latents[3], 0.3 * np.abs(latents[2]) * latents[4:]]), 0
    )
    logs = np.cumsum(slopes, axis=0)
    shares = np.exp((logs - logs.max(axis=0)).clip(-30))
    return shares * (np.exp(0.5 * latents[1]) / shares.sum(axis=0))


def _noise(latents: Particles) -> Particles:
    return 0.3 * np.abs(latents[0]) + 1e-3


def _gaussian(squared: Particles, variance: Particles, blur: float) -> Array:
    return -0.5 * np.sum(squared / (variance + blur) + np.log(variance + blur), axis=0, dtype=float)


def _fit(data: Data, domain: Domain, jitter: float | None, rng: np.random.Generator, quick: bool) -> Fit:
    basis = Basis(np.r_[0, np.geomspace(domain.shortest / domain.longest, 1, _WEIGHTS - 2)[1:]], order=4)
    design = basis.i_splines(data.x / domain.longest).astype(np.float32)
    y = (data.y / data.height).astype(np.float32)[:, None]
    target = smc.Target(
        _WEIGHTS + 2, lambda z: ((y - design @ _weights(z)) ** 2, _noise(z)[None] ** 2), _gaussian
    )
    latents = smc.sample(target, smc.Effort(512, 8) if quick else smc.Effort(2048, 20), rng)[0].latents
    curves = Curves(basis, domain.longest, domain, _weights(latents).T.astype(float) * data.height)
    noise = float(np.median(_noise(latents))) * data.height
    return Fit(curves, noise, np.full(_WEIGHTS, noise**2), np.zeros(len(data)), mixed=True)


class RandomWalkLearner(Learner):
    def __init__(self, window: tuple[float, float], seed: int) -> None:
        super().__init__(window, "paper", seed)
        self._method = replace(METHODS["paper"], fit=_fit, has_quick_fit=True)
