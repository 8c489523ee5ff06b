"""The values of one input column: seconds for a time, and the dose itself for a logarithm."""

import math
from dataclasses import dataclass

import numpy as np

from satcurve.app.readers.sheets._lexicon import STEP_KINDS, Kind, degrees
from satcurve.app.readers.sheets._mapping import Entry, Role
from satcurve.app.readers.text import Array, Column, Sheet, count_distinct, in_seconds

_BASES = {"log10": 10.0, "log2": 2.0, "log": 10.0, "lg": 10.0, "ln": math.e}


@dataclass(frozen=True, eq=False)
class Input:
    """A value for each row, NaN where the sheet gives none.

    ``step`` is its name in a cycle, once it has one, and ``pulses`` how often that step is repeated.
    """

    column: Column
    kind: Kind
    role: Role
    values: Array
    unit: str
    step: str = ""
    pulses: int = 1
    count: Column | None = None  # that its times were multiplied by

    @property
    def varies(self) -> bool:
        return count_distinct(self.values) > 1

    @property
    def is_step(self) -> bool:
        """Whether it is the time of a part of the cycle."""
        return self.kind in (*STEP_KINDS, Kind.TIME)


def read_input(sheet: Sheet, entry: Entry) -> Input:
    """The column's values, checked as its role asks."""
    column, role = entry.column, entry.role
    option = entry.said.option if entry.said else "--x"
    if role is Role.CYCLES:
        return Input(column, entry.kind, role, sheet.counts(column, "--cycles", least=0), "")
    if role is Role.CONDITION and not sheet.is_numeric(column):
        raise sheet.ask(
            f"{column} holds text, and a condition is a number", "--group that column, or --condition"
        )
    values, unit = (
        _from_logarithm(sheet, column, option) if column.logarithm else sheet.measure(column, option)
    )
    if role is Role.CONDITION:
        return Input(
            column, entry.kind, role, values, degrees(column) if entry.kind is Kind.TEMPERATURE else unit
        )
    sheet.refuse(column, values < 0, f"is a negative pulse; correct it, or choose the column with {option}")
    is_time = entry.kind in (*STEP_KINDS, Kind.TIME) or role is Role.STEP_TIME
    if is_time and not unit:
        check_seconds(sheet, column, role, values)
    elif is_time and unit != "s":
        raise sheet.ask(f"{column} is in {unit!r}, which is no unit of time", option)
    return Input(column, entry.kind, role, values, "s" if is_time else unit)


def check_seconds(sheet: Sheet, column: Column, role: Role, values: Array) -> None:
    """A time with no unit is in seconds. That is in doubt if it is long, or other times are not."""
    message = f"Took {column} to be in seconds. If it is not, add the unit to its heading, as in '(ms)'."
    mixed = any(in_seconds(other.unit) == 1e-3 for other in sheet.columns)
    if mixed or np.any(values >= (20 if role in (Role.DOSE, Role.STEP_TIME) else 500)):
        sheet.doubt("unit_assumed", message)
    else:
        sheet.note(message)


def _from_logarithm(sheet: Sheet, column: Column, option: str) -> tuple[Array, str]:
    word = column.logarithm.removeprefix("-")
    exponents = sheet.numbers(column, option) * (1 if word == column.logarithm else -1)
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
