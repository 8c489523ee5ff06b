"""Which encoding a text file is in."""

import json
import re
from functools import partial
from pathlib import Path

from satcurve.app.readers.text._source import check_rows
from satcurve.errors import InputError

_CHUNK = 1 << 20
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_NOT_IN_CP1252 = set("\udc81\udc8d\udc8f\udc90\udc9d")


def find_encoding(path: Path, stated: str | None, max_rows: int) -> tuple[str, list[str]]:
    """An encoding in which the whole file is text, and a note if that is an assumption."""
    with path.open("rb") as file:
        encoding = stated or json.detect_encoding(file.read(4))  # UTF-8, -16 or -32, by its mark or its zeros
    try:
        unusual = _scan(path, encoding, max_rows, "strict" if stated else "surrogateescape")
    except LookupError:
        raise InputError(f"--encoding {encoding} is not known; try utf-8, cp1252 or shift-jis") from None
    except UnicodeError:
        raise InputError(f"{path.name} is not valid {encoding} text; give --encoding") from None
    undecoded = {character for character in unusual if "\udc80" <= character <= "\udcff"}
    if not undecoded:
        return encoding, []
    if undecoded == unusual and encoding == "utf-8":  # With no text in UTF-8 either, it is a code page.
        encoding = "mac-roman" if undecoded & _NOT_IN_CP1252 else "cp1252"
    return encoding, [f"Read as {encoding}; give --encoding if a name or unit looks wrong."]


def _scan(path: Path, encoding: str, max_rows: int, errors: str) -> set[str]:
    """The characters beyond ASCII. Nothing else is kept, so a file that is binary or too long is refused at once."""
    lines, unusual = 0, set()
    with path.open(encoding=encoding, errors=errors) as file:
        for number, chunk in enumerate(iter(partial(file.read, _CHUNK), "")):
            if number == 0 and _CONTROL.search(chunk[:1024].rstrip("\0") or chunk):
                raise InputError(f"{path.name} is a binary file, not a table; save it as CSV or xlsx")
            if len(chunk) == _CHUNK and "\n" not in chunk:
                raise InputError(f"{path.name} is not a table: line {lines + 1} is a megabyte long")
            lines += chunk.count("\n")
            check_rows(path.name, lines, max_rows)
            unusual |= {character for character in set(chunk) if not character.isascii()}
    return unusual
