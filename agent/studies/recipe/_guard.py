"""Keeps suggestions away from short purges, which make CVD and dirty a reactor."""

import numpy as np

from satcurve.agent.inference.basis import Array, Particles
from satcurve.agent.inference.layout import Layout
from satcurve.agent.studies.recipe._evidence import RecipeEvidence

_SURE = 0.95  # the probability with which a suggestion keeps within the most excess
_DESCENT = 0.5  # a purge is never less than this share of the shortest tried
_LIKE_DOSE = 0.5  # a purge counts as tried only after at least this share of the dose
_UNPURGED = 60.0  # the most excess that no purge at all is taken to leave
_WORST, _SURER = 2.0, 0.99  # times the most excess that is never to be passed, and the probability of that


def clean(evidence: RecipeEvidence, recipes: Array) -> Array:
    """The allowed recipes near ``recipes`` that should keep within the most excess.

    Below the shortest purge tried, the draws are only the prior's guess at how fast the excess climbs. Gas that
    leaves by any mix of exponentials stays under the one exponential from no purge to there, so that must pass too.
    """
    space, cycles, most = evidence.space, evidence.fit.cycles, evidence.space.settings.max_excess
    tried = _shortest_tried(space.layout, evidence.observations.recipes[evidence.trusted], recipes)
    recipes = space.allowed(np.maximum(recipes, _DESCENT * tried))

    _, deficit, excess = cycles.outcome(recipes)
    usual = np.mean(_felt(excess, deficit, 0.5) <= most, axis=1) >= _SURE
    worst = np.mean(_felt(excess, deficit, 0.1) <= _WORST * most, axis=1) >= _SURER
    recipes, known = recipes[usual & worst], np.maximum(recipes, tried)[usual & worst]

    _, deficit, excess = cycles.outcome(known)
    at_known = np.quantile(_felt(excess, deficit, 0.5), 0.9, axis=1).clip(0)
    share = (recipes / known).min(axis=1)
    return recipes[_UNPURGED ** (1 - share) * at_known**share <= _WORST * most]


def _felt(excess: Particles, deficit: Particles, least: float) -> Particles:
    """The excess over the clean growth, or over the ``least`` share of the full growth if that is more.

    Otherwise a trace of CVD would bar every dose short enough that it might grow almost nothing.
    """
    return excess * ((1 - deficit) / least).clip(0, 1)


def _shortest_tried(layout: Layout, measured: Array, recipes: Array) -> Array:
    """For each recipe, the shortest purges measured after doses like its own; zero in the other columns."""
    tried = np.zeros_like(recipes)
    for purge in layout.purges:
        dose = layout.dose_before(purge)
        alike = measured[:, dose] >= _LIKE_DOSE * recipes[:, [dose]]
        tried[:, purge] = np.where(alike, measured[:, purge], 1).min(axis=1, initial=1)
    return tried
