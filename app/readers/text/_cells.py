"""Cells that hold more than a number: ``0.5 s``, ``0.31 ± 0.02``, ``0.31(2)``."""

import re
from typing import NamedTuple

from satcurve.app.readers.text._headings import is_unit
from satcurve.app.readers.text._numbers import is_number, is_value

PLUS_MINUS = r"(?:±|\+/?[-−]|\\pm)"
_NUMBER = r"[-+−]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?"
_UNIT = r"[^\d\s.,()±+][^±+()]*?"
_QUANTITY = re.compile(
    rf"\(?(?P<number>{_NUMBER})\s*(?P<unit>{_UNIT})?\s*"
    rf"(?:\(?{PLUS_MINUS}\s*(?P<error>{_NUMBER})\s*(?P<percent>%)?\)?|\((?P<bracketed>{_NUMBER})\))?"
    rf"\s*(?P<last_unit>{_UNIT})?"
)


class Quantity(NamedTuple):
    """The parts of a cell, still as text. ``relative`` says that the error is in percent."""

    number: str
    unit: str = ""
    error: str = ""
    relative: bool = False


def quantity(cell: str) -> Quantity:
    """The parts of a cell. One that is not understood is given back whole, as the number."""
    match = None if is_number(cell) else _QUANTITY.fullmatch(cell)
    if not match:
        return Quantity(cell)
    units = {unit for unit in (match["unit"], match["last_unit"]) if unit}
    if not match["error"] and not match["bracketed"]:
        units = {cell[match.end("number") :].strip()}
    if len(units) > 1 or not all(map(is_unit, units)):
        return Quantity(cell)
    error = match["error"] or _bracketed_error(match["number"], match["bracketed"] or "")
    return Quantity(match["number"], next(iter(units), ""), error, bool(match["percent"]))


def is_datum(cell: str) -> bool:
    """Whether the cell is a number, with or without a unit and an error, or a date or a time of day."""
    return is_value(cell) or is_number(quantity(cell).number)


def is_row_of_data(values: int, cells: int, spaced: bool) -> bool:
    """Two values make one. Spaces also split a title such as "Run 3 at 150 C", so they must yield mostly values."""
    return values >= 2 and (not spaced or 2 * values >= cells)


def _bracketed_error(number: str, error: str) -> str:
    """In ``0.31(2)`` the 2 counts in the last digit; in ``0.31 (0.02)`` it stands for itself."""
    decimals = re.fullmatch(r".*[.,](\d+)", number)
    return f"{error}e-{len(decimals[1])}" if error.isdecimal() and decimals else error
