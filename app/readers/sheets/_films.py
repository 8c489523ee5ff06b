"""The response that a mapping points to: less what lay under the film, and over the cycles that it took."""

import re
from dataclasses import dataclass, replace

import numpy as np

from satcurve.app.readers.sheets._lexicon import Kind, in_angstroms, says, without_cycle
from satcurve.app.readers.sheets._mapping import Columns, Entry, Role
from satcurve.app.readers.sheets._points import Rows
from satcurve.app.readers.sheets._series import Films
from satcurve.app.readers.text import PLUS_MINUS, Array, Column, Sheet, in_seconds, quantity, rounded
from satcurve.errors import InputError


@dataclass(frozen=True, eq=False)
class Response:
    """A value for each row. ``films`` is given where that is a thickness with its cycles."""

    y: Array
    error: Array | None
    label: str
    unit: str
    films: Films | None = None

    def of_rows(self, rows: Rows) -> "Response":
        def own(values: Array | None) -> Array | None:
            return None if values is None else values[rows]

        films = self.films
        if films:
            films = replace(
                films, thickness=films.thickness[rows], cycles=films.cycles[rows], error=own(films.error)
            )
        return replace(self, y=self.y[rows], error=own(self.error), films=films)


def read_response(columns: Columns) -> Response:
    """Growth per cycle, where the sheet says how many cycles a thickness or a mass took."""
    sheet, response = columns.sheet, columns.response
    y, unit = sheet.measure(response.column, "--y")
    errors = columns.first(Role.ERROR)
    error = (
        _errors_in_cells(sheet, response.column, y) if columns.may_guess(Role.ERROR) and not errors else None
    )
    if errors:
        error = _errors_in_column(sheet, errors.column, response.column, y, unit)
    _check_meaning(response, y, unit)
    if response.role is Role.GROWTH:
        return Response(y, error, response.column.name, unit)
    under = columns.having(Role.INITIAL_THICKNESS)
    for initial in under:
        y = _less(y, unit, initial)
        sheet.note(f"Subtracted {initial} from {response}.")
    label = "film grown" if under else response.column.name
    if not (cycles := columns.first(Role.CYCLES)):
        return Response(y, error, label, unit)
    counts = sheet.counts(cycles.column, "--cycles", least=0 if cycles is columns.alone else 1)
    films = Films(y, counts, error, unit, subtracted=bool(under))
    if cycles is columns.alone:
        return Response(y, error, label, unit, films)
    _check_separate_films(response, y, cycles, counts)
    sheet.note(f"Divided {response} by {cycles} to get growth per cycle.")
    error = None if error is None else rounded(error / counts)
    return Response(rounded(y / counts), error, "growth per cycle", unit and f"{unit}/cycle", films)


def _less(thickness: Array, unit: str, initial: Entry) -> Array:
    sheet = initial.sheet
    values, own_unit = sheet.measure(initial.column, "--column")
    sheet.refuse(
        initial.column,
        np.isnan(values),
        f"is no thickness; fill it in, or give {initial.option(Role.IGNORE)}",
    )
    own_length, length = in_angstroms(own_unit), in_angstroms(unit)
    if own_length and length:
        values = values * own_length / length
    elif own_unit and unit and without_cycle(own_unit) != without_cycle(unit):
        raise InputError(
            f"{sheet.name}: {initial} is not in {unit}; convert it, or give {initial.option(Role.IGNORE)}"
        )
    elif own_unit != unit:
        sheet.doubt(
            "unit_assumed", f"Took {initial} to be in the thickness's unit. Put a unit in both headings."
        )
    return np.round(thickness - values, 12)


def _errors_in_cells(sheet: Sheet, column: Column, y: Array) -> Array | None:
    parts = [quantity(cell) for cell in sheet.cells(column)]
    if not any(part.error for part in parts):
        return None
    errors = sheet.numbers(column, "--y", [part.error for part in parts])
    sheet.note(f"Took what follows each value of {column} as its standard error.")
    relative = [part.relative for part in parts]
    return _complete(sheet, column, np.where(relative, rounded(np.abs(y) * errors / 100), errors))


def _errors_in_column(sheet: Sheet, column: Column, response: Column, y: Array, y_unit: str) -> Array | None:
    parts = [quantity(re.sub(rf"^{PLUS_MINUS}\s*", "", cell)) for cell in sheet.cells(column)]
    errors = sheet.numbers(column, "--error", [part.number for part in parts])
    units = {part.unit or column.unit for part in parts if part.number}
    if units == {"%"} and y_unit != "%":
        sheet.note(f"Took {column} as a percentage of the response.")
        errors = rounded(np.abs(y) * errors / 100)
    elif len(units) > 1 or any(
        unit and y_unit and without_cycle(unit) != without_cycle(y_unit) for unit in units
    ):
        raise sheet.ask(f"{column} is not in the unit of {response}", "--error 'none' or")
    return _complete(sheet, column, errors)


def _complete(sheet: Sheet, column: Column, errors: Array) -> Array | None:
    sheet.refuse(column, errors < 0, "is a negative error; correct it, or give --error none")
    missing = np.isnan(errors)
    if missing.any() and not missing.all():
        sheet.doubt(
            "errors_assumed",
            f"The errors in {column} are not used, since {missing.sum()} of {missing.size} rows have no error. "
            "Fill them in, or give --error none.",
        )
    return None if missing.any() or not missing.size else errors


def _check_meaning(response: Entry, y: Array, unit: str) -> None:
    """Say so if the response may be something other than the growth of its own row."""
    length, _, time = unit.rpartition("/")
    if response.kind is Kind.PROPERTY and response.word != Role.GROWTH:
        reason = "it is a property of the film, which does not start from zero as growth does"
    elif response.kind is Kind.UNKNOWN and not response.said and y.size > 2 and y.min() > y.max() / 2:
        reason = (
            "its heading names no growth and it never comes near zero, so it may be a property of the film"
        )
    elif response.column.logarithm:
        reason = "it is a logarithm"
    elif says(response.column, "SUMMED"):
        reason = "its heading says that it accumulates from row to row"
    elif in_seconds(time) and in_angstroms(length):
        reason = f"it is in {unit}, and a longer step makes a longer cycle"
    else:
        return
    response.sheet.doubt(
        "response_assumed",
        f"Fitted {response} as it stands, but {reason}. Add a column of growth per cycle, and name it with --y.",
    )


def _check_separate_films(response: Entry, y: Array, cycles: Entry, counts: Array) -> None:
    """An in-situ record adds each row's cycles, and its growth, to those before."""
    both_climb = len(y) > 2 and np.all(np.diff(counts) > 0) and np.all(np.diff(y) > 0)
    if both_climb and (np.ptp(np.diff(counts)) == 0 or says(cycles.column, "total SUMMED")):
        response.sheet.doubt(
            "response_assumed",
            f"Took each row as a film of its own, though {cycles} and {response} both climb like running totals. "
            "If one film grew through all the rows, give each row's own cycles and growth instead.",
        )
