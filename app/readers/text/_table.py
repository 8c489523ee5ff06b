"""A table in any supported file: its columns, its rows of data, and the numbers in them."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

from satcurve.app.readers.text._cells import is_value, proven_marks, readings
from satcurve.app.readers.text._delimited import read_text
from satcurve.app.readers.text._headings import Column
from satcurve.app.readers.text._layout import Layout, find_layout, is_blank, is_comment, value_columns
from satcurve.app.readers.text._source import HEAD_ROWS, MAX_ROWS, Row, Source, abridged, check_size, tidy
from satcurve.app.readers.text._workbook import read_workbook
from satcurve.errors import InputError

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_DECIMALS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


class Table:
    """What sheets and logs share: columns, numbers, and notes of whatever is converted or skipped."""

    def __init__(self, name: str, source: Source, decimal: str | None) -> None:
        if decimal and decimal not in _DECIMALS:
            raise InputError(f"--decimal must be 'point' or 'comma', not {decimal!r}")
        decimal = _DECIMALS.get(decimal or "")
        rows = (row for row in source.rows if not is_blank(row))
        head = list(islice(rows, HEAD_ROWS))
        layout = self._layout(head)
        self.name = name
        self.columns = layout.columns
        self.titles = layout.titles
        self._numeric = layout.numeric
        self._heading_lines = layout.heading_lines
        self._delimiter, self._encoding, self._page = source.delimiter, source.encoding, source.page
        self._stated_mark = decimal
        self._mark = decimal or "."
        self._notes = [*source.notes]
        self._skipped: dict[str, list[int]] = defaultdict(list)
        for row in layout.titles:
            self.skip(row, "above the table")
        body = [row for row in head if row.line >= layout.first_line]
        self.sample = [row for row in body if value_columns(row)]
        """The first rows of data, unchecked and unpadded."""
        if not (self.sample or self.columns or all(map(is_comment, head))):
            advice = "it needs two or more columns, separated by commas, semicolons, tabs or spaces"
            raise InputError(f"{name}, line {head[0].line}: no table found; {advice}")
        self._rows: Iterator[Row] = chain(body, rows)

    @property
    def notes(self) -> tuple[str, ...]:
        """What has been assumed, converted or skipped so far."""
        skipped = (f"Skipped {_lines(lines)}: {reason}." for reason, lines in self._skipped.items())
        return (*dict.fromkeys(self._notes), *skipped)

    def note(self, text: str) -> None:
        self._notes.append(text)

    def skip(self, row: Row, reason: str) -> None:
        self._skipped[reason].append(row.line)

    def fault(self, row: Row, column: Column, problem: str) -> InputError:
        """The error for one cell."""
        return InputError(f"{self.name}, line {row.line}, {column}: {problem}")

    def ask(self, problem: str, option: str) -> InputError:
        """The error for a column that the user must name."""
        return InputError(f"{self.name}: {problem}; give {option} {self.choice}")

    @property
    def choice(self) -> str:
        """The columns, as a message offers them."""
        listed = (f"{column.index + 1} {column.heading!r}".removesuffix(" ''") for column in self.columns)
        return f"a name or number from: {', '.join(listed)}"

    def find(self, wanted: str | int, option: str) -> Column:
        """The column with this heading, this name or this 1-based number."""
        found = self.matching(wanted)
        if len(found) > 1:
            raise self.ask(f"{len(found)} columns are called {str(wanted).strip()!r}", option)
        if not found:
            raise self.ask(f"there is no column {str(wanted).strip()!r}", option)
        return found[0]

    def matching(self, wanted: str | int) -> list[Column]:
        """Every column that `find` could mean."""
        text = " ".join(tidy(str(wanted)).split())
        named = [c for c in self.columns if text.casefold() in (c.heading.casefold(), c.name.casefold())]
        return (
            [c for c in named if c.heading == text]
            or named
            or [c for c in self.columns if str(c.index + 1) == text]
        )

    def settle_decimal_mark(self, rows: Sequence[Row], columns: Iterable[Column]) -> None:
        """Choose between ``1.5`` and ``1,5`` from the cells of these columns, unless the user has."""
        self.settle_mark([row.cells[c.index] for c in columns for row in rows if c.index < len(row.cells)])

    def settle_mark(self, cells: Sequence[str]) -> None:
        self._mark = self._mark_of(cells)
        if self._mark == "," and not self._stated_mark and any("," in cell for cell in cells):
            self.note("Read commas as decimal marks.")

    def number(self, row: Row, column: Column, option: str) -> float:
        """The finite number in a cell. ``option`` is the one that chooses this column."""
        return self.parse(row.cells[column.index], row, column, option)

    def parse(self, text: str, row: Row, column: Column, option: str) -> float:
        """The finite number in ``text``, which is all or part of a cell."""
        found, other = readings(text), "." if self._mark == "," else ","
        if text.startswith("="):
            problem = (
                "a formula with no saved result; open the file in a spreadsheet program and save it again"
            )
        elif not found or not all(map(math.isfinite, found.values())):
            what = f"{text[:40]!r} is not a finite number" if text else "the cell is empty"
            problem = f"{what}; correct it, or choose another column with {option}"
        elif len(set(found.values())) > 1 and other in text and not self._stated_mark:
            advice = "give --decimal comma or --decimal point"
            problem = f"{text!r} could be {found[',']:.12g} or {found['.']:.12g}; {advice}"
        elif self._mark not in found:
            advice = "use one mark throughout, and name it with --decimal"
            problem = f"{text!r} does not use {self._mark!r} as its decimal mark; {advice}"
        else:
            return found[self._mark]
        raise self.fault(row, column, problem)

    def _mark_of(self, cells: Sequence[str]) -> str:
        """The user's decimal mark, or the one that the cells prove. Failing both, semicolons imply commas."""
        proven, text = proven_marks(cells), "".join(cells)
        implied = not proven and self._delimiter == ";" and ("," in text or "." not in text)
        return self._stated_mark or ("," if proven == {","} or implied else ".")

    def _layout(self, head: list[Row]) -> Layout:
        return find_layout(head)

    def _fitted(self, row: Row) -> Row:
        """Pad or trim a row, unless that could put a number under the wrong heading."""
        width = len(self.columns)
        if len(row.cells) == width:
            return row
        last = max(self._numeric, default=0)
        problem = f"{self.name}, line {row.line}: {len(row.cells)} cells under {width} columns"
        if any(row.cells[width:]):
            shifted = any(map(is_value, row.cells[min(last + 1, width) :]))
            if self._delimiter and (shifted or all(any(r.cells[width:]) for r in self.sample)):
                hint = "put numbers with decimal commas in quotes, or " if self._delimiter == "," else ""
                raise InputError(f"{problem}; {hint}give every column a heading")
            self.skip(row, f"only what is to the right of column {width}")
        elif row.text and 1 < len(row.cells) <= last:
            advice = "complete the row, or separate the columns with tabs or commas"
            raise InputError(f"{problem}, and spaces do not show which is empty; {advice}")
        return row._replace(cells=(row.cells + [""] * width)[:width])


def read_source(
    path: str | os.PathLike[str],
    sheet: str | None = None,
    encoding: str | None = None,
    max_rows: int = MAX_ROWS,
) -> Source:
    """Open CSV, TSV, space-separated text or xlsx. The content decides which, not the extension."""
    path = Path(path)
    try:
        check_size(path.name, path.stat().st_size)
        if not path.is_file():
            raise InputError(
                f"{path} is {'a folder' if path.is_dir() else 'no regular file'}; name a table file"
            )
        with path.open("rb") as file:
            signature = file.read(4)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if signature == _ZIP:
        return read_workbook(path, sheet, max_rows)
    if signature == _OLD_EXCEL:
        raise InputError(f"{path.name} is an old .xls or password-protected workbook; save it as xlsx or CSV")
    if sheet:
        raise InputError(f"{path.name} is text and has no sheets; leave out --sheet")
    return read_text(path, encoding, max_rows)


def _lines(lines: list[int]) -> str:
    return f"lines {abridged(lines)}" if len(lines) > 1 else f"line {lines[0]}"
