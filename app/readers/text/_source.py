"""What text files and workbooks have in common: rows of cells, and limits on their size."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from satcurve.errors import InputError

MAX_BYTES = 2 * 10**9
MAX_ROWS = 20_000_000
HEAD_ROWS = 1000
"""The layout of a file is worked out from this many rows."""


_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}


class Row(NamedTuple):
    """The trimmed cells of one line. ``text`` is the line itself where only spaces separate them."""

    line: int
    cells: list[str]
    text: str = ""


class Source(NamedTuple):
    """The rows of a file, read as they are asked for. A workbook has a ``page``, and no delimiter or encoding."""

    rows: Iterable[Row]
    delimiter: str = ""
    notes: Sequence[str] = ()
    encoding: str = ""
    page: str = ""


def tidy(cell: str) -> str:
    """Trim a cell, and spell its accents and full-width characters in one way."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_FULL_WIDTH)
    return cell.strip()


def abridged(items: Sequence[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    shown = ", ".join(map(str, items[:most]))
    return f"{shown} and {len(items) - most} more" if len(items) > most else shown


def check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name} is larger than the limit of {MAX_BYTES / 1e9:g} GB; split it into parts")


def check_rows(name: str, rows: int, limit: int) -> None:
    if rows > limit:
        raise InputError(f"{name} has more than the limit of {limit:,} rows; split it into parts")
