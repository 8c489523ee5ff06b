"""A table kept by hand, held whole: its rows, the blocks that they stand in, and its numbers."""

import copy
import re
from bisect import bisect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satcurve.app.readers.text._cells import (
    Stored,
    is_awaited,
    is_datum,
    is_missing,
    is_number,
    proven_marks,
    quantity,
    readings,
)
from satcurve.app.readers.text._headings import Column, in_seconds
from satcurve.app.readers.text._layout import (
    HeaderTest,
    is_blank,
    is_comment,
    split_at_headers,
    uncommented,
    value_columns,
)
from satcurve.app.readers.text._source import Row, Source
from satcurve.app.readers.text._table import Table
from satcurve.errors import InputError

Array = NDArray[np.float64]

_GROUPED = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")
_LETTER = re.compile(r"[^\W\d]")
_SUMMARIES = {"total", "sum", "mean", "average"}


class Doubt(NamedTuple):
    """A guess that could change the answer. It must be shown with that answer."""

    code: str
    message: str


class Block(NamedTuple):
    """Rows that stand together. ``headed`` says that more than an empty line or a comment starts them."""

    line: int
    title: str
    headed: bool

    def __str__(self) -> str:
        return self.title or f"from line {self.line}"


class Origin(NamedTuple):
    """Where and how a table stands in its file, for a program that shows the file or writes to it.

    ``heading_lines`` are those of the header and of any row of units. ``skipped`` gives the reason for each line
    that holds no reading. A workbook has a ``page``, and no delimiter or encoding.
    """

    columns: tuple[Column, ...] = ()
    heading_lines: tuple[int, ...] = ()
    skipped: Mapping[int, str] = {}
    page: str = ""
    delimiter: str = ""
    decimal: str = "."
    encoding: str = ""


class Sheet(Table):
    """``rows`` are the rows of data and ``pending`` those with no result yet; ``blocks`` is by their lines."""

    def __init__(self, name: str, source: Source, decimal: str | None) -> None:
        super().__init__(name, source, decimal)
        self.title = _text(self.titles[-1]) if self.titles else ""
        self.rows: list[Row] = []
        self.pending: list[Row] = []
        self.blocks: dict[int, Block] = {}
        self.doubts: list[Doubt] = []
        self._width = len(self.columns)
        self._glances: dict[Column, Array | None] = {}
        self._read(list(self._rows))
        self._rows = iter(())

    @property
    def origin(self) -> Origin:
        skipped = {line: reason for reason, lines in self._skipped.items() for line in lines}
        mark = self._mark_of([quantity(cell).number for row in self.sample for cell in row.cells])
        file = self._page, self._delimiter, mark, self._encoding
        return Origin(self.columns, self._heading_lines, skipped, *file)

    def doubt(self, code: str, message: str) -> None:
        self.doubts.append(Doubt(code, message))

    def assume(self, assumption: str, code: str, is_doubtful: object, advice: str = "") -> None:
        """Make a note of it, or else a doubt with the advice that settles it."""
        if is_doubtful:
            self.doubt(code, f"{assumption} {advice}".strip())
        else:
            self.note(assumption)

    def extend(self, other: "Sheet") -> None:
        """Take in the rows of a table with the same header, further down the file."""
        self.rows += other.rows
        self.blocks |= other.blocks
        self._heading_lines += other._heading_lines
        for reason, lines in other._skipped.items():
            self._skipped[reason] += lines

    def drop(self, unwanted: list[bool], reason: str) -> None:
        for row in compress(self.rows, unwanted):
            self.skip(row, reason)
        if any(unwanted):
            self.rows = [row for row, is_unwanted in zip(self.rows, unwanted, strict=True) if not is_unwanted]
            self._glances = {}

    def set_aside_pending(self, response: Column) -> None:
        """A row that was split at the wrong delimiter also has no response, and is refused."""
        first = self.columns[0]
        for row in self.rows:
            if first != response and not any(row.cells[first.index + 1 :]) and self.glance(first) is not None:
                self.only([row]).numbers(first, "--x")
        awaited = list(map(is_awaited, self.cells(response)))
        self.pending = list(compress(self.rows, awaited))
        self.drop(awaited, "no response yet")

    def widen(self, new: Sequence[Column], cells_of: Callable[[Row], list[list[str]]]) -> list[Column]:
        """Add columns, and return them. A row is repeated for each list of their cells that ``cells_of`` gives it."""
        self.rows, self.pending = (
            [row._replace(cells=row.cells + cells) for row in rows for cells in cells_of(row)]
            for rows in (self.rows, self.pending)
        )
        self._width, self._glances = self._width + len(new), {}
        return [replace(column, derived=at) for at, column in enumerate(new, self._width - len(new))]

    def only(self, rows: list[Row]) -> "Sheet":
        """A sheet of these rows alone, whose notes and doubts are its own."""
        part = copy.copy(self)
        part.rows, part.doubts, part._notes, part._glances = rows, [], [], {}
        return part

    def cells(self, column: Column) -> list[str]:
        return [row.cells[column.derived or column.index] for row in self.rows]

    def glance(self, column: Column) -> Array | None:
        """The column's numbers, well enough to tell what it is for; NaN for other cells. None if it is text."""
        if column not in self._glances:
            cells = [quantity(cell).number for cell in self.cells(column)]
            mark = "," if proven_marks(cells) == {","} else "."
            values = np.array([readings(cell).get(mark, np.nan) for cell in cells], dtype=float)
            is_text = 2 * np.isfinite(values).sum() < sum(not is_missing(cell) for cell in cells)
            self._glances[column] = None if is_text else np.where(np.isinf(values), np.nan, values)
        return self._glances[column]

    def numbers(self, column: Column, option: str, cells: list[str] | None = None) -> Array:
        """A number for each row, NaN where the cell is empty. ``cells`` may stand in for the column's."""
        if cells is None:
            cells = self._without_thousands(column, [quantity(cell).number for cell in self.cells(column)])
        evidence = list(cells)
        if re.search("[.,]", "".join(cells)) and not proven_marks(cells):
            evidence += [quantity(cell).number for row in self.rows for cell in row.cells]
        self.settle_mark(evidence)
        pairs = zip(self.rows, cells, strict=True)
        values = [self.parse(cell, row, column, option) if cell else np.nan for row, cell in pairs]
        return np.array(values, dtype=float) + 0.0  # no -0.0

    def measure(self, column: Column, option: str) -> tuple[Array, str]:
        """The numbers with their unit, which may follow each of them. Times are converted to seconds."""
        values, cells = self.numbers(column, option), self.cells(column)
        unit = column.unit or next((quantity(cell).unit for cell in cells if cell), "")
        units = [quantity(cell).unit or column.unit if cell else unit for cell in cells]
        if in_seconds(unit) and all(map(in_seconds, units)):
            scales = [in_seconds(own) for own in units]
            if set(scales) <= {1}:
                return values, "s"
            self.note(f"Converted {column} to seconds.")
            return rounded(values * np.array(scales)), "s"
        problem = f"is not in the column's unit ({unit or 'none'}); use one unit, and put it in the heading"
        self.refuse(column, (own != unit for own in units), problem)
        return values, unit

    def counts(self, column: Column, option: str, least: int = 1) -> Array:
        """Whole numbers from ``least`` up. In a count, ``1,200`` and ``1.200`` can only be 1200."""
        cells = self.cells(column)
        if not all(_GROUPED.fullmatch(cell) and cell.endswith("000") for cell in cells):  # 100.000 may be 100
            cells = list(map(_ungrouped, cells))
        counts = self.numbers(column, option, cells)
        wrong = ~((counts >= least) & (counts % 1 == 0))
        self.refuse(column, wrong, f"is not a count; correct it, or name the right column with {option}")
        return counts

    def refuse(self, column: Column, wrong: Iterable[bool], problem: str) -> None:
        """Raise for the first row whose cell is ``wrong``."""
        for row, cell in compress(zip(self.rows, self.cells(column), strict=True), wrong):
            raise self.fault(row, column, f"{cell or 'an empty cell'} {problem}")

    def _without_thousands(self, column: Column, cells: list[str]) -> list[str]:
        """Among whole numbers in the hundreds, ``1.500`` and ``1,500`` are more likely 1500 than 1.5."""
        marked = [cell for cell in cells if re.search("[.,]", cell)]
        in_hundreds = any(len(cell) == 3 and cell.isdecimal() for cell in cells)
        if self._stated_mark or not (marked and in_hundreds) or any(c == _ungrouped(c) for c in marked):
            return cells
        advice = "Write it without the mark if it is, or give --decimal if that is a decimal mark."
        self.doubt("unit_assumed", f"Took {min(marked)} in {column} as {_ungrouped(min(marked))}. {advice}")
        return list(map(_ungrouped, cells))

    def _read(self, body: list[Row]) -> None:
        """Text among the rows is a title if rows enough for a curve follow it. Else it may be a faulty row."""
        block: Block | None = None
        title, headed = self.title, True
        data = [at for at, row in enumerate(body) if not (is_comment(row) or self._is_remark(row))]
        for at, row in enumerate(body):
            if is_comment(row):
                self.skip(row, "comment")
                if _LETTER.search(_text(row)):
                    block, title = None, _text(row)
            elif row.cells == [column.heading for column in self.columns]:
                self.skip(row, "repeats the header")
                block, headed = None, True
            elif self._is_remark(row):
                below = data[bisect(data, at) :][:3]
                if below and (len(below) < 3 or any(map(self._is_remark, body[below[0] : below[0] + 3]))):
                    problem = "is text among the rows of numbers; correct it, or start the line with #"
                    raise InputError(f"{self.name}, line {row.line}: {_text(row)[:60]!r} {problem}")
                self.skip(row, "text between blocks of rows" if below else "text or a summary below the data")
                block, title, headed = None, _text(row), True
            else:
                if block is None or row.line > body[at - 1].line + 1:
                    block, title, headed = Block(row.line, title, headed), "", False
                self.blocks[row.line] = block
                self.rows.append(self._fitted(row))

    def _is_remark(self, row: Row) -> bool:
        """Whether the row is a total or a line such as ``Second try``, and not data with a faulty cell."""
        first, *others = filter(None, row.cells)
        if first.lower().rstrip(":") in _SUMMARIES:
            return True
        if is_missing(first) or is_number(first) or not _LETTER.search(first):
            return False
        if not first[0].isalpha():  # "200 °C" is a title, and "2 s" a measurement yet to be made
            return not others and not in_seconds(quantity(first).unit) and " " in first
        if row.text:
            return len(row.cells) != len(self.columns) and not self._numeric <= value_columns(row)
        return all(is_datum(cell) and not is_number(quantity(cell).number) for cell in others)  # dates


def stacked_sheets(name: str, source: Source, decimal: str | None, is_header: HeaderTest) -> list[Sheet]:
    """A sheet for each header. Stacked tables with the same header are blocks of one sheet."""
    sheets: dict[tuple[Column, ...], Sheet] = {}
    preamble, *sections = split_at_headers([row for row in source.rows if not is_blank(row)], is_header)
    for rows in sections:
        sheet = Sheet(name, source._replace(rows=rows), decimal)
        if sheets.setdefault(sheet.columns, sheet) is not sheet:
            sheets[sheet.columns].extend(sheet)
    for row in preamble:
        next(iter(sheets.values())).skip(row, "above the table")
    return list(sheets.values())


def count_distinct(values: Array) -> int:
    """How many different numbers there are. NaN is none."""
    return len(np.unique(values[np.isfinite(values)]))


def rounded(values: Array, digits: int = 15) -> Array:
    """Drop the rounding error of a conversion, so that 700 ms is the same number as 0.7 s."""
    return np.array([float(f"{value:.{digits}g}") for value in values])


def _ungrouped(cell: str) -> str:
    return re.sub("[.,]", "", cell) if _GROUPED.fullmatch(cell) and not isinstance(cell, Stored) else cell


def _text(row: Row) -> str:
    return uncommented(row.text or " ".join(filter(None, row.cells))).strip()
