"""The values of an input column: seconds for a time, and the dose itself for a logarithm."""

import math
from dataclasses import replace

import numpy as np

from satcurve.app.readers.tables._series import Array
from satcurve.app.readers.tables._sheet import Sheet
from satcurve.app.readers.tables._steps import STEP_KINDS, Input
from satcurve.app.readers.tables._vocabulary import Kind, degrees, kind_of
from satcurve.app.readers.text._headings import Column, in_seconds

_BASES = {"log10": 10.0, "log2": 2.0, "log": 10.0, "lg": 10.0, "ln": math.e}
_UNLIKELY_SECONDS = {Kind.DOSE: 20, Kind.PURGE: 500}  # with no unit, these may well be milliseconds


def read_input(sheet: Sheet, column: Column, name: str = "--x", kind: Kind | None = None) -> Input:
    """The column's values, with times in seconds and a logarithm undone. ``name`` is its option."""
    values, unit = _from_logarithm(sheet, column, name) if column.logarithm else sheet.measure(column, name)
    kind = kind or kind_of(replace(column, unit=unit))
    if kind is Kind.TIME:
        kind = Kind.DOSE
    if kind is Kind.TEMPERATURE:
        return Input(column, kind, values, degrees(replace(column, unit=unit)))
    sheet.refuse(column, values < 0, f"is a negative pulse; correct it, or choose the column with {name}")
    if kind in STEP_KINDS and not unit:
        check_seconds(sheet, column, kind, values)
        unit = "s"
    elif kind in STEP_KINDS and unit != "s":
        raise sheet.ask(f"{column} is in {unit!r}, which is no unit of time", name)
    return Input(column, kind, values, unit)


def read_condition(sheet: Sheet, column: Column) -> Input:
    """A slow condition, in its own unit. It may be negative."""
    if not sheet.is_numeric(column):
        problem = f"{column} holds text, and a condition is a number"
        raise sheet.ask(problem, "--group that column, or --condition")
    values, unit = sheet.measure(column, "--condition")
    sheet.refuse(column, np.isnan(values), "is no condition; fill it in")
    column = sheet.with_typed_unit(column)
    if kind_of(column) is Kind.TEMPERATURE:
        return Input(column, Kind.TEMPERATURE, values, degrees(column))
    return Input(column, Kind.CONDITION, values, unit)


def check_seconds(sheet: Sheet, column: Column, kind: Kind, values: Array) -> None:
    """A time with no unit is in seconds. That is in doubt if it is long, or other times are not."""
    message = f"Took {column} to be in seconds. If it is not, add the unit to its heading, as in '(ms)'."
    mixed = any(in_seconds(other.unit) == 1e-3 for other in sheet.columns)
    if mixed or np.any(values >= _UNLIKELY_SECONDS[kind]):
        sheet.doubt("unit_assumed", message)
    else:
        sheet.note(message)


def doubt_dose(sheet: Sheet, column: Column, reason: str) -> None:
    sheet.doubt("columns_assumed", f"Took {column} as the dose, since {reason}. Give --x to settle that.")


def _from_logarithm(sheet: Sheet, column: Column, name: str) -> tuple[Array, str]:
    word = column.logarithm.removeprefix("-")
    exponents = sheet.numbers(column, name) * (1 if word == column.logarithm else -1)
    problem = "is too large for a logarithm; correct it, or take the word out of the heading"
    sheet.refuse(column, np.abs(exponents) > 30, problem)
    message = f"Took {column} as a logarithm to base {_BASES[word]:.4g}, and fitted the dose itself."
    if word == "log":
        sheet.doubt("unit_assumed", f"{message} Write log10 or ln in the heading to say which it is.")
    else:
        sheet.note(message)
    seconds = in_seconds(column.unit)
    values = np.array([float(f"{value:.6g}") for value in _BASES[word] ** exponents * (seconds or 1)])
    return values, "s" if seconds else column.unit
