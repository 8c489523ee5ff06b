"""The response of a sheet: which column it is, its errors, and the cycles that it took."""

import re
from dataclasses import dataclass

import numpy as np

from satcurve.app.readers.tables._choices import Choices
from satcurve.app.readers.tables._levels import is_serial, rises
from satcurve.app.readers.tables._series import Array
from satcurve.app.readers.tables._sheet import Sheet, rounded
from satcurve.app.readers.tables._vocabulary import (
    ACCUMULATED,
    BEFORE,
    DEVIATION,
    ERROR,
    PER_CYCLE,
    RESPONSE,
    SUMMED,
    Kind,
    is_film_unit,
    is_per_cycle,
    kind_of,
    vocabulary,
)
from satcurve.app.readers.text._cells import PLUS_MINUS, quantity
from satcurve.app.readers.text._headings import Column, in_seconds
from satcurve.errors import InputError

_MOST_PER_CYCLE = {"nm": 3.0, "å": 30.0, "a": 30.0}  # some ten monolayers
# What counts of cycles are multiples of, by the kind of their heading. Serial numbers are not round.
_ROUND_COUNTS = {Kind.UNKNOWN: 1, Kind.LABEL: 5, Kind.RECORD: 5}


@dataclass(frozen=True, eq=False)
class Response:
    y: Array
    error: Array | None
    label: str
    unit: str
    columns: list[Column]


def find_response(sheet: Sheet, free: list[Column]) -> Column | None:
    """The column whose heading best names a response, unless it is empty or constant where another is not."""
    named = [column for column in free if column.name.lower() == "y"]
    responses = [column for column in free if kind_of(column) is Kind.RESPONSE]
    responses = [column for column in responses if sheet.is_numeric(column)] or responses
    responses = [column for column in responses if any(sheet.cells(column))] or responses
    per_cycle = [column for column in responses if column.words & PER_CYCLE or is_per_cycle(column)]
    accumulated = [column for column in responses if column.words & ACCUMULATED]
    others = [column for column in responses if column.words & RESPONSE]
    found = named or per_cycle or accumulated or others
    varying = [column for column in responses if sheet.varies(column)]
    if not named and varying and not any(map(sheet.varies, found)):
        found = [*found, *varying]
    if len(found) > 1:
        raise sheet.ask(f"{' or '.join(map(str, found))} could be the response", "--y")
    return found[0] if found else None


def read_response(
    sheet: Sheet, column: Column, free: list[Column], given: dict[str, Column], choices: Choices
) -> Response:
    """Growth per cycle, where the sheet says how many cycles a thickness or a mass took."""
    y, unit = sheet.measure(column, "--y")
    label = column.name
    errors = _find_error(sheet, free, column) if choices.error is None else given.get("--error")
    cycles = _find_cycles(sheet, free, column, y, unit) if choices.cycles is None else given.get("--cycles")
    error = _errors_in_cells(sheet, column, y) if choices.error is None and errors is None else None
    if errors:
        error = _errors_in_column(sheet, errors, column, y, unit)
    _check_meaning(sheet, column, unit, free)
    if cycles:
        counts = sheet.counts(cycles, "--cycles")
        _check_separate_films(sheet, column, y, cycles, counts)
        y = rounded(y / counts)
        error = None if error is None else rounded(error / counts)
        label, unit = "growth per cycle", unit and f"{unit}/cycle"
        sheet.note(f"Divided {column} by {cycles} to get growth per cycle.")
    return Response(y, error, label, unit, [c for c in (column, errors, cycles) if c])


def _find_error(sheet: Sheet, free: list[Column], y: Column) -> Column | None:
    """The column that is named an error, and not the error of something else."""
    allowed = ERROR | y.words | vocabulary("standard of the mean dev y bar bars")
    found = [c for c in free if c.words & ERROR and c.words <= allowed and not in_seconds(c.unit)]
    found = [c for c in found if not _is_deviation(c)] or found
    if len(found) > 1:
        raise sheet.ask(f"{' or '.join(map(str, found))} could be the standard error", "--error")
    if found and _is_deviation(found[0]):
        sheet.doubt(
            "errors_assumed",
            f"Took the standard deviation in {found[0]} as the standard error of each row. "
            f"Give --error {found[0].index + 1} if it is that, or --error none.",
        )
    return found[0] if found else None


def _is_deviation(column: Column) -> bool:
    return bool(column.words & DEVIATION) and not column.words & {"error", "err"}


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
    elif len(units) > 1 or any(unit and y_unit and _base(unit) != _base(y_unit) for unit in units):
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


def _base(unit: str) -> str:
    return unit.lower().replace(" ", "").removesuffix("/cycle")


def _find_cycles(sheet: Sheet, free: list[Column], column: Column, y: Array, unit: str) -> Column | None:
    """The cycle count, where the response is plainly a total over those cycles."""
    found = [c for c in free if kind_of(c) is Kind.CYCLES and sheet.is_numeric(c)]
    per_cycle = column.words & {"gpc", "mgpc", "mpc", "rate", "cycle"} or "cy" in unit.lower()
    too_thick = y.size and np.median(y) > _MOST_PER_CYCLE.get(_base(unit), np.inf)
    if per_cycle and not (found and too_thick):
        return None
    plain = bool(column.words & ACCUMULATED and not column.words & PER_CYCLE and not per_cycle)
    if plain and len(found) == 1 and not _numbers_cycles(sheet, found[0]):
        return found[0]
    if not found and (plain or is_film_unit(unit)):
        found = [c for c in free if _could_count_cycles(sheet, c)]
    if found:
        raise InputError(
            f"{sheet.name}: cannot tell whether {column} is per cycle or a total over {found[0]}; give "
            f"--cycles {found[0].index + 1} to divide by it, or --cycles none if it is per cycle already"
        )
    return None


def _numbers_cycles(sheet: Sheet, column: Column) -> bool:
    """Cycles 1, 2, 3 and so on are being numbered, not counted."""
    values = sheet.glance(column)
    return values is not None and values.size > 2 and is_serial(values)


def _could_count_cycles(sheet: Sheet, column: Column) -> bool:
    values = sheet.glance(column)
    if values is None or column.unit or not sheet.varies(column) or _numbers_cycles(sheet, column):
        return False
    step = _ROUND_COUNTS.get(kind_of(column))
    return step is not None and bool(np.all((values >= 10) & (values % step == 0)))


def _check_meaning(sheet: Sheet, column: Column, unit: str, free: list[Column]) -> None:
    """Say so if the response may be something other than the growth of its own row."""
    before = [c for c in free if c.words & BEFORE and kind_of(c) in (Kind.RESPONSE, Kind.RESULT)]
    numerator, _, denominator = unit.rpartition("/")
    if before and column.words & ACCUMULATED and not column.words & PER_CYCLE:
        reason = f"{before[0]} was not subtracted from it"
    elif column.logarithm:
        reason = "it is a logarithm"
    elif column.words & (SUMMED - {"total"}):
        reason = "its heading says that it accumulates from row to row"
    elif in_seconds(denominator) and _base(numerator) in _MOST_PER_CYCLE:
        reason = f"it is in {unit}, and a longer step makes a longer cycle"
    else:
        return
    sheet.doubt(
        "response_assumed",
        f"Fitted {column} as it stands, but {reason}. Add a column of growth per cycle, and name it with --y.",
    )


def _check_separate_films(sheet: Sheet, column: Column, y: Array, cycles: Column, counts: Array) -> None:
    """An in-situ record adds each row's cycles, and its growth, to those before."""
    if rises(counts) and rises(y) and (np.ptp(np.diff(counts)) == 0 or cycles.words & SUMMED):
        sheet.doubt(
            "response_assumed",
            f"Took each row as a film of its own, though {cycles} and {column} both climb like running totals. "
            "If one film grew through all the rows, give each row's own cycles and growth instead.",
        )
