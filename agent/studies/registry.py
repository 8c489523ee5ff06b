"""The studies that exist. A new one is registered here, and its view in ``app.views``."""

from typing import Any

from satcurve.agent.settings import StudySettings
from satcurve.agent.studies.curve._study import CurveStudy
from satcurve.agent.studies.recipe._study import RecipeStudy
from satcurve.agent.studies.surface._study import SurfaceStudy
from satcurve.agent.studies.temperature._study import TemperatureStudy
from satcurve.agent.study import Study
from satcurve.errors import InputError

STUDIES: dict[str, type[Study[Any, Any]]] = {
    study.name: study for study in (CurveStudy, RecipeStudy, SurfaceStudy)
}


def study_of(settings: StudySettings) -> Study[Any, Any]:
    """The study that these settings are for."""
    # A temperature series only describes a table, so it is not among those that a profile can name.
    known: list[type[Study[Any, Any]]] = [*STUDIES.values(), TemperatureStudy]
    by_settings = {study.settings_type: study for study in known}
    for kind in type(settings).__mro__:
        if kind in by_settings:
            return by_settings[kind](settings)
    names = " or ".join(kind.__name__ for kind in by_settings)
    raise InputError(f"the settings are a {type(settings).__name__}; give {names}")
