"""Thickness against cycles at one recipe: the thickness law of `nucleation`, with one steady growth."""

from typing import NamedTuple

import numpy as np

from satcurve.agent.inference import checked, default, likelihood, smc
from satcurve.agent.inference.basis import Array, Particles
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.nucleation import Films, Start, Substrate
from satcurve.agent.inference.parameters import Parameters


class Line(NamedTuple):
    """What the ``films`` say. They have the number of cycles as their ``x``, and the thickness as their ``y``."""

    films: Data
    growth: Array  # (draws,), the steady growth per cycle
    start: Start
    wild: Array  # (n,), the probability that each film is an outlier
    mixed: bool  # whether the sampler passed its own checks

    def draws(self, cycles: Array) -> Array:
        """The thickness after each number of cycles, shape ``(draws, len(cycles))``."""
        return self.start.thickness(cycles, self.growth, self.growth).T.astype(float)


def fit(films: Data, substrate: Substrate, rng: np.random.Generator) -> Line:
    """Sampled twice, and compared."""
    model = Films(films, substrate)
    parameters = Parameters(model.quantiles)

    def misfit(latents: Particles) -> tuple[Particles, Particles]:
        p = parameters(latents)
        return model.misfit(np.exp(p["log_height"]), p)

    def agree(first: Particles, second: Particles) -> bool:
        growths = (parameters(latents)["log_height"].astype(float) for latents in (first, second))
        return checked.close(*growths, share=0.2, negligible=0.002)

    target = smc.Target(len(parameters), misfit, likelihood.log_likelihood)
    with default.one_thread():
        latents, mixed = checked.sample(target, agree, rng, default.ATTEMPTS)
    p = parameters(latents)
    ordinary, wild = likelihood.densities(*misfit(latents))
    return Line(
        films,
        growth=np.exp(p["log_height"], dtype=float) * model.height,
        start=model.start(p).scaled(model.height),
        wild=np.mean(wild / (ordinary + wild), axis=1, dtype=float),
        mixed=mixed,
    )
