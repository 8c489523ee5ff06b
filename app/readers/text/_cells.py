"""Numbers as they are typed: either decimal mark, grouped digits, and cells such as ``0.5 s`` or ``0.31 ± 0.02``."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from satcurve.app.readers.text._headings import is_unit

PLUS_MINUS = r"(?:±|\+/?[-−]|\\pm)"

_PLAIN = str.maketrans({"−": "-", "–": "-"} | dict.fromkeys("\N{NO-BREAK SPACE}\u202f\u2009'\u2019", " "))
_SPELLINGS = {
    ".": re.compile(r"[-+]?((\d+|[1-9]\d{0,2}(( \d{3})+|(,\d{3})+))(\.\d*)?|\.\d+)([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?((\d+|[1-9]\d{0,2}(( \d{3})+|(\.\d{3})+))(,\d+)?|,\d+)([eE][-+]?\d+)?"),
}
_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
_TIME = r"\d+:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm]|Z|[-+]\d\d:?\d\d)?"
_CLOCK = re.compile(rf"{_DATE}([ T]{_TIME})?|{_TIME}( {_DATE})?")
_MISSING = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "-inf", "+inf"}
_AWAITED = re.compile(
    r"|[-–—?]+|t\.?b\.?[dm]\.?|to ?do|pending|planned|queued|running|in progress|not measured|ausstehend|en cours",
    re.IGNORECASE,
)
_NUMBER = r"[-+−]?[.,]?\d[\d.,]*(?:[eE][-+]?\d+)?"
_UNIT = r"[^\d\s.,()±+][^±+()]*?"
_QUANTITY = re.compile(
    rf"\(?(?P<number>{_NUMBER})\s*(?P<unit>{_UNIT})?\s*"
    rf"(?:\(?{PLUS_MINUS}\s*(?P<error>{_NUMBER}\s*%?)\)?|\((?P<bracketed>{_NUMBER})\))?\s*(?P<last_unit>{_UNIT})?"
)


class Stored(str):
    """A number that was never typed, such as a workbook's, so that its decimal mark is not in doubt."""


class Quantity(NamedTuple):
    """The parts of a cell, still as text. The error may end in a percent sign."""

    number: str
    unit: str = ""
    error: str = ""


def readings(cell: str) -> dict[str, float]:
    """What the cell is worth under each decimal mark that makes a number of it."""
    if isinstance(cell, Stored) or cell.removeprefix("-").isdecimal():
        return dict.fromkeys(_SPELLINGS, float(cell))
    text = cell.translate(_PLAIN).strip()
    marks = (mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text))
    return {mark: float(re.sub(rf"[^-+eE\d{mark}]", "", text).replace(",", ".")) for mark in marks}


def proven_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks without which some cell would not be a number."""
    return {mark for found in map(readings, cells) if len(found) == 1 for mark in found}


def quantity(cell: str) -> Quantity:
    """The parts of a cell. One that is not understood is given back whole, as the number."""
    match = None if is_number(cell) else _QUANTITY.fullmatch(cell)
    if not match:
        return Quantity(cell)
    number, error = match["number"], match["error"] or match["bracketed"] or ""
    units = {match["unit"], match["last_unit"]} - {None} if error else {cell[match.end("number") :].strip()}
    if len(units) > 1 or not all(map(is_unit, units)):
        return Quantity(cell)
    if match["bracketed"] and error.isdecimal() and (decimals := re.fullmatch(r".*[.,](\d+)", number)):
        error += f"e-{len(decimals[1])}"  # In 0.31(2) the 2 counts in the last digit.
    return Quantity(number, "".join(units), error)


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    if cell.replace(".", "", 1).isdecimal():  # most cells, and far quicker
        return True
    text = cell.translate(_PLAIN).strip()
    return any(spelling.fullmatch(text) for spelling in _SPELLINGS.values())


@lru_cache(maxsize=1 << 15)  # The layout of a log is worked out in several passes over its first rows.
def is_value(cell: str) -> bool:
    """Whether the cell is a number, a date or a time of day."""
    return is_number(cell) or bool(_CLOCK.fullmatch(cell))


def is_datum(cell: str) -> bool:
    """Whether the cell is a value, or a number with a unit or an error."""
    return is_value(cell) or is_number(quantity(cell).number)


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or says that there is no number."""
    return cell.lower() in _MISSING


def is_awaited(cell: str) -> bool:
    """Whether the cell is empty, or says that its number is yet to come."""
    return bool(_AWAITED.fullmatch(cell))


def is_row_of_data(cells: list[str], spaced: bool) -> bool:
    """Two values make one. Spaces also split a title such as "Run 3 at 150 C", so they must yield mostly values."""
    values = sum(map(is_datum, cells))
    return values >= 2 and (not spaced or 2 * values >= len(cells))
