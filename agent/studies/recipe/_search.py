"""Finds the shortest cycle that is good with a given probability."""

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.recipe import Fit
from satcurve.agent.studies.recipe._space import Space

_TRIED, _JUDGED = 256, 48  # in each round, recipes drawn, and those of them put to the draws


def chance_good(fit: Fit, space: Space, recipes: Array) -> Array:
    """The probability that the dose deficit and the purge excess are both within tolerance."""
    _, deficit, excess = fit.cycles.outcome(recipes)
    in_tolerances = np.maximum(deficit / (1 - space.settings.level), excess / space.settings.excess)
    return np.mean(in_tolerances <= fit.scatter.leeway, axis=1)


def shortest_good(fit: Fit, space: Space, floor: Array, chance: float, rounds: int) -> Array:
    """A random search that closes in from the longest recipe, which is good by definition.

    The good recipes have a stepped, curved edge, along which a gradient or one step at a time would stall.
    No step is shorter than in ``floor``.
    """
    rng = np.random.default_rng(0)
    best = space.longest
    shape = (_TRIED, len(best))
    # Each further step slows the search down, and leaves fewer moves in which every step goes the right way.
    extra = max(len(space.steps), 4) / 4
    rounds, moved = round(rounds * extra**1.5), 0.75 / extra
    for reach in np.geomspace(1.2, 0.15 / rounds, rounds):
        moves = reach * rng.standard_normal(shape) * (rng.random(shape) < moved)
        trials = space.allowed(np.maximum(best * np.exp(moves), floor))
        trials = trials[space.cycle(trials) < space.cycle(best)][:_JUDGED]
        good = trials[chance_good(fit, space, trials) >= chance]
        if len(good):
            best = good[space.cycle(good).argmin()]
    return best
