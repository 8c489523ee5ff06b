"""``--require``: limits on the film, laid over the assessment of a table."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from satcurve.agent import NON_UNIFORMITY, Assessment, FilmAssessment, FilmLearner, Requirement, varied_doses
from satcurve.app.readers.sheets import Curve, Property, Recipes, Series, Surface, Wafers
from satcurve.app.readers.text import Array, Column
from satcurve.errors import InputError


def required_columns(texts: Sequence[str]) -> list[str]:
    """The columns that must be properties. Non-uniformity may be one, or may come from the maps."""
    return [each.name for each in map(Requirement.parse, texts) if each.name != NON_UNIFORMITY]


def with_requirements(assessment: Assessment, series: Series, texts: Sequence[str]) -> Assessment:
    """With its answer amended by the limits in ``texts``, and by any property that is still changing."""
    if not (texts or series.properties):
        return assessment
    doses = _doses(assessment, series)
    if len(doses) != 1 and texts:
        raise InputError("--require needs films that differ in one dose; choose it with --x")
    if len(doses) != 1:
        return assessment
    ((dose, pulses),) = doses.items()
    names = {column: _name(column, series) for column in series.properties}
    requirements = [_on_sheet(text, series, names) for text in texts]
    film = FilmLearner(assessment.learner, requirements, dose, assessment.campaign.x_unit)
    for column, values in series.properties.items():
        for pulse, value in zip(pulses.tolist(), values.tolist(), strict=True):
            film.add_properties(pulse, {names[column]: value})
    summary = film.amended(assessment.summary)
    units = {name: column.unit for column, name in names.items()}
    if isinstance(series, Property):
        units[series.y_label] = series.y_unit
    for entry in summary.get("requirements", []):
        entry["unit"] = units.get(entry["column"], "")
    kept = {field.name: getattr(assessment, field.name) for field in fields(assessment)}
    return replace(FilmAssessment(**kept, film=film), summary=summary)


def _doses(assessment: Assessment, series: Series) -> dict[str | None, Array]:
    """The doses that differ among the films with a property, by their names in a recipe."""
    if isinstance(series, Recipes):
        measured = np.any([np.isfinite(values) for values in series.properties.values()], axis=0)
        doses = {dose: series.times[dose] for dose in varied_doses(assessment.learner)}
        return {
            dose: times for dose, times in doses.items() if len(doses) == 1 or len(set(times[measured])) > 1
        }
    return {None: series.x} if isinstance(series, Curve) and not isinstance(series, Surface) else {}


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
