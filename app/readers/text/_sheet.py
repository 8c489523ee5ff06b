"""A table kept by hand, held whole: its rows, the blocks that they stand in, and its numbers."""

import copy
import re
from collections.abc import Iterable, Mapping
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satcurve.app.readers.text._cells import is_datum, quantity
from satcurve.app.readers.text._headings import Column, in_seconds
from satcurve.app.readers.text._layout import is_comment, uncommented
from satcurve.app.readers.text._numbers import Stored, is_missing, is_number, proven_marks, readings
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
    """``rows`` are the rows of data, each with a cell for every column; ``blocks`` is by their lines."""

    def __init__(self, name: str, source: Source, decimal: str | None) -> None:
        super().__init__(name, source, decimal)
        self.title = _text(self.titles[-1]) if self.titles else ""
        self.rows: list[Row] = []
        self.blocks: dict[int, Block] = {}
        self.doubts: list[Doubt] = []
        self._glances: dict[int, Array | None] = {}
        self._read(list(self._rows))
        self._rows = iter(())

    @property
    def origin(self) -> Origin:
        skipped = {line: reason for reason, lines in self._skipped.items() for line in lines}
        mark = self._mark_of([quantity(cell).number for row in self.sample for cell in row.cells])
        return Origin(
            self.columns, self._heading_lines, skipped, self._page, self._delimiter, mark, self._encoding
        )

    def doubt(self, code: str, message: str) -> None:
        self.doubts.append(Doubt(code, message))

    def extend(self, other: "Sheet") -> None:
        """Take in the rows of a table with the same header, further down the file."""
        self.rows += other.rows
        self._heading_lines += other._heading_lines
        self.blocks |= other.blocks
        self._glances.clear()
        for reason, lines in other._skipped.items():
            self._skipped[reason] += lines

    def drop(self, unwanted: list[bool], reason: str) -> None:
        for row in compress(self.rows, unwanted):
            self.skip(row, reason)
        if any(unwanted):
            self.rows = [row for row, is_unwanted in zip(self.rows, unwanted, strict=True) if not is_unwanted]
            self._glances.clear()

    def reshape(self, rows: list[Row], columns: tuple[Column, ...]) -> None:
        """Hold the same readings in another arrangement. Several rows may then share a line."""
        self.rows, self.columns = rows, columns
        self._glances.clear()

    def only(self, rows: list[Row]) -> "Sheet":
        """A sheet of these rows alone, whose notes and doubts are its own."""
        part = copy.copy(self)
        part.rows, part.doubts, part._notes, part._glances = rows, [], [], {}
        return part

    def cells(self, column: Column) -> list[str]:
        return [row.cells[column.index] for row in self.rows]

    def glance(self, column: Column) -> Array | None:
        """The column's numbers, well enough to tell what it is for; NaN for other cells. None if it is text."""
        if column.index not in self._glances:
            self._glances[column.index] = _glance(self.cells(column))
        return self._glances[column.index]

    def is_numeric(self, column: Column) -> bool:
        return self.glance(column) is not None

    def varies(self, column: Column) -> bool:
        values = self.glance(column)
        if values is None:
            return len(set(self.cells(column))) > 1
        return count_distinct(values) > 1

    def numbers(self, column: Column, option: str, cells: list[str] | None = None) -> Array:
        """A number for each row, NaN where the cell is empty. ``cells`` may stand in for the column's."""
        if cells is None:
            cells = self._without_thousands(column, [quantity(cell).number for cell in self.cells(column)])
        evidence = list(cells)
        if any(map(_has_mark, cells)) and not proven_marks(cells):
            evidence += [quantity(cell).number for row in self.rows for cell in row.cells]
        self.settle_mark(evidence)
        pairs = zip(self.rows, cells, strict=True)
        values = [self.parse(cell, row, column, option) if cell else np.nan for row, cell in pairs]
        return np.array(values, dtype=float) + 0.0  # no -0.0

    def measure(self, column: Column, option: str) -> tuple[Array, str]:
        """The numbers with their unit, which may follow each of them. Times are converted to seconds."""
        values = self.numbers(column, option)
        units = [quantity(cell).unit or column.unit for cell in self.cells(column)]
        filled = [unit for unit, value in zip(units, values, strict=True) if not np.isnan(value)]
        unit = column.unit or next(iter(filled), "")
        if in_seconds(unit) and all(map(in_seconds, filled)):
            if all(in_seconds(own) == 1 for own in filled):
                return values, "s"
            self.note(f"Converted {column} to seconds.")
            return rounded(values * [in_seconds(own) or 1 for own in units]), "s"
        differs = ~np.isnan(values) & np.array([own != unit for own in units], dtype=bool)
        problem = f"is not in the column's unit ({unit or 'none'}); use one unit, and put it in the heading"
        self.refuse(column, differs, problem)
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
        for row, is_wrong in zip(self.rows, wrong, strict=True):
            if is_wrong:
                raise self.fault(row, column, f"{row.cells[column.index] or 'an empty cell'} {problem}")

    def _read(self, body: list[Row]) -> None:
        headings = [column.heading for column in self.columns]
        block: Block | None = None
        title, headed = self.title, True
        remarks: list[Row] = []
        for position, row in enumerate(body):
            if is_comment(row):
                self.skip(row, "comment")
                if _LETTER.search(_text(row)):
                    block, title = None, _text(row)
            elif row.cells == headings:
                self.skip(row, "repeats the header")
                block, headed = None, True
            elif self._is_remark(row):
                remarks.append(row)
            else:
                if remarks:
                    self._check_title(remarks, body[position : position + 3])
                    block, title, headed = None, _text(remarks[-1]), True
                    remarks.clear()
                if block is None or row.line > body[position - 1].line + 1:
                    block = Block(row.line, title, headed)
                    title, headed = "", False
                self.blocks[row.line] = block
                self.rows.append(self._fitted(row))
        for row in remarks:
            self.skip(row, "text or a summary below the data")

    def _without_thousands(self, column: Column, cells: list[str]) -> list[str]:
        """Among whole numbers in the hundreds, ``1.500`` and ``1,500`` are more likely 1500 than 1.5."""
        marked = [cell for cell in cells if _has_mark(cell)]
        in_hundreds = any(len(cell) == 3 and cell.isdecimal() for cell in cells)
        typed = not any(isinstance(cell, Stored) for cell in marked)
        grouped = bool(marked) and all(map(_GROUPED.fullmatch, marked))
        if self._stated_mark or not (grouped and in_hundreds and typed):
            return cells
        example = min(marked)
        self.doubt(
            "unit_assumed",
            f"Took {example} in {column} as {_ungrouped(example)}. Write it without the mark if it is, "
            "or give --decimal if that is a decimal mark.",
        )
        return list(map(_ungrouped, cells))

    def _check_title(self, remarks: list[Row], below: list[Row]) -> None:
        """Text among the rows is a title if rows enough for a curve follow it. Else it may be a faulty row."""
        if len(below) < 3 or any(map(self._is_remark, below)):
            raise InputError(
                f"{self.name}, line {remarks[0].line}: {_text(remarks[0])[:60]!r} is text among the rows of "
                "numbers; correct it, or start the line with #"
            )
        for row in remarks:
            self.skip(row, "text between blocks of rows")

    def _is_remark(self, row: Row) -> bool:
        """Whether the row is a total or a line such as ``Second try``, and not data with a faulty cell."""
        first, *others = (cell for cell in row.cells if cell)
        if first.lower().rstrip(":") in _SUMMARIES:
            return True
        if is_missing(first) or is_number(first) or not _LETTER.search(first):
            return False
        if not first[0].isalpha():  # "200 °C" is a title, and "2 s" a measurement yet to be made
            return not others and not in_seconds(quantity(first).unit) and " " in first
        if row.text:
            data = {index for index, cell in enumerate(row.cells) if is_datum(cell)}
            return len(row.cells) != len(self.columns) and not self._numeric <= data
        return all(map(_is_date_or_time, others))


def count_distinct(values: Array) -> int:
    """How many different numbers there are. NaN is none."""
    return len(np.unique(values[np.isfinite(values)]))


def rounded(values: Array) -> Array:
    """Drop the rounding error of a conversion, so that 700 ms is the same number as 0.7 s."""
    return np.array([float(f"{value:.15g}") for value in values])


def _glance(cells: list[str]) -> Array | None:
    cells = [quantity(cell).number for cell in cells]
    mark = "," if proven_marks(cells) == {","} else "."
    values = np.array([readings(cell).get(mark, np.nan) for cell in cells], dtype=float)
    filled = sum(not is_missing(cell) for cell in cells)
    values[np.isinf(values)] = np.nan
    return values if 2 * np.isfinite(values).sum() >= filled else None


def _ungrouped(cell: str) -> str:
    return re.sub("[.,]", "", cell) if _GROUPED.fullmatch(cell) and not isinstance(cell, Stored) else cell


def _is_date_or_time(cell: str) -> bool:
    return is_datum(cell) and not is_number(quantity(cell).number)


def _has_mark(cell: str) -> bool:
    return "," in cell or "." in cell


def _text(row: Row) -> str:
    return uncommented(row.text or " ".join(filter(None, row.cells))).strip()
