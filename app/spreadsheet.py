"""CSV that is safe to open in a spreadsheet."""

import csv
import math
import os
import re
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

from satcurve.errors import InputError

# What starts a formula, or a comment in a table; and the escape itself, so that it can be undone.
_ACTIVE = re.compile(r"'*([-=+@#%\uff1d\uff0b\uff0d\uff20]|//)")
_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def write_csv(path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 with the byte-order mark Excel needs. None and NaN become empty cells.

    Text is quoted and kept to one line, and gets a leading apostrophe where a spreadsheet would run it.
    """
    try:
        with open(path, "w", encoding="utf-8-sig", errors="replace", newline="") as file:
            writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
            writer.writerow(map(_cell, header))
            writer.writerows(map(_cell, row) for row in rows)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def escaped(text: str) -> str:
    """With a leading apostrophe where a spreadsheet would run it, or a reader take it for a comment."""
    return f"'{text}" if _ACTIVE.match(text) and not _NUMBER.fullmatch(text) else text


def unescaped(text: str) -> str:
    """The text as it was before it was `escaped`."""
    return text[1:] if text.startswith("'") and _ACTIVE.match(text) else str(text)


def _cell(value: object) -> str | float:
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else ""
    text = "" if value is None else re.sub(r"[\s\x00-\x1f]+", " ", str(value)).strip()
    return escaped(text)
