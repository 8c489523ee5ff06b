"""Sequential Monte Carlo for regression under a standard normal prior.

The scheme is that of Del Moral, Doucet and Jasra (2006, J. R. Stat. Soc. B 68, 411), but it anneals
the noise, not a temperature: every reading starts blurred by an added variance, which falls to zero.
With an unknown noise level, tempering makes a funnel that loses the close-fitting curves.

An added blur stands in for the noise, so the model's own noise is squeezed towards zero and has to
climb back at the end. With many readings the climb takes many stages, which cost the population its
variety. A blur that is only a floor under each variance squeezes nothing; see `with_blur_as_floor`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.prior import Particles
from satcurve.agent.inference.proposal import Proposal

_FIRST_BLUR, _LAST_BLUR = 30.0, 1e-7
_FALLS = np.exp(-np.geomspace(0.07, 12, 15))  # the factors by which the blur may fall in one stage
_TARGET_ACCEPTANCE = 0.3
_FIRST_REACH, _LONGEST_REACH = 3.0, 6.0  # of a proposal
# Particles that can only take shorter steps than this get a gentler fall in blur, and more sweeps.
_EASY_REACH, _MOST_SLOWING = 0.9, 3


class Target(NamedTuple):
    """A likelihood in two parts, so that changing the blur needs no new curves."""

    dimensions: int
    # latents (dimensions, particles) -> squared residuals and variances, each (n, particles)
    misfit: Callable[[Particles], tuple[Particles, Particles]]
    # squared residuals, variances, blur -> (particles,)
    log_likelihood: Callable[[Particles, Particles, float], Array]


def with_blur_as_floor(target: Target) -> Target:
    """The same posterior, reached by raising each variance to the blur and not by adding the two."""

    def log_likelihood(squared: Particles, variance: Particles, blur: float) -> Array:
        return target.log_likelihood(squared, (variance - blur).clip(0, np.inf), blur)

    return target._replace(log_likelihood=log_likelihood)


class Effort(NamedTuple):
    particles: int
    sweeps: int  # Metropolis steps of every particle at each blur, where it moves easily
    kept: float = 0.5  # effective share of the particles that a fall in blur keeps


class Population(NamedTuple):
    latents: Particles
    squared: Particles
    variance: Particles
    log_likelihood: Array

    def take(self, index: np.ndarray) -> "Population":
        fields: list[np.ndarray] = [np.take(field, index, axis=-1) for field in self]
        return Population(*fields)


def sample(target: Target, effort: Effort, rng: np.random.Generator) -> tuple[Population, float]:
    """Equally weighted posterior particles, and the log evidence."""
    _keep_freed_memory()
    latents = rng.standard_normal((target.dimensions, 4 * effort.particles), dtype=np.float32)
    population = Population(latents, *target.misfit(latents), np.zeros(latents.shape[1]))
    blur, reach, log_evidence = _FIRST_BLUR, _FIRST_REACH, 0.0
    while blur > 0:
        kept = 1 - (1 - effort.kept) / _slowing(reach)
        blur, sharper = _sharpen(target, population, blur, kept * effort.particles)
        gain = sharper - population.log_likelihood
        weights = np.exp(gain - gain.max())
        log_evidence += np.log(weights.mean()) + gain.max()
        survivors = resample(weights, effort.particles, rng)
        population = population._replace(log_likelihood=sharper).take(survivors)
        reach = _move(target, population, blur, reach, effort, rng)
    _move(target, population, blur, reach, effort, rng)  # Once more, shaped by particles that are not copies.
    return population, float(log_evidence)


def resample(weights: Array, size: int, rng: np.random.Generator) -> np.ndarray:
    """Indices by systematic resampling."""
    total = np.cumsum(weights)
    return np.searchsorted(total, (rng.random() + np.arange(size)) * (total[-1] / size))


def _sharpen(target: Target, population: Population, blur: float, effective: float) -> tuple[float, Array]:
    """The least blur that leaves ``effective`` particles, by bisection, and the likelihood there."""
    blurs = [*(sharper for sharper in (blur * _FALLS).tolist() if sharper > _LAST_BLUR), 0.0]

    def at(index: int) -> Array:
        return target.log_likelihood(population.squared, population.variance, blurs[index])

    low, high, found = 0, len(blurs), None
    while high - low > 1:
        middle = (low + high) // 2
        trial = at(middle)
        gain = trial - population.log_likelihood
        weights = np.exp(gain - gain.max())
        if weights.sum() ** 2 >= effective * (weights @ weights):
            low, found = middle, trial
        else:
            high = middle
    return blurs[low], at(low) if found is None else found


def _move(
    target: Target,
    population: Population,
    blur: float,
    reach: float,
    effort: Effort,
    rng: np.random.Generator,
) -> float:
    """Metropolis sweeps, which change ``population`` in place. Returns the adapted ``reach``."""
    proposal = Proposal(population.latents, rng)
    white = proposal.white
    score = population.log_likelihood + proposal.latents(white)[1]
    for _ in range(round(effort.sweeps * _slowing(reach))):
        new_white = proposal.step(white, reach)
        latents, log_prior_ratio = proposal.latents(new_white)
        misfit = target.misfit(latents)
        proposed = Population(latents, *misfit, target.log_likelihood(*misfit, blur))
        new_score = proposed.log_likelihood + log_prior_ratio
        accepted = np.flatnonzero(score - new_score < rng.standard_exponential(effort.particles))
        for old, new in zip((*population, white, score), (*proposed, new_white, new_score), strict=True):
            old[..., accepted] = new[..., accepted]
        acceptance = len(accepted) / effort.particles
        reach = min(reach * float(np.exp(2 * (acceptance - _TARGET_ACCEPTANCE))), _LONGEST_REACH)
    return reach


def _slowing(reach: float) -> float:
    return min(max(_EASY_REACH / reach, 1), _MOST_SLOWING)


def _keep_freed_memory() -> None:
    """Once it has freed a large block, glibc stops returning smaller ones to the system; see mallopt(3).

    Otherwise each sweep's arrays are paged in anew, which takes a third of a fit's time.
    """
    np.empty(16_000_000, dtype=np.uint8)
