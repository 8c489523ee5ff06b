"""What ``fit`` makes of a sheet as it stands in the window. All of this runs away from Qt."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from satcurve.app.analysis import Finding, assess_sheet, suggest, with_films
from satcurve.app.readers.sheets import Series, Wafers
from satcurve.app.views.scene import Dot, Picture
from satcurve.app.views.studies import VIEWS
from satcurve.app.workbench._edits import State
from satcurve.errors import InputError


class Part(NamedTuple):
    """The answer for one series of the sheet."""

    finding: Finding
    picture: Picture

    def lines_of(self, number: int) -> tuple[int, ...]:
        """Of the sheet, for the measurement with this number."""
        series = self.finding.series
        if not 1 <= number <= len(series.lines):
            return ()
        return series.map_lines[number - 1] if isinstance(series, Wafers) else (series.lines[number - 1],)

    def numbers_on(self, lines: Iterable[int]) -> set[int]:
        """Of the measurements on these lines."""
        wanted, count = set(lines), len(self.finding.series.lines)
        return {number for number in range(1, count + 1) if wanted.intersection(self.lines_of(number))}


@dataclass(frozen=True, eq=False)
class Answer:
    """Either ``parts`` or a ``refusal``. The ``series`` are there if the sheet could at least be read."""

    state: State
    series: tuple[Series, ...] = ()
    parts: tuple[Part, ...] = ()
    refusal: Exception | None = None

    def part(self, name: str | None) -> Part | None:
        """The one of this name, or else the first."""
        named = [part for part in self.parts if part.finding.name == name]
        return next(iter(named or self.parts), None)


class Analyst:
    """Keeps its last fits of growth, which a note, a limit or a planned film leaves as they are. For one thread."""

    def __init__(self) -> None:
        self._findings: list[Finding] = []

    def answer(self, path: Path, state: State) -> Answer:
        series: list[Series] = []
        try:
            series = state.request.read(path, source=state.document.source)
            self._findings = assess_sheet(series, state.request, self._findings)
            parts = tuple(Part(finding, _picture(finding)) for finding in self._findings)
        except Exception as error:  # Even a fault of ours must leave the sheet open, to be saved.
            return Answer(state, tuple(series), refusal=error)
        return Answer(state, tuple(series), parts)


def fitted(answer: Answer, group: str | None) -> Finding:
    """The group's finding, for an action that cannot do without one."""
    part = answer.part(group)
    if part is None:
        raise InputError("the sheet has no answer yet; first settle what is said under the table")
    return part.finding


def planned(path: Path, group: str | None, count: int, answer: Answer) -> tuple[State, int]:
    """The sheet with rows for ``count`` more films, and the line of the first."""
    series, assessment = fitted(answer, group)
    suggestion = suggest(assessment, count)
    if suggestion is None:
        raise InputError("this sheet varies no step of the cycle, so there are no films to choose among")
    document, request = answer.state
    try:
        longer = with_films(document, path, request, series, suggestion.points)
    except InputError as error:
        raise InputError(f"{error}. Measure next: {suggestion.text}") from error
    first = next(line for line, cells in longer.rows.items() if cells != document.rows.get(line))
    return State(longer, request), first


def _picture(finding: Finding) -> Picture:
    """The plot of a property knows no measurements, so its dots are given their numbers by their values."""
    series, assessment = finding
    picture = VIEWS[assessment.campaign.study.name].picture(assessment)
    numbers: dict[str, int] = {}
    for values in (series.y, *series.properties.values()):
        for (measurement, _), value in zip(picture.rows, values.tolist(), strict=False):
            heights = (
                [value, math.log10(value)] if value > 0 else [value]
            )  # It may be drawn by its logarithm.
            numbers |= {_spot(x, y): measurement.number for x in measurement.point.values() for y in heights}

    def numbered(dot: Dot) -> Dot:
        return dot if dot.number else dot._replace(number=numbers.get(_spot(dot.x, dot.y), 0))

    scenes = [
        scene
        if all(dot.number for dot in scene.dots)
        else replace(scene, dots=tuple(map(numbered, scene.dots)))
        for scene in picture.scenes
    ]
    return replace(picture, scenes=tuple(scenes))


def _spot(x: float, y: float) -> str:
    return f"{x:.9g} {y:.9g}"
