"""Numbers as they are typed: either decimal mark, grouped digits, typographic signs."""

import re
from collections.abc import Iterable

_PLAIN = str.maketrans(
    {"−": "-", "–": "-"} | dict.fromkeys("\N{NO-BREAK SPACE}\u202f\u2009'\u2019", " "),
)
_SPELLINGS = {
    ".": re.compile(r"[-+]?((\d+|[1-9]\d{0,2}(( \d{3})+|(,\d{3})+))(\.\d*)?|\.\d+)([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?((\d+|[1-9]\d{0,2}(( \d{3})+|(\.\d{3})+))(,\d+)?|,\d+)([eE][-+]?\d+)?"),
}
_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
_TIME = r"\d+:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm]|Z|[-+]\d\d:?\d\d)?"
_CLOCK = re.compile(rf"{_DATE}([ T]{_TIME})?|{_TIME}( {_DATE})?")
_MISSING = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "-inf", "+inf"}


class Stored(str):
    """A number that a workbook holds as a number, so that its decimal mark is not in doubt."""


def readings(cell: str) -> dict[str, float]:
    """What the cell is worth under each decimal mark that makes a number of it."""
    if isinstance(cell, Stored) or cell.removeprefix("-").isdecimal():
        return dict.fromkeys(_SPELLINGS, float(cell))
    text = cell.translate(_PLAIN).strip()
    return {
        mark: float(re.sub(rf"[^-+eE\d{mark}]", "", text).replace(",", "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    if cell.replace(".", "", 1).isdecimal():  # most cells, and far quicker
        return True
    text = cell.translate(_PLAIN).strip()
    return any(spelling.fullmatch(text) for spelling in _SPELLINGS.values())


def is_value(cell: str) -> bool:
    """Whether the cell is a number, a date or a time of day."""
    return is_number(cell) or bool(_CLOCK.fullmatch(cell))


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or says that there is no number."""
    return cell.lower() in _MISSING


def proven_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks without which some cell would not be a number."""
    return {mark for found in map(readings, cells) if len(found) == 1 for mark in found}
