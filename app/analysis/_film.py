"""``--require``: limits on the film, laid over the assessment of a table."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace

import numpy as np

from satcurve.agent import (
    NON_UNIFORMITY,
    Assessment,
    FilmAssessment,
    FilmLearner,
    Requirement,
    followed_dose,
    varied_doses,
)
from satcurve.app.readers.sheets import Curve, Property, Recipes, Series, Surface, Wafers
from satcurve.app.readers.text import Array, Column
from satcurve.core.findings import Caution, Code, warning
from satcurve.errors import InputError


def required_columns(texts: Sequence[str]) -> list[str]:
    """The columns that must be properties. Non-uniformity may be one, or may come from the maps."""
    return [each.name for each in map(Requirement.parse, texts) if each.name != NON_UNIFORMITY]


def with_requirements(assessment: Assessment, series: Series, texts: Sequence[str]) -> Assessment:
    """With its answer amended by the limits in ``texts``, and by any property that is still changing."""
    if not (texts or series.properties):
        return assessment
    names = {column: _name(column, series) for column in series.properties}
    requirements = [_on_sheet(text, series, names) for text in texts]
    limited = [column for column, name in names.items() if any(each.name == name for each in requirements)]
    doses = _doses(assessment, series, limited)
    if len(doses) != 1 and texts:
        raise InputError(
            "--require needs a property that follows one dose, and these films do not single one out; "
            "choose the dose with --x"
        )
    if len(doses) != 1:
        return assessment
    ((dose, pulses),) = doses.items()
    film = FilmLearner(assessment.learner, requirements, dose, assessment.campaign.x_unit)
    for column, values in series.properties.items():
        for pulse, value in zip(pulses.tolist(), values.tolist(), strict=True):
            film.add_properties(pulse, {names[column]: value})
    summary = film.amended(assessment.summary)
    if isinstance(series, Recipes) and dose:
        summary["warnings"] += _doses_assumed(assessment, series, dose, limited)
    units = {name: column.unit for column, name in names.items()}
    if isinstance(series, Property):
        units[series.y_label] = series.y_unit
    for entry in summary.get("requirements", []):
        entry["unit"] = units.get(entry["column"], "")
    kept = {field.name: getattr(assessment, field.name) for field in fields(assessment)}
    return replace(FilmAssessment(**kept, film=film), summary=summary)


def _doses(assessment: Assessment, series: Series, limited: Sequence[Column]) -> dict[str | None, Array]:
    """The doses that the ``limited`` properties, or else any, may follow; by their names in a recipe."""
    if isinstance(series, Recipes):
        doses = {dose: series.times[dose] for dose in varied_doses(assessment.learner)}
        followed = {
            followed_dose(doses, series.properties[column]) for column in limited or series.properties
        }
        any_will_do = len(doses) == 1 or (limited and None in followed)
        return {dose: times for dose, times in doses.items() if dose in followed or any_will_do}
    return {None: series.x} if isinstance(series, Curve) and not isinstance(series, Surface) else {}


def _doses_assumed(
    assessment: Assessment, series: Recipes, dose: str, limited: Sequence[Column]
) -> Iterator[Caution]:
    """A warning for each property whose films differ in another dose too."""
    others = [series.times[name] for name in varied_doses(assessment.learner) if name != dose]
    for column in limited:
        measured = np.isfinite(series.properties[column])
        if any(len(set(times[measured])) > 1 for times in others):
            yield warning(
                Code.DOSE_ASSUMED,
                f"The films differ in several doses. {_name(column, series)} follows the "
                f"{assessment.learner.settings.steps[dose].in_words} most closely, and was taken to depend on that "
                "alone. Measure it on a film of the recommended recipe.",
            )


def _name(column: Column, series: Series) -> str:
    """Its name, unless that would be taken for another column's or for the evenness of a map."""
    is_shared = [other.name.casefold() for other in series.properties].count(column.name.casefold()) > 1
    return (
        str(column) if is_shared or not column.name or Requirement.is_evenness(column.name) else column.name
    )


def _on_sheet(text: str, series: Series, names: dict[Column, str]) -> Requirement:
    """With the name that the sheet has for its column."""
    written = Requirement.as_written(text)
    if Requirement.is_evenness(written.name) and isinstance(series, Wafers):
        return Requirement.parse(text)
    wanted = " ".join(written.name.split()).casefold()
    for column, name in names.items():
        both_evenness = Requirement.is_evenness(wanted) and Requirement.is_evenness(column.name)
        if both_evenness or wanted in (
            column.heading.casefold(),
            column.name.casefold(),
            str(column.index + 1),
        ):
            return written._replace(name=name)
    if Requirement.is_evenness(wanted):
        raise InputError(
            f"--require {text} needs films measured at several positions, or a column of that name"
        )
    if isinstance(series, Property):  # The reader has found the column, so it is the one that was fitted.
        return written._replace(name=series.y_label)
    raise InputError(f"--require {text} names a column that does not hold numbers; choose another")
