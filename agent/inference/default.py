"""The default model: the shape prior and the robust likelihood, sampled and checked."""

from contextlib import AbstractContextManager
from functools import cache, partial

import numpy as np
from threadpoolctl import ThreadpoolController

from satcurve.agent.inference import checked, likelihood, prior, smc
from satcurve.agent.inference.basis import Array, Particles
from satcurve.agent.inference.curves import Curves, Domain, Fit
from satcurve.agent.inference.data import Data, rounded
from satcurve.agent.inference.parameters import Parameters

QUICK = smc.Effort(particles=256, sweeps=2, kept=0.4)
ATTEMPTS = (
    smc.Effort(512, 3, enough_for=14),
    smc.Effort(1024, 6, enough_for=28),
    smc.Effort(2048, 14),
    smc.Effort(3072, 20),
)
_ALIKE = 0.2  # a correlation between neighbouring residuals that noise seldom gives

_thread_pools = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    """The matrices are too small to share out, and waiting threads would starve the RunEngine."""
    return _thread_pools().limit(limits=1, user_api="blas")


class Model:
    """The posterior for ``data``, worked in units of the longest pulse and of ``height``.

    A final answer has to make the most of the readings there are: it trusts those that are in order,
    and allows for a steep onset if they begin late. A model for ``steering`` does neither, since what
    it doubts it can measure.
    """

    def __init__(
        self,
        data: Data,
        domain: Domain,
        jitter: float | None,
        height: float,
        steering: bool = False,
        parameters: Parameters = prior.PARAMETERS,
    ) -> None:
        self._domain, self._height = domain, height
        self._span = float(data.x.max(initial=domain.longest))
        self.data = data.scaled(self._span, height)
        shortest = float(rounded(domain.shortest / self._span))
        first = None if steering or not len(data) else max(float(self.data.x.min()), shortest)
        self.basis = prior.graded_basis(shortest, first)
        self.parameters = parameters if first is None else prior.with_late_onset(parameters, first)
        self._jitter = None if jitter is None else float(rounded(jitter / self._span))
        self._prior = prior.ShapePrior(self.basis)
        self._readings = likelihood.Readings(self.basis, self.data.x, self.data.error, self._jitter)
        self._y = self.data.y.astype(np.float32)[:, None]
        self._wild_share = likelihood.WILD_SHARE if steering else likelihood.wild_shares(self.data)
        log_likelihood = partial(likelihood.log_likelihood, wild_share=self._wild_share)
        self.target = smc.Target(prior.N_LATENTS, self._misfit, log_likelihood)

    def _misfit(self, latents: Particles) -> tuple[Particles, Particles]:
        p = self.parameters(latents)
        mean, variance = self._readings.moments(self._prior.weights(latents, p), p)
        return (self._y - mean) ** 2, variance

    def residuals(self, latents: Particles) -> Array:
        """The scaled readings, less the mean of these draws."""
        weights = self._prior.weights(latents, self.parameters(latents)).mean(axis=1)
        return self.data.y - self.basis.i_splines(self.data.x) @ weights

    def curves(self, latents: Particles, **changed: Particles) -> Curves:
        """``changed`` parameters replace those that the latents give."""
        return self._curves(self._prior.weights(latents, self.parameters(latents) | changed))

    def _curves(self, weights: Particles) -> Curves:
        return Curves(self.basis, self._span, self._domain, weights.T.astype(float) * self._height)

    def describe(self, latents: Particles, mixed: bool) -> Fit:
        p = self.parameters(latents)
        weights = self._prior.weights(latents, p)
        typical_error = np.full(self.basis.size, np.median(self.data.error) if len(self.data) else 0)
        new = likelihood.Readings(self.basis, self.basis.nodes, typical_error, self._jitter)
        _, variance = new.moments(weights, p)
        ordinary, wild = likelihood.densities(*self._misfit(latents), wild_share=self._wild_share)
        return Fit(
            curves=self._curves(weights),
            noise=float(np.exp(np.median(p["log_noise"]))) * self._height,
            variance=variance.mean(axis=1, dtype=float) * self._height**2,
            wild=np.mean(wild / (ordinary + wild), axis=1, dtype=float),
            mixed=mixed,
        )


def fit(data: Data, domain: Domain, jitter: float | None, rng: np.random.Generator, quick: bool) -> Fit:
    """A ``quick`` fit is good enough to steer by. Any other is run twice and compared."""
    model = Model(data, domain, jitter, data.height, steering=quick)
    with one_thread():
        if quick:
            return model.describe(smc.sample(model.target, QUICK, rng)[0].latents, mixed=True)
        return model.describe(*sample_checked(model, rng))


def sample_checked(
    model: Model, rng: np.random.Generator, attempts: int | None = None
) -> tuple[Particles, bool]:
    """Posterior latents, and whether two populations agreed on them."""

    def agree(first: Particles, second: Particles) -> bool:
        return same_answer(model.curves(first), model.curves(second))

    efforts = ATTEMPTS[:attempts]
    latents, mixed = checked.sample(model.target, agree, rng, efforts)
    if mixed and efforts[1:] and _leaves_waves(model, latents):
        return checked.sample(model.target, agree, rng, efforts[1:])
    return latents, mixed


def _leaves_waves(model: Model, latents: Particles) -> bool:
    """Whether neighbouring readings miss the fit alike, so that what it takes for noise may be shape.

    A curve through them all is a narrow mode, and with little effort both populations can miss it.
    """
    misses = model.residuals(latents)
    typical = np.median(np.abs(misses)) if len(misses) else 0
    misses = misses.clip(-2 * typical, 2 * typical)  # A wild reading would drown the rest.
    return bool(misses[1:] @ misses[:-1] > _ALIKE * (misses @ misses))


def same_answer(first: Curves, second: Curves) -> bool:
    """Whether two bundles give the same curve and the same saturation time, tails included."""
    grid = np.maximum(first.basis.nodes * first.span, first.domain.shortest)
    growth = [bundle.draws(grid) / np.median(first.plateaus) for bundle in (first, second)]
    time = [np.log(bundle.crossings(0.95)) for bundle in (first, second)]
    same_curve = checked.close(*growth, share=0.3, negligible=0.005)
    return same_curve and checked.close(*time, share=0.2, negligible=0.01)
