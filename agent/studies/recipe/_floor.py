"""The best recipe once something other than growth has set a least time for one dose."""

from typing import Any

from satcurve.agent.studies.recipe import _search
from satcurve.agent.studies.recipe._posterior import RecipePosterior

_ROUNDS = 24
_OF_THE_RECIPE = (
    "recommended_recipe",
    "cycle_time",
    "growth_per_cycle",
    "growth_per_hour",
    "dose_deficit",
    "purge_excess",
)


def with_dose(posterior: RecipePosterior, dose: str, seconds: float) -> dict[str, Any]:
    """The keys of a summary that change. A longer dose leaves more gas behind, so the purges are chosen again."""
    space, column = posterior.space, posterior.space.names.index(dose)
    floor = posterior.shortest_measured.copy()
    floor[column] = min(seconds / space.units[column], 1)
    best = _search.shortest_good(posterior.fit, space, floor, space.settings.confidence, _ROUNDS)
    exact = best.copy()
    exact[column] = floor[column]  # The search only comes close, and a shorter dose needs no more purge.
    lengthened = RecipePosterior(posterior.fit, posterior.data, space, posterior.quick)
    lengthened.best = exact
    summary: dict[str, Any] = dict(lengthened.summary())
    return {key: summary[key] for key in _OF_THE_RECIPE}


def without_recipe() -> dict[str, Any]:
    """The same keys, where no dose will do."""
    nothing = dict.fromkeys(("median", "low", "high"))
    return {key: None if key in _OF_THE_RECIPE[:2] else dict(nothing) for key in _OF_THE_RECIPE}
