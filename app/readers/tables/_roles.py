"""What each column of a sheet is for."""

from dataclasses import dataclass

import numpy as np

from satcurve.app.readers.tables._cells import quantity
from satcurve.app.readers.tables._choices import Choices
from satcurve.app.readers.tables._headings import Column, parse_heading
from satcurve.app.readers.tables._inputs import find_inputs
from satcurve.app.readers.tables._levels import follows
from satcurve.app.readers.tables._response import Response, find_response, read_response
from satcurve.app.readers.tables._sheet import Sheet
from satcurve.app.readers.tables._spellings import holds_recipes
from satcurve.app.readers.tables._steps import STEP_KINDS, Input, name_steps
from satcurve.app.readers.tables._values import read_input
from satcurve.app.readers.tables._vocabulary import ACCUMULATED, DOSE, PER_CYCLE, TIME, Kind, kind_of

_EXPORTED = {"number", "purpose", "status"}  # by the window, which writes all three
_NOT_DOSES = (Kind.CONDITION, Kind.WHOLE_TIME, Kind.CYCLES, Kind.RESULT, Kind.RESPONSE, Kind.RECORD)


@dataclass(frozen=True, eq=False)
class Roles:
    """``inputs`` are the named steps of a recipe, or else one input. ``spare`` are the columns left over."""

    inputs: list[Input]
    response: Response
    group: Column | None
    spare: list[Column]


def find_roles(sheet: Sheet, choices: Choices) -> Roles:
    """Take the columns that were given, and find the others. Rows with no response are dropped."""
    given = choices.columns(sheet)
    ignored = [sheet.find(choice, "--ignore") for choice in choices.ignore if sheet.has(choice)]
    free = [column for column in sheet.columns if column not in (*given.values(), *ignored)]
    _drop_excluded(sheet)
    y = given.get("--y") or find_response(sheet, free) or _unnamed_response(sheet, free, given)
    free = [column for column in free if column != y]
    _drop_unmeasured(sheet, y)
    inputs = find_inputs(sheet, free, given, choices)
    if "--x" not in given and not choices.vary and not choices.steps:
        is_varied = any(found.varies for found in inputs)
        inputs = _part_of_total(sheet, free, inputs) if is_varied else _unnamed_input(sheet, free, inputs, y)
    inputs = _studied(sheet, inputs, choices)
    used = {column.index for found in inputs for column in (found.column, *found.also)}
    free = [column for column in free if column.index not in used]
    response = read_response(sheet, y, free, given, choices)
    headings = {column.heading.lower() for column in sheet.columns}
    known = {"warnings", *(_EXPORTED if headings >= _EXPORTED else ())}
    spare = [c for c in free if c not in response.columns and c.heading.lower() not in known]
    spare = [column for column in spare if any(sheet.cells(column))]
    return Roles(inputs, response, given.get("--group"), spare)


def _drop_excluded(sheet: Sheet) -> None:
    statuses = [column.index for column in sheet.columns if column.words == {"status"}]
    excluded = [any(row.cells[index].lower() == "excluded" for index in statuses) for row in sheet.rows]
    sheet.drop(excluded, "status is 'excluded'")


def _drop_unmeasured(sheet: Sheet, y: Column) -> None:
    """A row that was split at the wrong delimiter also has no response, and is refused."""
    first = sheet.columns[0]
    numeric = first != y and sheet.glance(first) is not None
    for row in sheet.rows if numeric else []:
        if row.cells[first.index] and not any(row.cells[first.index + 1 :]):
            sheet.settle_mark([row.cells[first.index]])
            sheet.parse(quantity(row.cells[first.index]).number, row, first, "--x")
    sheet.drop([not cell for cell in sheet.cells(y)], "no response yet")


def _unnamed_response(sheet: Sheet, free: list[Column], given: dict[str, Column]) -> Column:
    """The one column of numbers that is not plainly something else, or the second of two."""
    numeric = _numeric(sheet, free)
    unnamed = [c for c in numeric if kind_of(c) in (Kind.UNKNOWN, Kind.RESULT) and c.name.lower() != "x"]
    has_input = len(unnamed) < len(numeric) or any(holds_recipes(sheet, column) for column in free)
    has_input |= any(name not in ("--error", "--group", "--cycles") for name in given)
    if has_input and len(unnamed) == 1:
        return unnamed[0]
    if (
        len(numeric) == len(unnamed) == 2
        and not has_input
        and sheet.sample
        and not _titles_name_columns(sheet)
    ):
        sheet.doubt(
            "columns_assumed",
            f"Took {unnamed[0]} as the input and {unnamed[1]} as the response. Give --x and --y to settle that.",
        )
        return unnamed[1]
    if has_input:
        raise sheet.ask("cannot tell which column holds the response", "--y")
    raise sheet.ask("cannot tell which columns hold the pulse time and the response", "--x and --y")


def _unnamed_input(sheet: Sheet, free: list[Column], constant: list[Input], y: Column) -> list[Input]:
    """Where no column that is named as an input varies: the one other column that does."""
    named = [found.column.index for found in constant]
    rest = [c for c in _numeric(sheet, free) if kind_of(c) is Kind.UNKNOWN and c.index not in named]
    varied = [column for column in rest if sheet.varies(column)]
    if constant and (not varied or len(sheet.rows) < 3):
        return constant
    if not rest and kind_of(y) is not Kind.RESPONSE:
        rest = _numeric(sheet, free)
    if len(varied or rest) != 1:
        raise sheet.ask("cannot tell which column holds the pulse time", "--x")
    (column,) = varied or rest
    if not any(doubt.code == "columns_assumed" for doubt in sheet.doubts):
        reason = f"{constant[0].column} never changes" if constant else "no heading names a dose"
        sheet.doubt("columns_assumed", f"Took {column} as the dose, since {reason}. Give --x to settle that.")
    return [read_input(sheet, column)]


def _part_of_total(sheet: Sheet, free: list[Column], inputs: list[Input]) -> list[Input]:
    """A time that names no dose, and is another column plus a constant, is the cycle's and not the dose's."""
    varied = [found for found in inputs if found.varies]
    if len(varied) > 1 or kind_of(varied[0].column) not in (Kind.TIME, Kind.WHOLE_TIME):
        return inputs
    (total,) = varied
    for column in (column for column in free if kind_of(column) is Kind.UNKNOWN):
        values = sheet.glance(column)
        if values is None or not np.isfinite(values).all() or not follows(total.values, [values]):
            continue
        if (
            values.min() * total.values.max() < 0.9 * total.values.min() * values.max()
        ):  # it spans a wider ratio
            message = (
                f"Took {column} as the dose, since {total.column} follows from it. Give --x to settle that."
            )
            sheet.doubt("columns_assumed", message)
            return [read_input(sheet, column)]
    return inputs


def _studied(sheet: Sheet, inputs: list[Input], choices: Choices) -> list[Input]:
    """One input makes a curve. A purge, or several steps, make a recipe, whose steps need their names."""
    varied = [found for found in inputs if found.varies]
    doses = [found for found in inputs if found.kind is not Kind.PURGE]
    if choices.x is not None and len({found.column.index for found in inputs}) == len(inputs):
        varied = inputs[:1]
    studied = varied or doses or inputs
    if not studied:
        raise sheet.ask("cannot tell which columns hold the steps", "--precursor-dose and the like")
    steps = [found for found in inputs if found.kind in STEP_KINDS]
    if studied[0] in steps and (choices.vary or len(varied) > 1 or studied[0].kind is Kind.PURGE):
        return name_steps(sheet, steps)
    if len(studied) > 1:
        names = " or ".join(repr(found.column.name) for found in studied)
        raise sheet.ask(f"no step varies yet, so {names} could be studied", "--range for each step, or --x")
    (found,) = studied
    if found.kind in _NOT_DOSES:
        sheet.doubt(
            "not_a_dose",
            f"Fitted {found.column} as if it were a dose, which its heading says it is not. "
            "A plateau against it does not show that growth is self-limiting.",
        )
    if "\\x" in found.column.heading or (found.kind is Kind.AMOUNT and found.column.words & TIME):
        sheet.doubt(
            "unit_assumed", f"Kept {found.column} in {found.unit!r}, which is not a known unit of time."
        )
    return [found]


def _numeric(sheet: Sheet, columns: list[Column]) -> list[Column]:
    skipped = (Kind.ERROR, Kind.RECORD, Kind.LABEL, Kind.CYCLES)
    numeric = [c for c in columns if sheet.glance(c) is not None and kind_of(c) not in skipped]
    return [column for column in numeric if column.heading or any(sheet.cells(column))]


def _titles_name_columns(sheet: Sheet) -> bool:
    """Whether a line that was not understood as a header may be one, and so give another order."""
    for row in sheet.titles:
        words = parse_heading(0, " ".join(row.cells)).words
        named = [words & (DOSE | TIME), words & (PER_CYCLE | ACCUMULATED)]
        if all(named) or (any(named) and not row.text and sum(map(bool, row.cells)) > 1):
            return True
    return False
