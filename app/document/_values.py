"""What goes into a cell: a number, or text that must stay text."""

import math
import re

Place = tuple[int, int]
"""A cell: its line from 1, as the reader counts them, and its column from 0."""

Value = float | str

_NUMBER = re.compile(r"[-+]?((0|[1-9]\d{0,14})([.,]\d+)?|[.,]\d+)([eE][-+]?\d\d?)?", re.ASCII)
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_UNWRITABLE = re.compile(r"[\s\x00-\x1f\x7f\ud800-\udfff\ufeff\ufffe\uffff]+")


class Number(str):
    """A number with the digits that were typed, and a decimal point."""


def entered(value: Value, mark: str) -> str:
    """A `Number`, or else one line of text.

    Either decimal mark may be typed, unless the one that is not the sheet's ``mark`` could part thousands.
    """
    if not isinstance(value, str):
        return Number(f"{value:.12g}") if math.isfinite(value) else ""
    text = _UNWRITABLE.sub(" ", value).strip()
    is_in_doubt = mark not in text and _MAY_BE_THOUSANDS.fullmatch(text)
    if _NUMBER.fullmatch(text) and not is_in_doubt:
        return Number(text.replace(",", ".").removeprefix("+"))
    return text
