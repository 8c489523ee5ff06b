"""What each column of a sheet is for."""

from dataclasses import dataclass

from satcurve.app.readers.text._cells import quantity
from satcurve.app.readers.text._choices import Choices
from satcurve.app.readers.text._headings import Column
from satcurve.app.readers.text._inputs import find_inputs
from satcurve.app.readers.text._levels import count_distinct
from satcurve.app.readers.text._response import Response, find_response, read_response
from satcurve.app.readers.text._sheet import Sheet
from satcurve.app.readers.text._steps import STEP_KINDS, Input, name_steps
from satcurve.app.readers.text._unnamed import part_of_total, unnamed_input, unnamed_response
from satcurve.app.readers.text._values import read_condition
from satcurve.app.readers.text._vocabulary import TIME, Kind, kind_of
from satcurve.errors import InputError

_EXPORTED = {"number", "purpose", "status"}  # by the window, which writes all three
_NOT_DOSES = (Kind.CONDITION, Kind.WHOLE_TIME, Kind.CYCLES, Kind.RESULT, Kind.RESPONSE, Kind.RECORD)


@dataclass(frozen=True, eq=False)
class Roles:
    """``inputs`` are the named steps of a recipe, or else one input. ``spare`` are the columns left over."""

    inputs: list[Input]
    response: Response
    condition: Input | None
    group: Column | None
    spare: list[Column]


def find_roles(sheet: Sheet, choices: Choices) -> Roles:
    """Take the columns that were given, and find the others. Rows with no response are dropped."""
    given = choices.columns(sheet)
    ignored = [sheet.find(choice, "--ignore") for choice in choices.ignore if sheet.has(choice)]
    free = [column for column in sheet.columns if column not in (*given.values(), *ignored)]
    _drop_excluded(sheet)
    y = given.get("--y") or find_response(sheet, free) or unnamed_response(sheet, free, given)
    free = [column for column in free if column != y]
    _drop_unmeasured(sheet, y)
    inputs = find_inputs(sheet, free, given, choices)
    is_varied = any(found.varies for found in inputs)
    condition = read_condition(sheet, given["--condition"]) if "--condition" in given else None
    if condition and condition.kind is Kind.TEMPERATURE and _is_one_dose(sheet, inputs, free, choices):
        inputs, condition = [condition], None
    elif "--x" not in given and not choices.vary and not choices.steps:
        inputs = part_of_total(sheet, free, inputs) if is_varied else unnamed_input(sheet, free, inputs, y)
    inputs = _studied(sheet, _one_dose(sheet, inputs) if condition else inputs, choices)
    used = {column.index for found in inputs for column in (found.column, *found.also)}
    free = [column for column in free if column.index not in used]
    response = read_response(sheet, y, free, given, choices)
    headings = {column.heading.lower() for column in sheet.columns}
    known = {"warnings"}
    if headings >= _EXPORTED:
        known |= _EXPORTED
    spare = [c for c in free if c not in response.columns and c.heading.lower() not in known]
    spare = [column for column in spare if any(sheet.cells(column))]
    return Roles(inputs, response, condition, given.get("--group"), spare)


def _drop_excluded(sheet: Sheet) -> None:
    statuses = [column.index for column in sheet.columns if column.words == {"status"}]
    excluded = [any(row.cells[index].lower() == "excluded" for index in statuses) for row in sheet.rows]
    sheet.drop(excluded, "status is 'excluded'")


def _drop_unmeasured(sheet: Sheet, y: Column) -> None:
    """A row that was split at the wrong delimiter also has no response, and is refused."""
    first = sheet.columns[0]
    if first != y and sheet.is_numeric(first):
        for row in sheet.rows:
            cell, *others = row.cells[first.index :]
            if cell and not any(others):
                sheet.settle_mark([cell])
                sheet.parse(quantity(cell).number, row, first, "--x")
    sheet.drop([not cell for cell in sheet.cells(y)], "no response yet")


def _is_one_dose(sheet: Sheet, inputs: list[Input], free: list[Column], choices: Choices) -> bool:
    """Whether no dose was varied, and no surface is being started."""
    unnamed = any(kind_of(c) is Kind.UNKNOWN and sheet.is_numeric(c) and sheet.varies(c) for c in free)
    return not (unnamed or choices.vary_condition or any(found.varies for found in inputs))


def _one_dose(sheet: Sheet, inputs: list[Input]) -> list[Input]:
    """A surface has one dose: the one with most values. The other steps must then be accounted for."""
    doses = [found for found in inputs if found.kind is not Kind.PURGE]
    varied = [found for found in inputs if found.varies]
    packed = _share_a_column(inputs)
    if not doses or (varied and not any(dose.varies for dose in doses)) or (packed and len(varied) > 1):
        raise InputError(
            f"{sheet.name}: --condition needs one varied dose, in a column of its own; "
            "give --group in its place for a recipe study at each value"
        )
    if not varied:
        return doses
    dose = max(doses, key=lambda found: count_distinct(found.values))
    if sum(found.varies for found in doses) > 1:
        message = f"Took {dose.column} as the surface's dose, since it varies most. Give --x to settle that."
        sheet.doubt("columns_assumed", message)
    return [dose]


def _studied(sheet: Sheet, inputs: list[Input], choices: Choices) -> list[Input]:
    """One input makes a curve. A purge, or several steps, make a recipe, whose steps need their names."""
    varied = [found for found in inputs if found.varies]
    doses = [found for found in inputs if found.kind is not Kind.PURGE]
    if choices.x is not None and not _share_a_column(inputs):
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


def _share_a_column(inputs: list[Input]) -> bool:
    """As the steps of a recipe written ``1-10-2-30`` do."""
    return len({found.column.index for found in inputs}) < len(inputs)
