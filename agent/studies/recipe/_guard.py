"""Keeps suggestions away from short purges, which make CVD and dirty a reactor."""

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.cycles import Cycles
from satcurve.agent.inference.layout import Layout
from satcurve.agent.inference.prior import Particles
from satcurve.agent.studies.recipe._evidence import RecipeEvidence

_SURE = 0.95  # the probability with which a suggestion keeps within the most excess
_DESCENT = 0.5  # a purge is never less than this share of the shortest tried
_LIKE_DOSE = 0.5  # a purge counts as tried only after at least this share of the dose
_STEEPEST = 5.5  # time constants that the shortest purge tried may span


def clean(evidence: RecipeEvidence, recipes: Array) -> Array:
    """The allowed recipes near ``recipes`` that should keep within the most excess.

    Below the shortest purge tried, the draws are only the prior's guess at how fast the excess climbs.
    So there it is also taken to climb as a steep exponential.
    """
    space, cycles = evidence.space, evidence.fit.cycles
    tried = _shortest_tried(space.layout, evidence.observations.recipes[evidence.trusted], recipes)
    recipes = space.allowed(np.maximum(recipes, _DESCENT * tried))
    known = np.maximum(recipes, tried)
    climb = np.exp(_STEEPEST * (1 - recipes / known).max(axis=1))
    recipes = recipes[_excess(cycles, known).mean(axis=1) * climb <= space.settings.max_excess]
    within = _excess(cycles, recipes) <= space.settings.max_excess
    return recipes[within.mean(axis=1) >= _SURE]


def _excess(cycles: Cycles, recipes: Array) -> Particles:
    """Over the clean growth, or half the full growth if that is more.

    Otherwise a trace of CVD would bar every dose short enough that it might grow almost nothing.
    """
    _, deficit, excess = cycles.outcome(recipes)
    return excess * (2 * (1 - deficit)).clip(0, 1)


def _shortest_tried(layout: Layout, measured: Array, recipes: Array) -> Array:
    """For each recipe, the shortest purges measured after doses like its own; zero in the other columns."""
    tried = np.zeros_like(recipes)
    for purge in layout.purges:
        dose = layout.dose_before(purge)
        alike = measured[:, dose] >= _LIKE_DOSE * recipes[:, [dose]]
        tried[:, purge] = np.where(alike, measured[:, purge], 1).min(axis=1, initial=1)
    return tried
