"""A study's settings against one tool's recipe and limits."""

from typing import TypeVar

from satcurve.agent import StudySettings, ToolTimes, study_of
from satcurve.devices import Limits, Recipe
from satcurve.devices.recipe import STEPS

S = TypeVar("S", bound=StudySettings)


def settings_on_tool(settings: S, recipe: Recipe, limits: Limits | None) -> S:
    """With whatever they leave to the tool filled in, such as the valve's resolution."""
    tool = ToolTimes(
        steps={step: getattr(recipe, step) for step in STEPS},
        overhead=recipe.settle / recipe.cycles,
        resolution=limits.resolution if limits else 0.0,
        min_purge=limits.min_purge if limits else 0.0,
    )
    return study_of(settings).on_tool(tool)


def check_limits(settings: StudySettings, recipe: Recipe, limits: Limits) -> None:
    """Raise `LimitError` if the agent could ask for a recipe that the reactor refuses."""
    study = study_of(settings)
    for corner in (study.shortest, study.longest):
        limits.check(recipe.at(corner), spent={})
