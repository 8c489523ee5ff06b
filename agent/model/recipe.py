"""The model of a whole recipe: the steps' priors and the robust likelihood, sampled and checked."""

from functools import cache
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from satcurve.agent.model import likelihood, smc
from satcurve.agent.model.basis import Array
from satcurve.agent.model.cycles import DOSES, Coupling, Cycles, Design
from satcurve.agent.model.prior import Particles
from satcurve.agent.model.steps import Dose, Parameters, Purge

QUICK = smc.Effort(particles=384, sweeps=2, kept=0.4)
ATTEMPTS = (smc.Effort(1024, 10), smc.Effort(2048, 20))
_DRAWS = 2048

_SHARED = Parameters(
    {
        "log_height": {0: -6, 0.005: -2, 0.08: -0.6, 0.5: -0.1, 0.9: 0.2, 0.995: 1.5, 1: 4},
        "blend": {0: 0, 0.2: 0, 0.45: 1, 1: 1},
        "log_noise": {0: -6.2, 0.03: -5.9, 0.15: -4.9, 0.85: -2.9, 0.98: -1.7, 1: 0.5},
        # The model's own error, as a share of the excess and of the part of the rise still to come.
        "log_roughness": {0: -4.2, 0.1: -3.5, 0.9: -2.3, 1: -1},
    }
)

_thread_pools = cache(ThreadpoolController)


class Observations(NamedTuple):
    """Readings in units of a typical large one, at recipes in units of each step's longest time."""

    recipes: Array  # (n, 4)
    y: Array
    error: Array


class Fit(NamedTuple):
    cycles: Cycles
    noise: Particles  # each draw's scatter of a reading, beyond its stated error
    roughness: Particles
    wild: Array  # (n,), probability that each reading is an outlier
    mixed: bool  # whether the sampler passed its own checks

    def predict(self, recipes: Array) -> tuple[Particles, Particles]:
        """The mean and variance of a new reading with no stated error, each ``(recipes, draws)``."""
        return _moments(self.cycles, Design(self.cycles.bases, recipes), self.noise, self.roughness)


def _moments(
    cycles: Cycles, design: Design, noise: Particles, roughness: Particles
) -> tuple[Particles, Particles]:
    ald, cvd = cycles.parts(design)
    unsure = cvd + ald * (1 - ald).clip(0, 1)
    return cycles.height * (ald + cvd), noise**2 + (roughness * cycles.height * unsure) ** 2


class Model:
    """The posterior for ``data``. ``starts`` has the shortest time of each varied step's window."""

    def __init__(self, data: Observations, starts: dict[int, float]) -> None:
        self._steps = {
            step: (Dose if step in DOSES else Purge)(start, float(data.recipes[:, step].max(initial=1)))
            for step, start in starts.items()
        }
        self._bases = {step: prior.basis for step, prior in self._steps.items()}
        self._design = Design(self._bases, data.recipes)
        # Readings fix a purge's curve best at the doses that most of them had.
        self._typical = np.median(data.recipes, axis=0) if len(data.y) else np.ones(4)
        self._y = data.y.astype(np.float32)[:, None]
        self._stated = (data.error**2).astype(np.float32)[:, None]
        sizes = [len(_SHARED), *(len(prior.parameters) for prior in self._steps.values())]
        self._rows = [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes), strict=True)]
        self.target = smc.Target(sum(sizes), self._misfit, likelihood.log_likelihood)

    def _unpack(self, latents: Particles) -> tuple[Cycles, Particles, Particles]:
        shared = _SHARED(latents[self._rows[0]])
        weights, couplings = {}, {}
        for rows, (step, prior) in zip(self._rows[1:], self._steps.items(), strict=True):
            p = prior.parameters(latents[rows])
            weights[step] = prior.weights(p)
            if step not in DOSES:
                couplings[step] = Coupling(np.exp(p["log_fill"]), p["own_power"], p["other_power"])
        height = np.exp(shared["log_height"])
        cycles = Cycles(self._bases, weights, couplings, self._typical, height, shared["blend"])
        return cycles, np.exp(shared["log_noise"]), np.exp(shared["log_roughness"])

    def _misfit(self, latents: Particles) -> tuple[Particles, Particles]:
        cycles, noise, roughness = self._unpack(latents)
        mean, variance = _moments(cycles, self._design, noise, roughness)
        return (self._y - mean) ** 2, variance + self._stated

    def describe(self, latents: Particles, mixed: bool = True) -> Fit:
        ordinary, wild = likelihood.densities(*self._misfit(latents))
        return Fit(*self._unpack(latents), np.mean(wild / (ordinary + wild), axis=1, dtype=float), mixed)


def fit(data: Observations, starts: dict[int, float], rng: np.random.Generator, quick: bool) -> Fit:
    """A ``quick`` fit is good enough to steer by. Any other is run twice and compared."""
    model = Model(data, starts)
    with _thread_pools().limit(limits=1, user_api="blas"):
        if quick:
            return model.describe(smc.sample(model.target, QUICK, rng)[0].latents)
        return sample_checked(model, data.recipes, rng)


def sample_checked(model: Model, recipes: Array, rng: np.random.Generator) -> Fit:
    """Pool two independent populations, trying harder until they agree at ``recipes``."""
    for effort in ATTEMPTS:
        pair = [smc.sample(model.target, effort, rng)[0].latents for _ in range(2)]
        first, second = (model.describe(latents).cycles.growth(recipes) for latents in pair)
        if mixed := _agree(first, second):
            break
    pooled = np.hstack(pair)
    return model.describe(pooled[:, rng.permutation(pooled.shape[1])[:_DRAWS]], mixed)


def _agree(first: Particles, second: Particles) -> bool:
    """Whether medians and 90% intervals differ by less than a third of the interval's width."""
    a, b = (np.quantile(draws, [0.05, 0.5, 0.95], axis=1) for draws in (first, second))
    width = np.maximum(a[2], b[2]) - np.minimum(a[0], b[0])
    return bool(np.all(np.abs(a - b) <= width / 3 + 0.003))
