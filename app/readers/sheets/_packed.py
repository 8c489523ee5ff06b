"""Steps without a column each: recipes written ``1-10-2-30``, and lists of a step and its time."""

import re
from dataclasses import replace

import numpy as np

from satcurve.app.readers.sheets._input import Input, check_seconds, read_input
from satcurve.app.readers.sheets._lexicon import STEP_KINDS, Kind, kind_of, says
from satcurve.app.readers.sheets._mapping import USUAL_STEPS, Entry, Role
from satcurve.app.readers.sheets._steps import spoken
from satcurve.app.readers.text import Array, Column, Sheet, in_seconds, parse_heading, rounded

_ROLES = {
    Kind.DOSE: Role.DOSE,
    Kind.NAMED_TIME: Role.DOSE,
    Kind.HOLD: Role.HOLD,
    Kind.PURGE: Role.PURGE,
    Kind.WAIT: Role.WAIT,
}
_LEADING_ZERO = re.compile(r"(?<![\d.,])0\d")
_SEPARATOR = re.compile(r"\s*[-–—−/:;|_]\s*")
_TIME = re.compile(r"(\d+(?:[.,]\d+)?|\.\d+)\s*([a-zµ\u03bc]*)", re.IGNORECASE)


def holds_recipes(sheet: Sheet, column: Column, only_whole: bool = False) -> bool:
    """Whether most cells are a row of times, or with ``only_whole`` every cell has one for each step.

    Dates and serial numbers can look alike, so the heading counts.
    """
    cells = sheet.cells(column)
    if cells and sheet.is_numeric(column):
        return False
    lengths = [len(_times(cell)) for cell in cells]
    whole = lengths.count(len(_named_in_heading(column) or USUAL_STEPS))
    if only_whole and whole < len(cells):
        return False
    if says(column, "recipe rezept recette sequence timings? times") or (
        says(column, "DOSE") and says(column, "PURGE")
    ):
        return 2 * sum(length > 1 for length in lengths) >= len(cells)
    is_name = kind_of(column) is Kind.RECORD or says(column, "sample run batch lot wafer")
    return not (is_name or any(map(_LEADING_ZERO.search, cells))) and 2 * whole > len(cells)


def recipe_times(sheet: Sheet, column: Column) -> Array:
    """The seconds of each step, in a row for each recipe."""
    count = len(_named_in_heading(column) or USUAL_STEPS)
    recipes = [_times(cell) for cell in sheet.cells(column)]
    problem = f"is not {count} times, as its heading lists; correct it"
    if not _named_in_heading(column):
        problem = (
            "is not four times, such as 1-10-2-30; correct it, or list the steps in the heading, "
            "as in 'Recipe (TMA/hold/purge/H2O/purge)'"
        )
    sheet.refuse(column, (len(recipe) != count for recipe in recipes), problem)
    unit = column.unit if in_seconds(column.unit) else ""
    return np.array([_seconds(recipe, unit) for recipe in recipes]).reshape(-1, count)


def recipe_steps(sheet: Sheet, column: Column) -> list[Input]:
    """Dose, purge, dose, purge, unless the heading lists other steps or another order."""
    seconds = recipe_times(sheet, column).T
    if named := _named_in_heading(column):
        steps = [
            Input(c, kind_of(c), _ROLES[kind_of(c)], times, "s")
            for c, times in zip(named, seconds, strict=True)
        ]
    else:
        _check_order(sheet, column, seconds)
        steps = [
            Input(replace(column, name=spoken(step)), Kind[role.name], role, times, "s", step)
            for (step, role), times in zip(USUAL_STEPS.items(), seconds, strict=True)
        ]
    if not in_seconds(column.unit) and not any(
        unit for cell in sheet.cells(column) for _, unit in _times(cell)
    ):
        for step in steps:
            check_seconds(sheet, column, step.role, step.values)
    return steps


def _check_order(sheet: Sheet, column: Column, seconds: Array) -> None:
    """A second time that is about as short as the first may be the other dose."""
    message = f"Took {column} as dose, purge, dose, purge."
    first, second, third, _ = np.median(seconds, axis=1) if seconds.size else np.ones(len(USUAL_STEPS))
    if second < first or (second < 4 * first and third > 2 * second):
        sheet.doubt(
            "steps_assumed", f"{message} If not, head it with its order, as in 'TMA-H2O-purge-purge'."
        )
    else:
        sheet.note(message)


def holds_step_names(sheet: Sheet, column: Column) -> bool:
    """Whether the cells name steps of one cycle. Two precursors, or two processes, are two curves instead."""
    if "" in sheet.cells(column):
        return False
    kinds = {kind_of(parse_heading(0, cell)) for cell in set(sheet.cells(column))}
    if says(column, "steps? varied variable parameter param swept sweep schritt"):
        return bool(kinds & {*STEP_KINDS})
    return Kind.PURGE in kinds and kind_of(column) is not Kind.RECORD and not says(column, "PURGE")


def listed_steps(sheet: Sheet, names: Column, times: Entry) -> list[Input]:
    """An input for each step named, with the times of its own rows. The unit may follow each name."""
    cells = sheet.cells(names)
    spellings = {cell.casefold(): parse_heading(names.index, cell) for cell in sorted(cells)}
    if not times.column.unit and all(in_seconds(name.unit) for name in spellings.values()):
        scales = [in_seconds(spellings[cell.casefold()].unit) or 1 for cell in cells]
        seconds = rounded(sheet.numbers(times.column, "--x") * scales)
    else:
        seconds = read_input(sheet, times).values
    sheet.refuse(times.column, ~(seconds >= 0), "is no time; correct it")
    steps = []
    for folded, name in spellings.items():
        own = np.array([cell.casefold() == folded for cell in cells])
        kind = Kind.NAMED_TIME if kind_of(name) is Kind.UNKNOWN and name.name else kind_of(name)
        problem = "is no dose, hold, purge or wait; rename it, or move its rows to a file of their own"
        sheet.refuse(names, own & (kind not in STEP_KINDS), problem)
        steps.append(
            Input(replace(names, name=name.name), kind, _ROLES[kind], np.where(own, seconds, np.nan), "s")
        )
    return steps


def _times(cell: str) -> list[tuple[float, str]]:
    """The numbers of a recipe, each with any unit; none if the cell is something else."""
    text = re.sub(r"[()\[\]]", "", cell).strip().removeprefix("'")
    for separator in (_SEPARATOR, r",\s+", r"\s+(?=[\d.])", ","):
        matches = [_TIME.fullmatch(part) for part in re.split(separator, text)]
        if len(matches) > 1 and all(match and (not match[2] or in_seconds(match[2])) for match in matches):
            return [(float(match[1].replace(",", ".")), match[2]) for match in matches if match]
    return []


def _seconds(recipe: list[tuple[float, str]], heading_unit: str) -> Array:
    """A unit after the last time alone, as in ``1-10-2-30 s``, is that of all four."""
    units = [unit for _, unit in recipe]
    usual = heading_unit or (units[-1] if not any(units[:-1]) else "")
    return rounded(np.array([time * (in_seconds(unit or usual) or 1) for time, unit in recipe]))


def _named_in_heading(column: Column) -> list[Column]:
    """The steps that a heading such as ``Recipe (TMA/N2/H2O/N2)`` lists."""
    bracketed = re.findall(r"[(\[](.*?)[)\]]", column.heading)
    after_colon = column.name.rpartition(":")[2]
    for text in (column.unit, *bracketed, after_colon):
        names = [Column(column.index, column.heading, part, "s") for part in _SEPARATOR.split(text.strip())]
        kinds = [kind_of(name) for name in names]
        if len(names) >= len(USUAL_STEPS) and {Kind.DOSE, Kind.PURGE} <= set(kinds) <= set(STEP_KINDS):
            return names
    return []
