"""A new sheet: its headings, the first films to grow, and the options that go with it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from satcurve.app.analysis._assess import assess_sheet
from satcurve.app.analysis._request import CONDITION_RANGE, Request
from satcurve.app.analysis._rows import film_rows
from satcurve.app.analysis._suggestions import suggest
from satcurve.app.document import Document, Value
from satcurve.core.cycle import USUAL_CYCLE, Kind
from satcurve.errors import InputError

_TEMPERATURE = "Temperature (°C)"


class Aim(Enum):
    """What a new sheet is to find."""

    PULSE = auto()
    RECIPE = auto()
    ALD_WINDOW = auto()
    WAFER = auto()


class StepRange(NamedTuple):
    """A step of the cycle, with the seconds to study. It is held if the two are equal."""

    name: str
    kind: Kind
    shortest: float
    longest: float

    @property
    def varies(self) -> bool:
        return self.shortest != self.longest

    @property
    def heading(self) -> str:
        return f"{self.name} (s)"


@dataclass(frozen=True)
class Brief:
    """What a person says before the first film.

    Parameters
    ----------
    steps
        The whole cycle, in order. Only a recipe varies more than one dose.
    cycles
        Of each film.
    is_per_cycle, unit
        Whether results will be growth per cycle or a film's thickness, and in what.
    temperatures
        The lowest and highest, in °C, for the ALD window.
    positions
        Where a wafer is measured: names, or distances such as ``"50 mm"``.
    delimiter
        Semicolons imply decimal commas.
    """

    aim: Aim
    steps: Sequence[StepRange]
    cycles: int = 100
    is_per_cycle: bool = False
    unit: str = "nm"
    temperatures: tuple[float, float] = (100, 300)
    positions: Sequence[str] = ("Inlet", "Centre", "Outlet")
    delimiter: str = ","


def start_sheet(brief: Brief, path: str | os.PathLike[str]) -> tuple[Document, Request]:
    """A sheet, not yet saved, whose rows are the study's survey.

    Examples
    --------
    >>> steps = [StepRange("TMA", "dose", 0.1, 10), StepRange("Purge", "purge", 20, 20)]
    >>> sheet, request = start_sheet(Brief(Aim.PULSE, steps), "growth.csv")
    >>> sheet.rows[2], request.settings
    (['10', '20', '100', ''], {'window': (0.1, 10)})
    """
    _check(brief)
    blank = Document.headed(_headings(brief), Path(path).name, brief.delimiter)
    request = _request(brief, blank)
    ((series, assessment),) = assess_sheet(request.read(blank.name, source=blank.source), request)
    survey = suggest(assessment)
    assert survey
    held: dict[int, Value] = {n: step.longest for n, step in enumerate(brief.steps)}
    held[len(brief.steps)] = brief.cycles
    planned = [row for point in survey.points for row in film_rows(blank, series, point)]
    rows = [held | {column: value for column, value in row.items() if value != ""} for row in planned]
    return blank.appended(rows), request


def _check(brief: Brief) -> None:
    names = [step.name.casefold() for step in brief.steps]
    for step in brief.steps:
        if not step.name[:1].isalpha() or names.count(step.name.casefold()) > 1:
            raise InputError(f"a step is named {step.name!r}; give each its own name, starting with a letter")
        if not 0 < step.shortest <= step.longest:
            raise InputError(f"{step.name} needs times above zero, and the shortest first")
    varied = [step.kind for step in brief.steps if step.varies]
    if brief.aim is not Aim.RECIPE and varied != ["dose"]:
        raise InputError("vary exactly one dose, or look for a whole recipe")
    if not varied or all(step.kind != "dose" for step in brief.steps):
        raise InputError("a recipe needs a dose, and at least one step to vary")
    if brief.aim is Aim.WAFER and len({position.casefold() for position in brief.positions}) < 2:
        raise InputError("a wafer needs two positions or more, parted by commas")


def _headings(brief: Brief) -> list[str]:
    headings = [*(step.heading for step in brief.steps), "Cycles"]
    result, unit = ("GPC", f"{brief.unit}/cycle") if brief.is_per_cycle else ("Thickness", brief.unit)
    if brief.aim is Aim.WAFER:
        return [*headings, *(f"{result} {position} ({unit})" for position in brief.positions)]
    return [*headings, *([_TEMPERATURE] if brief.aim is Aim.ALD_WINDOW else []), f"{result} ({unit})"]


def _request(brief: Brief, blank: Document) -> Request:
    if brief.aim is Aim.RECIPE:
        return _recipe_request(brief, blank)
    (dose,) = (step for step in brief.steps if step.varies)
    request = Request(roles=[(dose.heading, "x")], settings={"window": (dose.shortest, dose.longest)})
    if brief.aim is Aim.ALD_WINDOW:
        roles = [*request.roles, (_TEMPERATURE, "condition")]
        return replace(request, roles=roles, ranges={CONDITION_RANGE: brief.temperatures})
    if brief.aim is Aim.WAFER:
        places = blank.origin.columns[-len(brief.positions) :]
        return replace(request, roles=[*request.roles, *((column.heading, "position") for column in places)])
    return request


def _recipe_request(brief: Brief, blank: Document) -> Request:
    """The reader names the steps, so it is shown a trial sheet in which they all vary."""
    count = len(brief.steps)
    rows = [{**dict.fromkeys(range(count), time), count: 1, count + 1: 1} for time in (1, 2, 3)]
    request = Request(roles=list(_roles(brief.steps).items()))
    (trial,) = request.read(blank.name, source=blank.appended(rows).source)
    named = {name: brief.steps[column.index] for name, column in trial.inputs.items()}
    return replace(
        request,
        ranges={name: (step.shortest, step.longest) for name, step in named.items() if step.varies},
        held={name: step.longest for name, step in named.items() if not step.varies},
    )


def _roles(steps: Sequence[StepRange]) -> dict[str, str]:
    """The first two doses, and the first purge after each, are the usual four steps."""
    doses = [step.name for step in USUAL_CYCLE if step.kind == "dose"]
    roles, purge = {}, None
    for step in steps:
        role: str = step.kind
        if step.kind == "dose":
            role = doses.pop(0) if doses else role
            purge = role.replace("dose", "purge")
        elif step.kind == "purge" and purge:
            role, purge = purge, None
        roles[step.heading] = role
    return roles
