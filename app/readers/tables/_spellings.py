"""Steps without a column each: recipes written ``1-10-2-30``, and lists of a step and its time."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from satcurve.app.readers.tables._choices import Choices
from satcurve.app.readers.tables._series import Array
from satcurve.app.readers.tables._sheet import Sheet, rounded
from satcurve.app.readers.tables._steps import STEP_KINDS, STEPS, Input, kind_of_step, spoken
from satcurve.app.readers.tables._values import check_seconds, read_input
from satcurve.app.readers.tables._vocabulary import DOSE, PURGE, Kind, kind_of, names_a_dose, vocabulary
from satcurve.app.readers.text._headings import Column, in_seconds, parse_heading

_RECIPE = vocabulary("recipe rezept recette sequence timing timings times")
_NAME = vocabulary("sample run batch lot wafer")
_STEP = vocabulary("step steps varied variable parameter param swept sweep schritt")
_LEADING_ZERO = re.compile(r"(?<![\d.,])0\d")
_SEPARATOR = re.compile(r"\s*[-–—−/:;|_]\s*")
_TIME = re.compile(r"(\d+(?:[.,]\d+)?|\.\d+)\s*([a-zµ\u03bc]*)", re.IGNORECASE)


def packed_steps(
    sheet: Sheet, free: list[Column], given: dict[str, Column], choices: Choices, x: Column | None
) -> list[Input]:
    """The steps, if the sheet gives them in one of these two ways."""
    numeric = [column for column in free if sheet.is_numeric(column)]
    times = [column for column in numeric if kind_of(column) in (*STEP_KINDS, Kind.TIME)]
    recipe, names = given.get("--recipe"), given.get("--step")
    if choices.recipe is None and not names and not choices.steps:
        recipes = [column for column in ([x] if x else free) if holds_recipes(sheet, column)]
        if any(kind_of(column) in STEP_KINDS and sheet.varies(column) for column in times):
            recipes = [c for c in recipes if all(len(_times(cell)) == len(STEPS) for cell in sheet.cells(c))]
        recipe = next(iter(recipes), None)
    if recipe:
        return _with_copies(sheet, _recipe_steps(sheet, recipe), times)
    if choices.step is None and not choices.steps and len({*times, x} - {None}) <= 1:
        names = next((column for column in free if _holds_step_names(sheet, column)), None)
    if not names:
        return []
    if x:
        times = [x]
    elif not times:
        times = [column for column in numeric if kind_of(column) is Kind.UNKNOWN]
    if len(times) != 1:
        raise sheet.ask(f"cannot tell which column holds the times of the steps in {names}", "--x")
    return _listed_steps(sheet, names, times[0])


def holds_recipes(sheet: Sheet, column: Column) -> bool:
    """Whether most cells are a row of times. Dates and serial numbers can look alike, so the heading counts."""
    cells = sheet.cells(column)
    if cells and sheet.is_numeric(column):
        return False
    lengths = [len(_times(cell)) for cell in cells]
    if column.words & _RECIPE or (column.words & DOSE and column.words & PURGE):
        return 2 * sum(length > 1 for length in lengths) >= len(cells)
    is_name = kind_of(column) is Kind.RECORD or column.words & _NAME or any(map(_LEADING_ZERO.search, cells))
    return not is_name and 2 * lengths.count(len(STEPS)) > len(cells)


def _recipe_steps(sheet: Sheet, column: Column) -> list[Input]:
    """The four steps: dose, purge, dose, purge, unless the heading lists them in another order."""
    recipes = [_times(cell) for cell in sheet.cells(column)]
    problem = "is not four times, such as 1-10-2-30; correct it, or give each step a column of its own"
    sheet.refuse(column, (len(recipe) != len(STEPS) for recipe in recipes), problem)
    unit = column.unit if in_seconds(column.unit) else ""
    seconds = np.array([_seconds(recipe, unit) for recipe in recipes]).reshape(-1, len(STEPS)).T
    if named := _named_in_heading(column):
        steps = [Input(name, kind_of(name), times, "s") for name, times in zip(named, seconds, strict=True)]
    else:
        _check_order(sheet, column, seconds)
        steps = [
            Input(replace(column, name=spoken(step)), kind_of_step(step), times, "s", step)
            for step, times in zip(STEPS, seconds, strict=True)
        ]
    if not unit and not any(own for recipe in recipes for _, own in recipe):
        for step in steps:
            check_seconds(sheet, column, step.kind, step.values)
    return steps


def _with_copies(sheet: Sheet, steps: list[Input], times: list[Column]) -> list[Input]:
    """The step that was varied often has a column of its own too."""
    copies = {column: read_input(sheet, column).values for column in times}

    def copies_of(step: Input) -> tuple[Column, ...]:
        return tuple(column for column, values in copies.items() if np.allclose(values, step.values))

    return [replace(step, also=copies_of(step)) for step in steps]


def _check_order(sheet: Sheet, column: Column, seconds: Array) -> None:
    """A second time that is about as short as the first may be the other dose."""
    message = f"Took {column} as dose, purge, dose, purge."
    first, second, third, _ = np.median(seconds, axis=1) if seconds.size else np.ones(len(STEPS))
    if second < first or (second < 4 * first and third > 2 * second):
        sheet.doubt(
            "steps_assumed", f"{message} If not, head it with its order, as in 'TMA-H2O-purge-purge'."
        )
    else:
        sheet.note(message)


def _holds_step_names(sheet: Sheet, column: Column) -> bool:
    """Whether the cells name steps of one cycle. Two precursors, or two processes, are two curves instead."""
    if sheet.is_numeric(column) or "" in sheet.cells(column):
        return False
    kinds = {kind_of(parse_heading(0, cell)) for cell in set(sheet.cells(column))}
    if column.words & _STEP:
        return bool(kinds & {*STEP_KINDS})
    return Kind.PURGE in kinds and kind_of(column) is not Kind.RECORD and not column.words & PURGE


def _listed_steps(sheet: Sheet, names: Column, times: Column) -> list[Input]:
    """An input for each step named, with the times of its own rows. The unit may follow each name."""
    cells = sheet.cells(names)
    spellings = {cell.casefold(): parse_heading(names.index, cell) for cell in sorted(cells)}
    if not times.unit and all(in_seconds(name.unit) for name in spellings.values()):
        scales = [in_seconds(spellings[cell.casefold()].unit) or 1 for cell in cells]
        seconds = rounded(sheet.numbers(times, "--x") * scales)
    else:
        seconds = read_input(sheet, times, kind=Kind.DOSE).values
    sheet.refuse(times, ~(seconds >= 0), "is no time; correct it")
    steps = []
    for folded, name in spellings.items():
        own = np.array([cell.casefold() == folded for cell in cells])
        kind = Kind.DOSE if kind_of(name) is Kind.UNKNOWN and name.name else kind_of(name)
        problem = "is neither a dose nor a purge; rename it, or move its rows to a file of their own"
        sheet.refuse(names, own & (kind not in STEP_KINDS), problem)
        own_seconds = np.where(own, seconds, np.nan)
        steps.append(Input(replace(names, name=name.name), kind, own_seconds, "s", also=(times,)))
    return steps


def _times(cell: str) -> list[tuple[float, str]]:
    """The numbers of a recipe, each with any unit; none if the cell is something else."""
    text = re.sub(r"[()\[\]]", "", cell).strip().removeprefix("'")
    for separator in (_SEPARATOR, r",\s+", r"\s+(?=[\d.])", ","):
        matches = [_TIME.fullmatch(part) for part in re.split(separator, text)]
        if len(matches) > 1 and all(match and (not match[2] or in_seconds(match[2])) for match in matches):
            return [(float(match[1].replace(",", ".")), match[2]) for match in matches if match]
    return []


def _seconds(recipe: Sequence[tuple[float, str]], heading_unit: str) -> Array:
    """A unit after the last time alone, as in ``1-10-2-30 s``, is that of all four."""
    units = [unit for _, unit in recipe]
    usual = heading_unit or (units[-1] if not any(units[:-1]) else "")
    return rounded(np.array([time * (in_seconds(unit or usual) or 1) for time, unit in recipe]))


def _named_in_heading(column: Column) -> list[Column]:
    """The steps that a heading such as ``Recipe (TMA/N2/H2O/N2)`` lists."""
    bracketed = re.findall(r"[(\[](.*?)[)\]]", column.heading)
    after_colon = column.name.rpartition(":")[2]
    for text in (column.unit, *bracketed, after_colon):
        names = [replace(column, name=part, unit="s") for part in _SEPARATOR.split(text.strip())]
        kinds = [kind_of(name) for name in names]
        if len(names) == len(STEPS) and kinds.count(Kind.PURGE) == 2 and any(map(names_a_dose, names)):
            return names if kinds.count(Kind.DOSE) == 2 else []
    return []
