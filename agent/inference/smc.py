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

from satcurve.agent.inference.basis import Array, Particles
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
    # The most `Sampled.information` that it follows faithfully. Beyond that, rare modes die out or wander.
    enough_for: float = np.inf


class Population(NamedTuple):
    latents: Particles
    squared: Particles
    variance: Particles
    log_likelihood: Array

    def take(self, index: np.ndarray) -> "Population":
        fields: list[np.ndarray] = [np.take(field, index, axis=-1) for field in self]
        return Population(*fields)


class Sampled(NamedTuple):
    population: Population  # equally weighted
    log_evidence: float

    @property
    def information(self) -> float:
        """How much sharper the posterior is than the prior: their Kullback-Leibler divergence, in nats."""
        return float(self.population.log_likelihood.mean()) - self.log_evidence


def sample(target: Target, effort: Effort, rng: np.random.Generator) -> Sampled:
    """One population, which shapes its own proposals. That leaves its tails a little thin."""
    (alone,) = sample_together(target, effort, rng, count=1)
    return alone


def sample_together(
    target: Target, effort: Effort, rng: np.random.Generator, count: int = 2
) -> list[Sampled]:
    """Populations that share their blurs but no particles. Each is moved by proposals that another has shaped.

    A proposal is densest where the particles that shaped it lie, so it would draw those very particles out of rare
    modes and tails more readily than it returns them. The loss compounds with every stage.
    """
    _keep_freed_memory()
    populations = [_from_prior(target, 4 * effort.particles, rng) for _ in range(count)]
    blur, reach, log_evidences = _FIRST_BLUR, _FIRST_REACH, np.zeros(count)
    while blur > 0:
        kept = 1 - (1 - effort.kept) / _slowing(reach)
        blur, sharper = _sharpen(target, populations, blur, kept * effort.particles)
        for index, population in enumerate(populations):
            gain = sharper[index] - population.log_likelihood
            weights = np.exp(gain - gain.max())
            log_evidences[index] += np.log(weights.mean()) + gain.max()
            survivors = resample(weights, effort.particles, rng)
            populations[index] = population._replace(log_likelihood=sharper[index]).take(survivors)
        reach = _move_all(target, populations, blur, reach, effort, rng)
    _move_all(
        target, populations, blur, reach, effort, rng
    )  # Once more, shaped by particles that are not copies.
    return list(map(Sampled, populations, log_evidences.tolist()))


def resample(weights: Array, size: int, rng: np.random.Generator) -> np.ndarray:
    """Indices by systematic resampling."""
    total = np.cumsum(weights)
    return np.searchsorted(total, (rng.random() + np.arange(size)) * (total[-1] / size))


def _from_prior(target: Target, particles: int, rng: np.random.Generator) -> Population:
    latents = rng.standard_normal((target.dimensions, particles), dtype=np.float32)
    return Population(latents, *target.misfit(latents), np.zeros(particles))


def _sharpen(
    target: Target, populations: list[Population], blur: float, effective: float
) -> tuple[float, list[Array]]:
    """The least blur that leaves each population ``effective`` particles, by bisection, and the likelihoods there."""
    blurs = [*(sharper for sharper in (blur * _FALLS).tolist() if sharper > _LAST_BLUR), 0.0]

    def at(index: int) -> list[Array]:
        return [target.log_likelihood(each.squared, each.variance, blurs[index]) for each in populations]

    def keeps_enough(population: Population, sharper: Array) -> bool:
        gain = sharper - population.log_likelihood
        weights = np.exp(gain - gain.max())
        return bool(weights.sum() ** 2 >= effective * (weights @ weights))

    low, high, found = 0, len(blurs), None
    while high - low > 1:
        middle = (low + high) // 2
        trial = at(middle)
        if all(map(keeps_enough, populations, trial)):
            low, found = middle, trial
        else:
            high = middle
    return blurs[low], at(low) if found is None else found


def _move_all(
    target: Target,
    populations: list[Population],
    blur: float,
    reach: float,
    effort: Effort,
    rng: np.random.Generator,
) -> float:
    """Move each population by the shape of the one before it. Returns the adapted ``reach``."""
    sweeps = round(effort.sweeps * _slowing(reach))
    for index, population in enumerate(populations):
        proposal = Proposal(populations[index - 1].latents, rng)
        reach = _move(target, population, blur, proposal, reach, sweeps, rng)
    return reach


def _move(
    target: Target,
    population: Population,
    blur: float,
    proposal: Proposal,
    reach: float,
    sweeps: int,
    rng: np.random.Generator,
) -> float:
    """Metropolis sweeps, which change ``population`` in place. Returns the adapted ``reach``."""
    white = proposal.white(population.latents)
    score = population.log_likelihood + proposal.latents(white)[1]
    for _ in range(sweeps):
        new_white = proposal.step(white, reach)
        latents, log_prior_ratio = proposal.latents(new_white)
        misfit = target.misfit(latents)
        proposed = Population(latents, *misfit, target.log_likelihood(*misfit, blur))
        new_score = proposed.log_likelihood + log_prior_ratio
        accepted = score - new_score < rng.standard_exponential(len(score))
        for old, new in zip((*population, white, score), (*proposed, new_white, new_score), strict=True):
            _overwrite(old, new, accepted)
        acceptance = np.count_nonzero(accepted) / len(score)
        reach = min(reach * float(np.exp(2 * (acceptance - _TARGET_ACCEPTANCE))), _LONGEST_REACH)
    return reach


def _overwrite(old: np.ndarray, new: np.ndarray, chosen: np.ndarray) -> None:
    """``old[..., chosen] = new[..., chosen]``, by their bits. Indexing walks down columns, up to ten times slower."""
    bits = np.dtype(f"u{old.itemsize}")
    changes = old.view(bits) ^ new.astype(old.dtype, copy=False).view(bits)
    changes *= chosen.astype(bits)
    old.view(bits)[:] ^= changes


def _slowing(reach: float) -> float:
    return min(max(_EASY_REACH / reach, 1), _MOST_SLOWING)


def _keep_freed_memory() -> None:
    """Once it has freed a large block, glibc stops returning smaller ones to the system; see mallopt(3).

    Otherwise each sweep's arrays are paged in anew, which takes a third of a fit's time.
    """
    np.empty(16_000_000, dtype=np.uint8)
