"""The films that a sheet plans: its rows with no result yet, each with the whole of its recipe."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from satcurve.app.analysis import Request
from satcurve.app.document import Document
from satcurve.app.readers.sheets import Choices, Recipes, Role, Series, Wafers, read_curves
from satcurve.app.readers.text import Column, Row, Sheet, Source, in_seconds, quantity
from satcurve.core.cycle import USUAL_CYCLE, Step
from satcurve.errors import InputError

_TIMES = (Role.DOSE, Role.HOLD, Role.PURGE, Role.WAIT, Role.RECIPE)
_USUAL = {step.name: step for step in USUAL_CYCLE}
_AWAITED = "no response yet"


class PlannedStep(NamedTuple):
    """A step of a film's cycle, under the ``label`` that the sheet has for it. Its time may not be ``known``."""

    step: Step
    label: str
    known: bool = True


@dataclass(frozen=True)
class Film:
    """One film to grow, on these ``lines`` of the sheet: a wafer may have one for each position.

    ``settings`` are its other cells that say how to grow it, such as a temperature, by their columns.
    """

    lines: tuple[int, ...]
    steps: tuple[PlannedStep, ...]
    cycles: int | None
    settings: Mapping[Column, str]
    series: Series

    @property
    def line(self) -> int:
        return self.lines[0]

    def columns(self, *roles: Role) -> list[Column]:
        """Those of its table that have one of these roles."""
        return [column for column, role in _roles(self.series).items() if role in roles]


@dataclass(frozen=True)
class Plan:
    """The ``films`` that a ``document`` awaits, in the order of its rows."""

    document: Document
    films: tuple[Film, ...]


def read_plan(document: Document, path: str | os.PathLike[str], request: Request) -> Plan:
    """Read the rows of a sheet that have no result yet.

    Parameters
    ----------
    document, path
        The sheet, which need not have been saved, and where it lives.
    request
        How to read it. Its ``held`` times stand for the steps that the sheet does not give.

    Raises
    ------
    InputError
        If every row has its result.
    """
    found = _read(document, path, request)
    owners = {line: series for series in found for line in series.pending_lines}
    awaited = {
        line: owners.get(line, series)
        for series in found
        for line, reason in series.origin.skipped.items()
        if reason == _AWAITED
    }
    films: list[Film] = []
    for line, series in sorted(awaited.items()):
        if not (film := _film(document, line, series, request.held)):
            continue
        if films and _is_same_wafer(document, films[-1], film):
            films[-1] = replace(films[-1], lines=(*films[-1].lines, line))
        else:
            films.append(film)
    if not films:
        raise InputError(
            f"{document.name} plans no film; add a row with its times for each, and leave its result empty"
        )
    return Plan(document, tuple(films))


def _read(document: Document, path: str | os.PathLike[str], request: Request) -> list[Series]:
    """Before the first result, nothing shows what is being studied. For a plan, that does not matter."""
    try:
        return request.read(path, source=document.source)
    except InputError:
        with suppress(InputError):
            return replace(request, ranges={"precursor_dose": ()}).read(path, source=document.source)
        raise


def _roles(series: Series) -> dict[Column, str]:
    return {
        column: entry["role"] for column, entry in zip(series.origin.columns, series.columns, strict=False)
    }


def _film(document: Document, line: int, series: Series, held: Mapping[str, float]) -> Film | None:
    """None if the row is only a number or a label, waiting in a template."""
    roles = _roles(series)
    if not any(
        document.cell(line, c.index) for c, role in roles.items() if role in (*_TIMES, Role.STEP_TIME)
    ):
        return None
    cells = {column: cell for column in roles if (cell := _cell(document, line, column, series))}
    timed = {column: cell for column, cell in cells.items() if _is_of_cycle(column, roles[column], cell)}
    settings = {
        column: document.cell(line, column.index) or cell
        for column, cell in cells.items()
        if column not in timed and roles[column] in (Role.DOSE, Role.CONDITION, Role.GROUP)
    }
    steps = _steps(document.name, line, timed, series, held)
    counts = (
        _count(document.name, line, c, cell, series) for c, cell in cells.items() if roles[c] == Role.CYCLES
    )
    return Film((line,), steps, next(counts, None), settings, series)


def _cell(document: Document, line: int, column: Column, series: Series) -> str:
    """The row's own. If that is empty, a value that all the series' other rows agree on."""

    def written(line: int) -> str:
        cells = document.rows.get(line, [])
        return cells[column.index] if column.index < len(cells) else ""

    others = (written(other) for other in (*series.lines, *series.pending_lines))
    return written(line) or _only(set(filter(None, others)))


def _only(cells: set[str]) -> str:
    return cells.pop() if len(cells) == 1 else ""


def _is_of_cycle(column: Column, role: str, cell: str) -> bool:
    """A dose may also be a pressure, and a step that parts the rows into curves is called a condition."""
    unit = column.unit or quantity(cell).unit
    if role in (Role.RECIPE, Role.PULSES):
        return True
    return (bool(in_seconds(unit)) and role in (*_TIMES, Role.CONDITION)) or (role in _TIMES and not unit)


def _alone(line: int, cells: Mapping[Column, str]) -> Source:
    """A table of only these cells, each in its place, and last a stand-in for a result."""
    headings = {c.index: c.heading if c.unit in c.heading else f"{c.heading} ({c.unit})" for c in cells}
    values = {column.index: cell for column, cell in cells.items()}
    places = range(max(headings) + 1)
    header = Row(line - 1, [*(headings.get(place, "note") for place in places), "gpc"])
    return Source([header, Row(line, [*(values.get(place, "") for place in places), "1"])])


def _count(name: str, line: int, column: Column, cell: str, series: Series) -> int:
    table = Sheet(name, _alone(line, {column: cell}), series.origin.decimal)
    return int(table.counts(table.columns[column.index], "--column")[0])


def _steps(
    name: str, line: int, cells: Mapping[Column, str], series: Series, held: Mapping[str, float]
) -> tuple[PlannedStep, ...]:
    """The whole cycle. A step that every cycle has and the sheet does not give is there, but not known."""
    times = dict(held)
    labels: Mapping[str, Column] = {}
    cycle: Sequence[Step] = ()
    if cells:
        recipe = _as_recipe(name, line, cells, series, held)
        times |= {**recipe.held, **{step: float(own[0]) for step, own in recipe.times.items()}}
        labels, cycle = recipe.inputs, recipe.cycle or ()
    elif isinstance(series, Recipes) and line in series.pending_lines:  # a list of one step a row
        times |= {**series.held, **series.pending[series.pending_lines.index(line)]}
    steps = []
    for step in _with_usual_steps(cycle):
        label = labels[step.name].name if step.name in labels else step.in_words
        steps.append(PlannedStep(replace(step, seconds=times.get(step.name, 0)), label, step.name in times))
    return tuple(steps)


def _as_recipe(
    name: str, line: int, cells: Mapping[Column, str], series: Series, held: Mapping[str, float]
) -> Recipes:
    """The row by itself, read as a recipe, so that its steps are named and ordered as ever."""
    roles = _roles(series)
    usual = [(column.index, step) for step, column in series.inputs.items() if step in _USUAL]
    shared = Counter(index for index, _ in usual)  # as recipes in one cell are, and one purge for both doses
    named = {index: step for index, step in usual if shared[index] == 1}
    words = [(c.index + 1, named.get(c.index, roles[c])) for c in cells if roles[c] != Role.CONDITION]
    has_dose = any(roles[column] in (Role.DOSE, Role.RECIPE) for column in cells)
    study = Choices(held=held, vary=["precursor_dose" if has_dose else "precursor_purge"])
    (recipe,) = read_curves(
        f"{name} ",  # which no saved roles belong to
        source=_alone(line, cells),
        decimal=series.origin.decimal,
        columns=[*words, (max(column.index for column in cells) + 2, Role.GROWTH)],
        study=study,
    )
    if not isinstance(recipe, Recipes):
        raise InputError(f"{name}, line {line}: its times make no cycle; give each step a column")
    return recipe


def _with_usual_steps(cycle: Sequence[Step]) -> list[Step]:
    """Each of the usual four that the cycle lacks is put before the next of them that it has."""
    steps = list(cycle)
    place = len(steps)
    for usual in reversed(USUAL_CYCLE):
        names = [step.name for step in steps]
        if usual.name in names:
            place = names.index(usual.name)
        else:
            steps.insert(place, usual)
    return steps


def _is_same_wafer(document: Document, wafer: Film, row: Film) -> bool:
    """Whether the row is a further position of the film above it."""
    if not isinstance(row.series, Wafers):
        return False

    def position(line: int) -> list[str]:
        return [document.cell(line, column.index) for column in row.columns(Role.POSITION)]

    is_alike = (wafer.steps, wafer.cycles, wafer.settings) == (row.steps, row.cycles, row.settings)
    return is_alike and position(row.line) not in map(position, wafer.lines)
