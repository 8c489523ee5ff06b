"""The studies that exist. A new one is registered here, and its view in ``app.views``."""

from typing import Any

from satcurve.agent.settings import StudySettings
from satcurve.agent.studies.coupon._linearity import LinearityStudy
from satcurve.agent.studies.coupon._one_count import OneCountStudy
from satcurve.agent.studies.coupon._study import CouponStudy
from satcurve.agent.studies.curve._study import CurveStudy
from satcurve.agent.studies.property._study import PropertyStudy
from satcurve.agent.studies.recipe._study import RecipeStudy
from satcurve.agent.studies.surface._study import SurfaceStudy
from satcurve.agent.studies.temperature._study import TemperatureStudy
from satcurve.agent.studies.wafer._study import WaferStudy
from satcurve.agent.study import Study
from satcurve.errors import InputError

STUDIES: dict[str, type[Study[Any, Any]]] = {
    study.name: study for study in (CurveStudy, RecipeStudy, SurfaceStudy, WaferStudy)
}
# These only describe a table, so a profile cannot name them.
_OF_TABLES: list[type[Study[Any, Any]]] = [
    TemperatureStudy,
    CouponStudy,
    OneCountStudy,
    LinearityStudy,
    PropertyStudy,
]


def study_of(settings: StudySettings) -> Study[Any, Any]:
    """The study that these settings are for."""
    known = [*STUDIES.values(), *_OF_TABLES]
    by_settings = {study.settings_type: study for study in known}
    for kind in type(settings).__mro__:
        if kind in by_settings:
            return by_settings[kind](settings)
    names = " or ".join(kind.__name__ for kind in by_settings)
    raise InputError(f"the settings are a {type(settings).__name__}; give {names}")
