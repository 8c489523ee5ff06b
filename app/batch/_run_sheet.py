"""The page that is printed and taken to the tool."""

import os
from collections import Counter
from collections.abc import Sequence
from datetime import date
from importlib.resources import files
from pathlib import Path
from typing import Any

from satcurve.app.batch._plan import Film, Plan
from satcurve.app.batch._table import cycle_seconds, idle_gap, in_words, is_whole, recipe_table
from satcurve.app.document import Document
from satcurve.app.readers.sheets import Role, Wafers
from satcurve.app.spreadsheet import escaped
from satcurve.core.quantities import duration
from satcurve.errors import InputError

_RESULTS = (Role.INITIAL_THICKNESS, Role.GROWTH, Role.THICKNESS, Role.ERROR, Role.PROPERTY)


def write_run_sheet(plan: Plan, path: str | os.PathLike[str], saved: Document | None = None) -> None:
    """Write a page of HTML with each planned film's recipe, and room for its result.

    Parameters
    ----------
    plan
        From `read_plan`.
    path
        Of the page.
    saved
        The sheet as its owner has it, if that lacks some of the plan's rows. The page lists those, to be added.
    """
    from jinja2 import Environment, StrictUndefined  # `reduce` has no use for it

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((files("satcurve.app.batch") / "run_sheet.html").read_text("utf-8"))
    document = plan.document
    page = template.render(
        name=document.name,
        today=date.today().isoformat(),
        films=[_film(document, film) for film in plan.films],
        total=_duration(plan.films),
        batch=_batch(plan.films),
        headings=[escaped(column.heading) for column in plan.films[0].series.origin.columns],
        new_rows=_new_rows(plan, saved) if saved else [],
    )
    try:
        Path(path).write_text(page, encoding="utf-8", errors="replace")
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}); check the folder") from error


def _film(document: Document, film: Film) -> dict[str, Any]:
    return {
        "line": film.line,
        "settings": [(column.heading, cell) for column, cell in film.settings.items()],
        "cycles": film.cycles,
        "words": in_words(film),
        "table": recipe_table([film]),
        "duration": _duration([film]) or _cycle_duration(film),
        "results": _results(document, film),
    }


def _results(document: Document, film: Film) -> list[str]:
    """What is to be measured, and for a wafer where."""
    results = [column.heading for column in film.columns(*_RESULTS)]
    positions = film.columns(Role.POSITION)
    if not isinstance(film.series, Wafers):
        return results
    if not any(document.cell(film.line, column.index) for column in positions):  # a column for each
        return [column.heading for column in film.columns(Role.POSITION, *_RESULTS)]
    places = (", ".join(document.cell(line, column.index) for column in positions) for line in film.lines)
    return [f"{result} at {place}" for place in places for result in results]


def _duration(films: Sequence[Film], idle: float = 0) -> str:
    """Empty unless each has its cycles."""
    if not all(film.cycles for film in films):
        return ""
    seconds = idle + sum((film.cycles or 0) * cycle_seconds(film) for film in films)
    return duration(seconds) + ("" if all(map(is_whole, films)) else ", and the time in the blanks")


def _cycle_duration(film: Film) -> str:
    return f"{cycle_seconds(film):g} s a cycle" + ("" if is_whole(film) else ", and the time in the blanks")


def _batch(films: Sequence[Film]) -> dict[str, Any] | None:
    """None unless a QCM could give all their results from one run, in which nothing but the times changes."""
    first = films[0]
    conditions = first.columns(Role.CONDITION, Role.DOSE)
    are_alike = all(
        film.settings.get(column) == first.settings.get(column) for film in films for column in conditions
    )
    has_one_growth = first.columns(Role.GROWTH, Role.THICKNESS) and not isinstance(first.series, Wafers)
    if len(films) < 2 or not are_alike or not has_one_growth:
        return None
    gap = idle_gap(films)
    options = [f"--held {each.step.name} SECONDS" for each in first.steps if not each.known]
    if not all(film.cycles for film in films):
        options.append("--cycles N")
    if any(each.step.pulses > 1 for film in films for each in film.steps):
        options.append("--pulse-gap SECONDS")
    return {
        "gap": gap,
        "table": recipe_table(films, gap),
        "duration": _duration(films, gap * (len(films) + 1)),
        "options": options,
    }


def _new_rows(plan: Plan, saved: Document) -> list[list[str]]:
    """Escaped, since they will be pasted into a spreadsheet."""
    columns = plan.films[0].series.origin.columns

    def cells(document: Document, line: int) -> tuple[str, ...]:
        return tuple(escaped(document.cell(line, column.index)) for column in columns)

    there = Counter(cells(saved, line) for line in saved.rows)
    rows = []
    for row in (cells(plan.document, line) for film in plan.films for line in film.lines):
        there[row] -= 1
        if there[row] < 0:
            rows.append(list(row))
    return rows
