"""Rows from an xlsx workbook."""

import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from satcurve.app.readers.text._cells import Stored, is_value
from satcurve.app.readers.text._source import HEAD_ROWS, Row, Source, check_rows, check_size, tidy
from satcurve.errors import InputError

# What openpyxl lets through from an archive that is damaged, or is not a workbook.
_DAMAGE = (zipfile.BadZipFile, zlib.error, LookupError, OSError, SyntaxError, TypeError, ValueError)


def read_workbook(path: Path, sheet: str | None, max_rows: int) -> Source:
    with _open(path, values=True) as book:
        titles = [page.title for page in book.worksheets]
        title = _named_sheet(path, titles, sheet) if sheet else _sheet_with_data(path, book)
    notes = [f"Read the sheet {title!r}, the only one with data."] if len(titles) > 1 and not sheet else []
    return Source(_rows(path, title, max_rows), notes=notes, page=title)


@contextmanager
def _open(path: Path, *, values: bool) -> Iterator[Any]:
    import openpyxl  # slow to import, and most tables are text

    try:
        with zipfile.ZipFile(path) as archive:
            check_size(f"{path.name}, unpacked,", sum(member.file_size for member in archive.infolist()))
        with path.open("rb") as file:
            with warnings.catch_warnings(action="ignore"):  # about styles and other things not read here
                book = openpyxl.load_workbook(file, read_only=True, data_only=values)
            with closing(book):
                for page in book.worksheets:
                    page.reset_dimensions()  # some programs state a wrong size, which would cut rows off
                yield book
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path.name} is not a readable xlsx workbook; save it again as xlsx or CSV"
        ) from error


def _named_sheet(path: Path, titles: list[str], sheet: str) -> str:
    names = {str(n): title for n, title in enumerate(titles, 1)} | {title.lower(): title for title in titles}
    if sheet.lower() not in names:
        raise InputError(f"{path.name} has no sheet {sheet!r}; give --sheet one of {_listed(titles)}")
    return names[sheet.lower()]


def _sheet_with_data(path: Path, book: Any) -> str:
    def holds_data(page: Any) -> bool:
        rows = islice(page.iter_rows(values_only=True), HEAD_ROWS)
        return any(sum(is_value(_text(value)) for value in row) >= 2 for row in rows)

    titles = [page.title for page in book.worksheets if holds_data(page)]
    if len(titles) > 1:
        raise InputError(f"{path.name} has data on the sheets {_listed(titles)}; choose one with --sheet")
    return titles[0] if titles else book.worksheets[0].title


def _rows(path: Path, title: str, max_rows: int) -> Iterator[Row]:
    """A formula with no saved result reads as ``=``, so that it cannot pass for an empty cell."""
    with _open(path, values=True) as results, _open(path, values=False) as formulas:
        for line, (saved, typed) in enumerate(zip(results[title].rows, formulas[title].rows, strict=True), 1):
            cells = [
                "=" if cell.value is None and cell.data_type == "n" and entry.value else _text(cell.value)
                for cell, entry in zip(saved, typed, strict=True)
            ]
            if any(cells):
                check_rows(path.name, line, max_rows)
                yield Row(line, cells)


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else tidy(str(value))


def _listed(titles: list[str]) -> str:
    return ", ".join(map(repr, titles))
