"""The plateaus of a large map: a smooth surface, and as much roughness about it as all of its points show.

The thickest and thinnest of many points set a wafer's non-uniformity. If each kept an independent plateau,
noise alone would make an even wafer look uneven, and the more so the more points it had.
"""

from typing import NamedTuple

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.smc import resample

_TERM_SIZE = 0.05  # the prior's standard deviation of each term of the surface, as a share of the plateau
_ROUGHNESSES = np.geomspace(3e-4, 0.3, 31)  # standard deviations about the surface, equally likely at first


class _Surface(NamedTuple):
    """What the points say of the surface's terms, for one roughness."""

    roughness: float
    weighted: Array  # (terms, positions), which turns the points' departures into the terms' information
    covariance: Array  # (terms, terms)
    log_evidence: float

    @classmethod
    def of(cls, terms: Array, departures: Array, precision: Array, roughness: float) -> "_Surface":
        widening = 1 + precision * roughness**2
        weighted = terms.T * (precision / widening)
        covariance = np.linalg.inv(weighted @ terms + np.eye(len(weighted)) / _TERM_SIZE**2)
        information = weighted @ departures
        misfit = (precision / widening) @ departures**2 - information @ covariance @ information
        log_volume = np.log(widening).sum() - np.linalg.slogdet(covariance).logabsdet
        return cls(roughness, weighted, covariance.astype(float), float(-(misfit + log_volume) / 2))


def pooled(departures: Array, precision: Array, terms: Array, rng: np.random.Generator) -> Array:
    """Draws of each position's departure from the plateau that a fit gives it, shape ``(positions, draws)``.

    Parameters
    ----------
    departures : the same shape; what each position's own readings say, as a share of that plateau.
    precision : ``(positions,)``, of those.
    terms : ``(positions, terms)``, of the smooth surface.
    """
    typical = departures.mean(axis=1)
    surfaces = [_Surface.of(terms, typical, precision, roughness) for roughness in _ROUGHNESSES]
    evidence = np.array([surface.log_evidence for surface in surfaces])
    chosen = rng.permutation(resample(np.exp(evidence - evidence.max()), departures.shape[1], rng))
    draws = np.empty_like(departures)
    for index in np.unique(chosen):
        roughness, weighted, covariance, _ = surfaces[index]
        seen = departures[:, chosen == index]
        doubt = np.linalg.cholesky(covariance) @ rng.standard_normal((len(covariance), seen.shape[1]))
        smooth = terms @ (covariance @ (weighted @ seen) + doubt)
        unseen = 1 / (1 + precision[:, None] * roughness**2)  # the share of the roughness left to the prior
        rough = (1 - unseen) * (seen - smooth) + roughness * np.sqrt(unseen) * rng.standard_normal(seen.shape)
        draws[:, chosen == index] = smooth + rough
    return draws
