"""The numbers that a mapping points to: inputs in seconds, and the film less what lay under it, per cycle."""

import math
import re
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from satcurve.app.readers.sheets._evidence import Rows
from satcurve.app.readers.sheets._kinds import RESPONSES, Kind, degrees, in_angstroms, without_cycle
from satcurve.app.readers.sheets._mapping import Columns, Entry, Role
from satcurve.app.readers.sheets._series import Films, Series
from satcurve.app.readers.text import PLUS_MINUS, Array, Column, Row, Sheet, in_seconds, quantity, rounded
from satcurve.errors import InputError

_NOT_DOSES = (Kind.SETTING, Kind.TOTAL_TIME, Kind.CYCLES, Kind.PROPERTY, Kind.POSITION, Kind.RECORD)
_BASES = {"log10": 10.0, "log2": 2.0, "log": 10.0, "lg": 10.0, "ln": math.e}


class Input(NamedTuple):
    """A value for each row, NaN where the sheet gives none."""

    entry: Entry
    values: Array
    unit: str

    def refuse_gaps(self, rows: Rows, problem: str) -> None:
        self.entry.refuse(np.isnan(self.values) & np.isin(range(len(self.values)), rows), problem)


def read_input(sheet: Sheet, entry: Entry) -> Input:
    """The column's values, checked as its role asks. ``sheet`` may be a part of the one that was mapped."""
    column, option = entry.column, entry.said.option if entry.said else "--x"
    if entry.role is Role.CYCLES:
        return Input(entry, sheet.counts(column, "--cycles", least=0), "")
    read = _from_logarithm if column.logarithm else Sheet.measure
    values, unit = read(sheet, column, option)
    if entry.role is Role.CONDITION:
        return Input(entry, values, degrees(column) if entry.kind is Kind.TEMPERATURE else unit)
    sheet.refuse(column, values < 0, f"is a negative pulse; correct it, or choose the column with {option}")
    if entry.is_time and unit not in ("", "s"):
        raise sheet.ask(f"{entry} is in {unit!r}, which is no unit of time", option)
    if entry.is_time and not unit:
        is_long = np.any(values >= (20 if entry.role is Role.DOSE else 500))
        is_mixed = any(in_seconds(other.unit) == 1e-3 for other in sheet.columns)
        message = f"Took {entry} to be in seconds. If it is not, add the unit to its heading, as in '(ms)'."
        sheet.assume(message, "unit_assumed", is_long or is_mixed)
    if entry.kind in (*RESPONSES, *_NOT_DOSES):
        sheet.doubt(
            "not_a_dose",
            f"Fitted {entry} as if it were a dose, which its heading says it is not. "
            "A plateau against it does not show that growth is self-limiting.",
        )
    if "\\x" in column.heading or (entry.kind is Kind.AMOUNT and entry.says("TIME")):
        sheet.doubt("unit_assumed", f"Kept {entry} in {unit!r}, which is not a known unit of time.")
    if entry.count:
        sheet.doubt(
            "total_dose",
            f"The dose is {entry} times {entry.count}, so the times given are totals. Several short pulses can "
            "deliver more than one long one: split the total as the sheet does.",
        )
        values = rounded(values * sheet.counts(entry.count.column, "--pulses"))
    return Input(entry, values, "s" if entry.is_time else unit)


def _from_logarithm(sheet: Sheet, column: Column, option: str) -> tuple[Array, str]:
    word = column.logarithm.removeprefix("-")
    exponents = sheet.numbers(column, option) * (1 if word == column.logarithm else -1)
    problem = "is too large for a logarithm; correct it, or take the word out of the heading"
    sheet.refuse(column, np.abs(exponents) > 30, problem)
    message = f"Took {column} as a logarithm to base {_BASES[word]:.4g}, and fitted the dose itself."
    sheet.assume(message, "unit_assumed", word == "log", "Write log10 or ln in the heading to say which.")
    seconds = in_seconds(column.unit)
    return rounded(_BASES[word] ** exponents * (seconds or 1), 6), "s" if seconds else column.unit


def read_response(columns: Columns) -> Series:
    """A reading for each row. It is growth per cycle where the sheet says how many cycles a film took."""
    sheet, response, cycles = columns.sheet, columns.response, columns.first(Role.CYCLES)
    y, unit = sheet.measure(response.column, "--y")
    error = _errors(columns, y, unit)
    label = response.role.capitalize() if response.column.derived else response.column.name
    _check_meaning(response, y, unit)
    lines = tuple(row.line for row in sheet.rows)
    whole = Series(y=y, error=error, y_label=label, y_unit=unit, lines=lines, properties=_properties(columns))
    if response.role is not Role.THICKNESS:
        return whole
    for initial in columns.having(Role.INITIAL_THICKNESS):
        y = np.round(y - _in_unit(initial, unit), 12)
        whole = replace(whole, y=y, y_label="film grown")
        sheet.note(f"Subtracted {initial} from {response}.")
    if not cycles:
        return whole
    counts = sheet.counts(cycles.column, "--cycles", least=0 if cycles in columns.inputs else 1)
    whole = replace(whole, films=Films(y, counts, error, unit, bool(columns.having(Role.INITIAL_THICKNESS))))
    if cycles in columns.inputs:
        return whole
    both_climb = len(y) > 2 and np.all(np.diff(counts) > 0) and np.all(np.diff(y) > 0)
    if both_climb and (np.ptp(np.diff(counts)) == 0 or cycles.says("total SUMMED")):
        sheet.doubt(
            "response_assumed",
            f"Took each row as a film of its own, though {cycles} and {response} both climb like running totals. "
            "If one film grew through all the rows, give each row's own cycles and growth instead.",
        )
    sheet.note(f"Divided {response} by {cycles} to get growth per cycle.")
    y, error = rounded(y / counts), None if error is None else rounded(error / counts)
    return replace(whole, y=y, error=error, y_label="growth per cycle", y_unit=unit and f"{unit}/cycle")


def _properties(columns: Columns) -> dict[Column, Array]:
    """Those beside the response. A reading below a limit of detection, such as ``<0.3``, counts as that limit."""
    sheet, found = columns.sheet, {}
    for entry in columns.having(Role.PROPERTY):
        column = entry.column
        if any(cell.startswith("<") for cell in entry.cells):
            sheet.note(f"Took each reading below a limit in {entry} as that limit.")
            (column,) = sheet.widen([column], partial(_without_sign, column))
        if (values := sheet.glance(column)) is not None and entry is not columns.response:
            found[entry.column] = values
    return found


def _without_sign(column: Column, row: Row) -> list[list[str]]:
    return [[row.cells[column.index].lstrip("< ")]]


def _in_unit(initial: Entry, unit: str) -> Array:
    sheet, ignore = initial.sheet, initial.option(Role.IGNORE)
    values, own_unit = sheet.measure(initial.column, "--column")
    initial.refuse(np.isnan(values), f"is no thickness; fill it in, or give {ignore}")
    if (own_length := in_angstroms(own_unit)) and (length := in_angstroms(unit)):
        return values * own_length / length
    if own_unit and unit and without_cycle(own_unit) != without_cycle(unit):
        raise InputError(f"{sheet.name}: {initial} is not in {unit}; convert it, or give {ignore}")
    if own_unit != unit:
        message = f"Took {initial} to be in the thickness's unit. Put a unit in both headings."
        sheet.doubt("unit_assumed", message)
    return values


def _errors(columns: Columns, y: Array, unit: str) -> Array | None:
    """Standard errors from their own column, or else from the response's cells. All the rows must have one."""
    sheet, entry = columns.sheet, columns.first(Role.ERROR) or columns.response
    parts = [quantity(re.sub(rf"^{PLUS_MINUS}\s*", "", cell)) for cell in entry.cells]
    if entry is not columns.response:
        cells, units = [part.number for part in parts], [part.unit or entry.column.unit for part in parts]
    elif columns.may_guess(Role.ERROR) and any(part.error for part in parts):
        cells = [part.error.strip(" %") for part in parts]
        units = ["%" if "%" in part.error else "" for part in parts]
        sheet.note(f"Took what follows each value of {entry} as its standard error.")
    else:
        return None
    errors = sheet.numbers(entry.column, "--error", cells)
    entry.refuse(errors < 0, "is a negative error; correct it, or give --error none")
    if unit and {without_cycle(own) for own in units} - {"", "%", without_cycle(unit)} and any(cells):
        raise sheet.ask(f"{entry} is not in the unit of {columns.response}", "--error 'none' or")
    if "%" in units and unit != "%":
        sheet.note(f"Took {entry} as a percentage of the response.")
        errors = np.where(np.array(units) == "%", rounded(np.abs(y) * errors / 100), errors)
    if any(cells) and not all(cells):
        sheet.doubt(
            "errors_assumed",
            f"The errors in {entry} are not used, since {cells.count('')} of {len(cells)} rows have no error. "
            "Fill them in, or give --error none.",
        )
    return errors if cells and all(cells) else None


def _check_meaning(response: Entry, y: Array, unit: str) -> None:
    """Say so if the response may be something other than the growth of its own row."""
    length, _, time = unit.rpartition("/")
    if response.kind is Kind.PROPERTY and response.word in ("y", Role.THICKNESS):
        reason = "it is a property of the film, which does not start from zero as growth does"
    elif response.kind is Kind.UNKNOWN and not response.said and y.size > 2 and y.min() > y.max() / 2:
        reason = (
            "its heading names no growth and it never comes near zero, so it may be a property of the film"
        )
    elif response.column.logarithm:
        reason = "it is a logarithm"
    elif response.says("SUMMED"):
        reason = "its heading says that it accumulates from row to row"
    elif in_seconds(time) and in_angstroms(length) and response.role is not Role.PROPERTY:
        reason = f"it is in {unit}, and a longer step makes a longer cycle"
    else:
        return
    advice = "Add a column of growth per cycle, and name it with --y."
    response.sheet.doubt("response_assumed", f"Fitted {response} as it stands, but {reason}. {advice}")
