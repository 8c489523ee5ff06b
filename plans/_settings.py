"""A study's settings against one tool's recipe and limits."""

from typing import TypeVar

from satcurve.agent import CONDITION, StudySettings, ToolTimes, study_of
from satcurve.devices import Limits, Recipe
from satcurve.errors import InputError, LimitError

S = TypeVar("S", bound=StudySettings)


def settings_on_tool(settings: S, recipe: Recipe, limits: Limits | None) -> S:
    """With whatever they leave to the tool filled in, such as the valve's resolution."""
    tool = ToolTimes(
        cycle=recipe.sequence,
        duration=recipe.duration,
        overhead=recipe.settle / recipe.cycles,
        resolution=limits.resolution if limits else 0.0,
        min_purge=limits.min_purge if limits else 0.0,
    )
    return study_of(settings).on_tool(tool)


def check_limits(settings: StudySettings, recipe: Recipe, limits: Limits) -> None:
    """Raise `LimitError` if the agent could ask for a recipe that the reactor refuses."""
    study = study_of(settings)
    longest_doses = {axis: study.longest[axis] for axis in study.dose_axes}  # A dose of zero needs no purge.
    for corner in (study.shortest, study.longest, {**study.shortest, **longest_doses}):
        limits.check(recipe.at(corner), spent={})


def check_condition_fits(settings: StudySettings, limits: tuple[float, float] | None) -> None:
    """Raise unless there is a slow setpoint, with these ``limits``, just when the study varies one within them."""
    study = study_of(settings)
    if CONDITION not in study.axes:
        if limits:
            raise InputError(f"a {study.name} study does not move a condition; leave it out")
        return
    if limits is None:
        raise InputError(f"a {study.name} study moves a condition; give its positioner as `condition`")
    low, high = study.shortest[CONDITION], study.longest[CONDITION]
    if low < limits[0] or high > limits[1]:
        raise LimitError(
            f"a condition from {low:g} to {high:g} is outside its limits of {limits[0]:g} to {limits[1]:g}"
        )
