"""Requirements on the film in words and pictures, over those of any study; and a property alone."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from satcurve.agent import (
    GROWTH,
    NON_UNIFORMITY,
    PULSE,
    Assessment,
    Campaign,
    FilmAssessment,
    Point,
    PropertyPosterior,
    Requirement,
    Verdict,
)
from satcurve.app.views.scene import (
    RED,
    Array,
    Bundle,
    Chart,
    Dot,
    Line,
    Mark,
    Picture,
    Scene,
    Section,
    Table,
)
from satcurve.app.views.studies._curve import CurveView
from satcurve.app.views.studies._view import Summary, View, rows_of
from satcurve.core.quantities import amount, interval, labelled, percent

NOT_SHOWN = Section(
    "What this does not show",
    "It holds for flat films, at the positions and for the properties that were measured. Conformality in trenches "
    "or pores needs a longer dose than a flat wafer does, and so may a larger load.",
)
_RECOMMENDED = "Recommended pulse"


class PropertyView(CurveView):
    """A sheet that holds a property and no growth."""

    tracked = "Settling time"

    def headline(self, summary: Summary) -> str:
        name, unit = summary["property"], summary["units"]["x"]
        if summary["recommended_pulse"]:
            return f"Use a pulse of {amount(summary['recommended_pulse'], unit, math.ceil)}, if growth has saturated."
        if summary["verdict"] == Verdict.SATURATED:
            said = f"{name} settles by {amount(summary['saturation_time']['median'], unit)}"
        elif summary["verdict"] == Verdict.NOT_SATURATED:
            said = f"{name} is still changing at {amount(summary['window'][1], unit)}"
        else:
            said = f"It is not clear when {name} settles"
        return f"{said}. The sheet holds no growth, so it does not show that growth saturates."

    def facts(self, summary: Summary) -> list[tuple[str, str]]:
        units, time = summary["units"], summary["saturation_time"]
        if time["median"] is None or summary["rejected"]:
            return []
        found = [(f"{summary['property']} at {amount(summary['window'][1], units['x'])}", _fine(summary))]
        if summary["verdict"] == Verdict.SATURATED:
            share = f"{percent(time['level'])} of its change from the shortest pulse"
            found.insert(0, ("Settling time", f"{interval(time, units['x'])}, for {share}"))
        return found

    def picture(self, assessment: Assessment) -> Picture:
        campaign, summary, posterior = assessment.campaign, assessment.summary, assessment.posterior
        wild = posterior.data[~posterior.trusted]
        rows = rows_of(assessment, lambda m: bool(np.any((wild.x == m.pulse_time) & (wild.y == m.gpc))))
        settled = summary["verdict"] == Verdict.SATURATED
        mark = Mark.of("Settled", summary["saturation_time"]) if settled else None
        scene = _scene(
            posterior, self.labels(campaign)[PULSE], campaign.y_unit, summary, summary["recommended_pulse"]
        )
        return Picture((replace(scene, saturation=mark),), rows, mark)

    def charts(self, assessment: Assessment, picture: Picture) -> list[Chart]:
        return []

    def sections(self, assessment: Assessment, picture: Picture) -> list[Section]:
        return [NOT_SHOWN]


class WithRequirements(View):
    """A study's own ``view``, which also says what any requirements made of its answer."""

    def __init__(self, view: View) -> None:
        self._view, self.tracked, self.entry = view, view.tracked, view.entry

    def scope(self, campaign: Campaign) -> str:
        return self._view.scope(campaign)

    def running(self, decision: Mapping[str, Any]) -> str:
        return self._view.running(decision)

    def table(self, summary: Summary) -> Table | None:
        return self._view.table(summary)

    def labels(self, campaign: Campaign) -> Mapping[str, str]:
        return self._view.labels(campaign)

    def charts(self, assessment: Assessment, picture: Picture) -> list[Chart]:
        return self._view.charts(assessment, picture)

    def headline(self, summary: Summary) -> str:
        if "requirements" not in summary:
            return self._view.headline(summary)
        if summary["limited_by"] == GROWTH:
            also = " That meets every requirement." if _recommends(summary) else ""
            return f"{self._view.headline(summary)}{also}"
        own = [entry for entry in summary["requirements"] if entry["column"] == summary["limited_by"]]
        if _recommends(summary):
            return f"{self._view.headline(summary)} It is set by {' and '.join(map(_spelled, own))}."
        entry = min(own, key=lambda entry: entry["verdict"] == "met")
        why = {
            "not_met": "is not reached",
            "undetermined": "is not shown to be reached",
            "met": "conflicts with the rest",
        }
        return f"No pulse is recommended: {_spelled(entry)} {why[entry['verdict']]}."

    def facts(self, summary: Summary) -> list[tuple[str, str]]:
        if "requirements" not in summary:
            return self._view.facts(summary)
        unit, pulse = summary["units"]["x"], summary.get("recommended_pulse")
        # A study's own words take it that a saturated curve has a pulse, and that growth has set it.
        own = self._view.facts({**summary, "recommended_pulse": pulse or 0.0})
        found = [fact for fact in own if fact[0] != _RECOMMENDED]
        if pulse:
            sure = f"meets every requirement with {percent(summary['confidence'])} confidence"
            found.insert(0, (_RECOMMENDED, f"{amount(pulse, unit, math.ceil)}, which {sure}"))
        return found + [(_spelled(entry), _outcome(entry, unit)) for entry in summary["requirements"]]

    def picture(self, assessment: Assessment) -> Picture:
        picture, summary = self._view.picture(assessment), assessment.summary
        if not isinstance(assessment, FilmAssessment):
            return picture
        film, labels = assessment.film, self.labels(assessment.campaign)
        recipe: Point = summary.get("recommended_recipe") or {}
        pulse = recipe.get(film.dose) if film.dose else summary["recommended_pulse"]
        units = {entry["column"]: entry.get("unit", "") for entry in summary.get("requirements", [])}
        scenes = [
            _scene(film.properties[name].posterior(), labels[film.dose or PULSE], unit, summary, pulse)
            for name, unit in units.items()
            if name not in (NON_UNIFORMITY, summary.get("property"))
        ]
        return replace(picture, scenes=(*picture.scenes, *scenes))

    def sections(self, assessment: Assessment, picture: Picture) -> list[Section]:
        sections = self._view.sections(assessment, picture)
        return (
            [*sections, NOT_SHOWN]
            if "requirements" in assessment.summary and NOT_SHOWN not in sections
            else sections
        )


def limit_lines(
    summary: Summary, column: str, xs: Array, drawn: Callable[[Array], Array]
) -> tuple[Line, ...]:
    """A level line for each limit on that column. ``drawn`` turns its values into the plot's."""
    limits = [entry for entry in summary.get("requirements", []) if entry["column"] == column]
    return tuple(
        Line(_spelled(entry), RED, xs[[0, -1]], drawn(np.full(2, entry["limit"]))) for entry in limits
    )


def _recommends(summary: Summary) -> bool:
    return bool(summary.get("recommended_pulse") or summary.get("recommended_recipe"))


def _spelled(entry: Mapping[str, Any]) -> str:
    return (
        f"{Requirement(entry['column'], entry['relation'], entry['limit'])} {entry.get('unit', '')}".strip()
    )


def _outcome(entry: Mapping[str, Any], unit: str) -> str:
    time = entry["time"]
    if entry["verdict"] == "not_met":
        return "not met by any pulse in the window"
    if entry["verdict"] != "met":
        return "undetermined"
    if None in time.values():
        return f"met from about {amount(time['median'] or time['low'], unit)}"
    return f"met from {interval(time, unit)}"


def _fine(summary: Summary) -> str:
    """An index needs more figures than a growth does."""
    value = summary["plateau"]
    return f"{value['median']:.4g} {summary['units']['y']}".strip() + (
        f" (95% interval {value['low']:.4g} to {value['high']:.4g})"
    )


def _scene(
    posterior: PropertyPosterior, x_label: str, unit: str, summary: Summary, pulse: float | None
) -> Scene:
    """A property with its limits. One that was fitted by its logarithm is drawn by it."""
    levels, data, name = posterior.levels, posterior.data, posterior.settings.name
    xs, label = levels.pulses, labelled(name, unit)

    def drawn(values: Array) -> Array:
        return np.log10(values.clip(1e-300)) if levels.scale.log else values

    kinds = np.where(posterior.trusted, "Measured", "Outlier").tolist()
    return Scene(
        xs=xs,
        shortest=float(xs[xs > 0][0]),
        x_label=x_label,
        y_label=f"log10 of {label}" if levels.scale.log else label,
        growth=Bundle.of(drawn(levels.draws(xs))) if len(data) else None,
        truth=None,
        dots=tuple(Dot(0, x, y, 0.0, kind) for x, y, kind in zip(data.x, drawn(data.y), kinds, strict=True)),
        recommended=None
        if pulse is None
        else Mark(f"Use {amount(pulse, summary['units']['x'], math.ceil)}", pulse),
        from_zero=False,
        lines=limit_lines(summary, name, xs, drawn),
    )
