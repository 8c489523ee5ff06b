"""Which encoding a text file is in."""

import codecs
import re
from functools import partial
from pathlib import Path

from satcurve.app.readers.text._source import check_rows
from satcurve.errors import InputError

_CHUNK = 1 << 20
_LONGEST_LINE = 1_000_000
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = {"cp1252": "Windows-1252 (Latin-1)", "mac-roman": "Mac Roman"}


def find_encoding(path: Path, stated: str | None, max_rows: int) -> tuple[str, list[str]]:
    """An encoding in which the whole file is text, and a note if that is an assumption."""
    for encoding in [stated] if stated else _candidates(path):
        try:
            _scan(path, encoding, max_rows)
        except LookupError:
            raise InputError(f"--encoding {encoding} is not known; try utf-8, cp1252 or shift-jis") from None
        except UnicodeError:
            if encoding.startswith("utf-8") and not stated and (line := _stray_line(path)):
                _scan(path, encoding, max_rows, errors="replace")
                note = f"Read as UTF-8, which line {line} is not; give --encoding if a name looks wrong."
                return encoding, [note]
            continue
        if stated or encoding not in _CODE_PAGES:
            return encoding, []
        return encoding, [f"Read as {_CODE_PAGES[encoding]}; give --encoding if a name or unit looks wrong."]
    raise InputError(f"{path.name} is not valid {encoding} text; give its encoding with --encoding")


def _candidates(path: Path) -> list[str]:
    with path.open("rb") as file:
        start = file.read(1024)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return [encoding]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", *_CODE_PAGES]


def _stray_line(path: Path) -> int | None:
    """The first line that is not UTF-8, where other text is. Such a file is in no Western code page either."""
    with path.open(encoding="utf-8", errors="replace") as file:
        start = file.read(_CHUNK)
    before, damage, _ = start.partition("\ufffd")
    return before.count("\n") + 1 if damage and not start.replace(damage, "").isascii() else None


def _scan(path: Path, encoding: str, max_rows: int, errors: str = "strict") -> None:
    """Decode the file without keeping it, so that one that is binary or too long is refused at once."""
    lines = 0
    with path.open(encoding=encoding, errors=errors) as file:
        for number, chunk in enumerate(iter(partial(file.read, _CHUNK), "")):
            if number == 0 and _CONTROL.search(chunk[:1024].rstrip("\0") or chunk):
                raise InputError(f"{path.name} is a binary file, not a table; save it as CSV or xlsx")
            if len(chunk) > _LONGEST_LINE and "\n" not in chunk:
                raise InputError(
                    f"{path.name} is not a table: line {lines + 1} has over a million characters"
                )
            lines += chunk.count("\n")
            check_rows(path.name, lines, max_rows)
