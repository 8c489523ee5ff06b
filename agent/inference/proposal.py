"""Metropolis proposals that are shaped by a population of particles.

Latents are mapped to coordinates in which the population is close to a standard normal: first each latent
through its own quantiles, then all together by whitening. A Crank-Nicolson step leaves that normal invariant
(Cotter et al. 2013, Statistical Science 28, 424), so only the population's departure from it costs acceptance.

Where a parameter has an atom, the readings often cut its latent off at the atom's edge. The quantiles straighten
such an edge. A step changes only a run of neighbouring coordinates, since a model lists the parameters of one
part together, and one part can be renewed whole far more often than all can.

A shape that followed the population's sampling noise would only waste steps, and would narrow the posterior if it moved
the very particles that gave it. So it departs from the prior only as far as the population clearly does.
"""

import numpy as np
from scipy.special import ndtr

from satcurve.agent.inference.basis import Array, Particles

_SPACING = 0.5
_SCORES = np.arange(-2.5, 2.51, _SPACING)  # the normal scores at which each latent's quantiles are taken
# Of those quantiles in a sample of a standard normal, times the size of the sample.
_QUANTILE_VARIANCES = 2 * np.pi * ndtr(_SCORES) * ndtr(-_SCORES) * np.exp(_SCORES**2)
_CLEAR = 5.5  # a squared departure of this many variances is not chance, though the particles have relatives
_LEAST_SPREAD = 1e-5
_RIDGE = (0.03, 0.3)  # shares of a latent's variance that the others do not explain
_FARTHEST = 6.0  # the prior rules out a latent beyond this, and a model could overflow there
_SHORTEST_RUN = 0.25  # as a share of the coordinates
_SPARE_NORMALS = 64  # in each row


class Marginals:
    """For each latent, a rising, piecewise-linear map from normal scores to the population's quantiles."""

    def __init__(self, latents: Particles) -> None:
        spread = latents.std(axis=1, keepdims=True) + _LEAST_SPREAD
        quantiles = _clear_quantiles(latents, spread)
        inner = np.diff(quantiles) / _SPACING
        tails = np.maximum(inner[:, [0, -1]], spread)
        slopes = np.hstack([tails[:, :1], inner, tails[:, 1:]])
        anchors = np.r_[0, np.arange(len(_SCORES))]  # the quantile that each piece passes through

        self._quantiles = quantiles.T[:, :, None].astype(np.float32)
        self._intercepts = (quantiles[:, anchors] - slopes * _SCORES[anchors]).astype(np.float32)
        self._slopes = slopes.astype(np.float32)
        self._log_slopes = np.log(self._slopes)
        self._first_pieces = slopes.shape[1] * np.arange(len(latents))[:, None]

    def scores(self, latents: Particles) -> Particles:
        piece = (latents > self._quantiles).sum(axis=0, dtype=np.uint8) + self._first_pieces
        return (latents - self._intercepts.take(piece)) / self._slopes.take(piece)

    def latents(self, scores: Particles) -> tuple[Particles, Particles]:
        """The inverse of `scores`, and the log of its Jacobian for each particle."""
        place = (scores * (1 / _SPACING) + float(1 - _SCORES[0] / _SPACING)).clip(0, len(_SCORES))
        piece = place.astype(np.intp) + self._first_pieces
        latents = self._intercepts.take(piece) + self._slopes.take(piece) * scores
        return latents, self._log_slopes.take(piece).sum(axis=0)


def _clear_quantiles(latents: Particles, spread: Particles) -> Array:
    """Each latent's quantiles, shrunk towards a normal's. They are the prior's if they hardly differ from those."""
    particles = latents.shape[1]

    def size(departures: Array) -> Array:
        return particles * np.mean(departures**2 / _QUANTILE_VARIANCES, axis=1, keepdims=True) + 1e-9

    normal = latents.mean(axis=1, keepdims=True) + spread * _SCORES
    departures = np.sort(latents)[:, (ndtr(_SCORES) * particles).astype(int)] - normal
    trust = (1 - _CLEAR / size(departures / spread)).clip(0, 0.9)  # Below 1, no two quantiles are equal.
    quantiles = normal + trust * _freedom(latents) * departures
    return np.where(size(quantiles - _SCORES) > _CLEAR, quantiles, _SCORES)


def _freedom(latents: Particles) -> Array:
    """1 for each latent that the others leave free, and 0 for one on a thin ridge, which a bent map would kink."""
    covariance = np.cov(latents) + _LEAST_SPREAD**2 * np.eye(len(latents))
    unexplained = 1 / (np.diag(np.linalg.inv(covariance)) * np.diag(covariance))
    return np.interp(unexplained, _RIDGE, [0, 1])[:, None]


class Proposal:
    """Steps that suit the particles at ``latents``, or as many others of the same posterior."""

    def __init__(self, latents: Particles, rng: np.random.Generator) -> None:
        dimensions, particles = latents.shape
        self._rng, self._marginals = rng, Marginals(latents)
        scores = self._marginals.scores(latents)
        offsets = scores - scores.mean(axis=1, keepdims=True)
        variances, axes = np.linalg.eigh((offsets @ offsets.T).astype(float) / particles)
        # Sampling noise alone spreads the axes between the Marchenko-Pastur edges. Too wide is safer than too narrow.
        narrowed = variances < (1 - np.sqrt(min(4 * dimensions / particles, 0.5))) ** 2
        widened = variances > (1 + np.sqrt(dimensions / particles)) ** 2
        scales = np.sqrt(np.where(narrowed | widened, variances.clip(1e-8), 1))
        # The symmetric square root keeps each coordinate as near to its latent as whitening can.
        self._colour = ((axes * scales) @ axes.T).astype(np.float32)
        self._whitening = ((axes / scales) @ axes.T).astype(np.float32)
        narrow_axes = axes[:, narrowed].astype(np.float32)
        self._centre = narrow_axes @ (narrow_axes.T @ scores.mean(axis=1, keepdims=True))

        order = np.arange(dimensions)
        self._shares_after = (np.subtract.outer(order, order) % dimensions / dimensions).astype(np.float32)
        pool = rng.standard_normal(dimensions * (particles + _SPARE_NORMALS), dtype=np.float32)
        self._pool_twice = np.concatenate([pool, pool])
        self._steps_taken = 0

    def white(self, latents: Particles) -> Particles:
        """The coordinates in which steps are taken."""
        return self._whitening @ (self._marginals.scores(latents) - self._centre)

    def step(self, white: Particles, reach: float) -> Particles:
        """Turn a run of each particle's coordinates towards a fresh draw.

        A ``reach`` of 1 renews the shortest run whole. Less turns it part of the way, and more lengthens it.
        """
        dimensions, particles = white.shape
        # Steps of many lengths serve narrow and broad modes alike.
        reaches = reach * np.exp(0.7 * self._rng.standard_normal(particles, dtype=np.float32))
        angles = np.minimum(reaches, 1) * (np.pi / 2)
        first = self._rng.integers(dimensions, size=particles)
        in_run = self._shares_after.take(first, axis=1) < _SHORTEST_RUN * np.maximum(reaches, 1)
        fresh = self._normals(dimensions, particles)
        return white + in_run * ((np.cos(angles) - 1) * white + np.sin(angles) * fresh)

    def latents(self, white: Particles) -> tuple[Particles, Particles]:
        """The latents at these coordinates, and the log of the prior's density over the normal's there."""
        latents, log_jacobian = self._marginals.latents(self._centre + self._colour @ white)
        log_ratio = log_jacobian + (_squared_norms(white) - _squared_norms(latents)) / 2
        return latents.clip(-_FARTHEST, _FARTHEST), log_ratio

    def _normals(self, dimensions: int, particles: int) -> Particles:
        """Drawing them would cost a third of a sweep, so one pool is folded into new columns each time."""
        self._steps_taken += 1
        width = particles + self._steps_taken % _SPARE_NORMALS
        start = -self._steps_taken * (particles // 7) % (len(self._pool_twice) // 2)
        return self._pool_twice[start : start + dimensions * width].reshape(dimensions, width)[:, :particles]


def _squared_norms(vectors: Particles) -> Particles:
    """Of each column."""
    return np.einsum("ij,ij->j", vectors, vectors)
