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

_FIRST_BLUR, _LAST_BLUR = 30.0, 1e-7
_TARGET_ACCEPTANCE = 0.3
_FREEDOM = 4  # of the Student-t reference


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
    sweeps: int  # Metropolis steps of every particle at each blur
    kept: float = 0.5  # effective share of the particles that a fall in blur keeps


class Population(NamedTuple):
    latents: Particles
    squared: Particles
    variance: Particles
    log_likelihood: Array

    def take(self, index: np.ndarray) -> "Population":
        fields: list[np.ndarray] = [np.take(field, index, axis=-1) for field in self]
        return Population(*fields)

    def replaced(self, where: np.ndarray, other: "Population") -> "Population":
        fields: list[np.ndarray] = [np.where(where, new, old) for old, new in zip(self, other, strict=True)]
        return Population(*fields)


def sample(target: Target, effort: Effort, rng: np.random.Generator) -> tuple[Population, float]:
    """Equally weighted posterior particles, and the log evidence."""
    latents = rng.standard_normal((target.dimensions, 4 * effort.particles), dtype=np.float32)
    population = Population(latents, *target.misfit(latents), np.zeros(latents.shape[1]))
    blur, step, log_evidence = _FIRST_BLUR, 0.5, 0.0
    while blur > 0:
        blur, sharper = _sharpen(target, population, blur, effort.kept * effort.particles)
        gain = sharper - population.log_likelihood
        weights = np.exp(gain - gain.max())
        log_evidence += np.log(weights.mean()) + gain.max()
        reference = _Reference(population.latents, weights, effort.particles)
        population = population._replace(log_likelihood=sharper).take(
            resample(weights, effort.particles, rng)
        )
        population, step = _move(target, population, reference, blur, step, effort.sweeps, rng)
    return population, float(log_evidence)


def resample(weights: Array, size: int, rng: np.random.Generator) -> np.ndarray:
    """Indices by systematic resampling."""
    total = np.cumsum(weights)
    return np.searchsorted(total, (rng.random() + np.arange(size)) * (total[-1] / size))


def _sharpen(target: Target, population: Population, blur: float, effective: float) -> tuple[float, Array]:
    """The least blur that leaves ``effective`` particles, by bisection, and the likelihood there."""
    blurs = [*np.geomspace(0.9 * blur, min(_LAST_BLUR, blur), 31).tolist(), 0.0]
    if blur < 2 * _LAST_BLUR:
        blurs = [0.0]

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


class _Reference:
    """A distribution near the population's, which a proposal leaves invariant.

    It is a Student-t along the axes that the data have narrowed, and the prior along the rest, so
    those cost no acceptance (Cotter et al. 2013, Statistical Science 28, 424).
    """

    def __init__(self, latents: Particles, weights: Array, particles: int) -> None:
        shares = (weights / weights.sum()).astype(np.float32)
        self.centre = (latents @ shares)[:, None]
        offsets = latents - self.centre
        variances, axes = np.linalg.eigh(((offsets * shares) @ offsets.T).astype(float))
        # Sampling noise alone shrinks an axis down to the Marchenko-Pastur edge.
        narrowed = variances < (1 - np.sqrt(4 * len(latents) / particles)) ** 2
        scales = np.sqrt(np.where(narrowed, variances.clip(1e-10), 1))
        self._narrow = int(narrowed.sum())
        self.colour = (axes * scales).astype(np.float32)
        self.whiten = (axes / scales).T.astype(np.float32)

    def propose(self, white: Particles, angles: Particles, rng: np.random.Generator) -> Particles:
        """A Crank-Nicolson step: turn each particle towards a fresh draw."""
        fresh = rng.standard_normal(white.shape, dtype=np.float32)
        spread = (_FREEDOM + _norms(white[: self._narrow])) / rng.chisquare(
            _FREEDOM + self._narrow, len(angles)
        )
        fresh[: self._narrow] *= np.sqrt(spread, dtype=np.float32)
        return np.cos(angles) * white + np.sin(angles) * fresh

    def log_prior_ratio(self, white: Particles, latents: Particles) -> Particles:
        """The log of the prior's density over this one's, up to a constant."""
        student = (_FREEDOM + self._narrow) * np.log1p(_norms(white[: self._narrow]) / _FREEDOM)
        return (student + _norms(white[self._narrow :]) - _norms(latents)) / 2


def _norms(vectors: Particles) -> Particles:
    return np.einsum("ij,ij->j", vectors, vectors)


def _move(
    target: Target,
    population: Population,
    reference: _Reference,
    blur: float,
    step: float,
    sweeps: int,
    rng: np.random.Generator,
) -> tuple[Population, float]:
    """The population after Metropolis sweeps, and the adapted step."""
    size = len(population.log_likelihood)
    white = reference.whiten @ (population.latents - reference.centre)
    score = population.log_likelihood + reference.log_prior_ratio(white, population.latents)
    for _ in range(sweeps):
        # Steps of many lengths serve narrow and broad modes alike.
        angles = np.minimum(step * np.exp(0.7 * rng.standard_normal(size, dtype=np.float32)), np.pi / 2)
        new_white = reference.propose(white, angles, rng)
        latents = reference.centre + reference.colour @ new_white
        misfit = target.misfit(latents)
        proposed = Population(latents, *misfit, target.log_likelihood(*misfit, blur))
        new_score = proposed.log_likelihood + reference.log_prior_ratio(new_white, latents)
        accepted = score - new_score < rng.standard_exponential(size)
        population = population.replaced(accepted, proposed)
        white, score = np.where(accepted, new_white, white), np.where(accepted, new_score, score)
        step = min(step * float(np.exp(accepted.mean() - _TARGET_ACCEPTANCE)), 1.5)
    return population, step
