"""A table that an instrument wrote: events may stand among its rows, and sessions may be appended."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, filterfalse, groupby, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from satcurve.app.readers.text._bulk import Converter, Format, Stretch
from satcurve.app.readers.text._cells import is_missing, is_number, is_value
from satcurve.app.readers.text._delimited import open_text, rows_of
from satcurve.app.readers.text._headings import Column
from satcurve.app.readers.text._layout import (
    Layout,
    find_log_layout,
    is_blank,
    is_comment,
    usual_width,
    value_columns,
)
from satcurve.app.readers.text._source import HEAD_ROWS, MAX_ROWS, Row, Source
from satcurve.app.readers.text._table import Table, read_source
from satcurve.errors import InputError


class Log(Table):
    """``events`` and ``sessions`` grow as ``rows`` is read."""

    def __init__(self, path: Path, source: Source, decimal: str | None) -> None:
        super().__init__(path.name, source, decimal)
        self._path = path
        self.events: list[Row] = []
        """The lines of text among and below the rows. Comments are not among them."""
        self.sessions: list[int] = []
        """The lines at which the header is repeated: each starts an appended session."""
        self._width = usual_width(self.sample, self._numeric)
        self._telling = {min(self._numeric, default=0), max(self._numeric, default=0)}  # a quick first look
        ordinary = [row for row in self.sample if value_columns(row) >= self._numeric]
        self._worded = {index for row in ordinary for index in _words(row)} - self._numeric
        self.sample = [row for row in self.sample if not self._is_event(row)]

    def check_reach(self, column: Column, option: str) -> None:
        """Refuse a column whose heading stands beyond the end of the rows."""
        if 0 < self._width <= column.index:
            raise InputError(
                f"{self.name}: the rows have {self._width} cells under {len(self.columns)} headings, so "
                f"{column} is empty and the other headings may be misplaced; remove the headings that "
                f"have no cells, or give {option} the position of the right cell, from 1 to {self._width}"
            )

    def rows(self, skip_faulty: bool = False) -> Iterator[Row]:
        """Yield the rows of data, each with a cell for every column. One that does not fit is refused, or skipped."""
        for row in self._without_headers():
            try:
                if is_comment(row):
                    self.skip(row, "comment")
                elif self._is_event(row):
                    self._check_columns_stay(row)
                    self.events.append(row)
                    self.skip(row, "text among or below the rows")
                else:
                    yield self._fitted(row)
            except InputError:
                if not skip_faulty:
                    raise

    def read_in_bulk(
        self, wanted: Mapping[Column, Converter], take: Callable[[NDArray[np.float64]], object]
    ) -> None:
        """Let ordinary lines bypass `rows`, which is far quicker. Call it once the decimal mark is settled.

        As `rows` is read, ``take`` gets them as tables: the line's number, then the ``wanted`` columns. A
        converter gives the number of a cell that holds a word or a time stamp, or is empty.
        """
        converters = {column.index: convert for column, convert in wanted.items()}
        if not self._delimiter or max(converters) >= min(self._width, len(self.columns)):
            return
        usual = [row for row in self.sample[-20:] if len(row.cells) == self._width]
        checked = {*converters, min(self._telling)}  # A message may have its words only in the first.
        plain = frozenset(index for index in checked if any(is_number(row.cells[index]) for row in usual))
        ordinary = Format(self._delimiter, self._mark, self._width, len(self.columns), converters, plain)
        self._rows = self._odd_rows(self._rows, ordinary, take)

    def _odd_rows(
        self, rows: Iterator[Row], ordinary: Format, take: Callable[[NDArray[np.float64]], object]
    ) -> Iterator[Row]:
        """The first rows, which have been read already, and then only those about lines that are not ordinary."""
        yield from islice(rows, HEAD_ROWS)
        if not (following := next(rows, None)):
            return
        with open_text(self._path, self._encoding) as file:
            deque(islice(file, following.line - 1), maxlen=0)
            stretches = ordinary.stretches(file, following.line)
            for is_odd, alike in groupby(stretches, lambda stretch: not stretch.table.size):
                if is_odd:
                    yield from self._rows_in(alike)
                    continue
                for stretch in alike:
                    take(stretch.table)

    def _rows_in(self, stretches: Iterator[Stretch]) -> Iterable[Row]:
        """Those of stretches that follow one another, read as one so that a quoted cell may span them."""
        opening = next(stretches)
        lines = chain(opening.lines, chain.from_iterable(stretch.lines for stretch in stretches))
        return filterfalse(is_blank, rows_of(self.name, lines, self._delimiter, opening.first))

    def _layout(self, head: list[Row]) -> Layout:
        return find_log_layout(head)

    def _without_headers(self) -> Iterator[Row]:
        """The rows, less each repeated header and the settings that are repeated above it."""
        header = _squeezed([column.heading for column in self.columns])
        settings = [_shape(row) for row in self.titles if any(map(is_number, row.cells))]
        waiting: deque[Row] = deque()
        for row in self._rows:
            if is_value(row.cells[0]) or not header or _squeezed(row.cells).lstrip("#%/") != header:
                waiting.append(row)
                if len(waiting) > len(self.titles):
                    yield waiting.popleft()
                continue
            self.sessions.append(row.line)
            self.skip(row, "repeats the header")
            for above in waiting:
                if _shape(above) in settings:
                    self.skip(above, "above the table")
                else:
                    yield above
            waiting.clear()
        yield from waiting

    def _is_event(self, row: Row) -> bool:
        """Whether the row is a message, perhaps with a time stamp, and not data with a faulty cell."""
        if len(row.cells) == self._width and all(is_value(row.cells[index]) for index in self._telling):
            return False
        first, *others = sorted(self._numeric) or [0]
        words = _words(row) - self._worded
        if not words:
            return not value_columns(row) and bool(_words(row))
        if first in words or (words & self._numeric and len(row.cells) != self._width):
            return True
        readings = others or [first]
        return not any(is_number(cell) for index, cell in enumerate(row.cells) if index in readings)

    def _check_columns_stay(self, row: Row) -> None:
        names = [column.heading for column in self.columns]
        has_a_heading = any(cell and cell in names for cell in row.cells)
        if has_a_heading and not value_columns(row) and len(row.cells) > 1 and not row.text:
            raise InputError(
                f"{self.name}, line {row.line}: a header with other columns begins here; "
                "save the rows from this line on as a file of their own"
            )


def open_log(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Log:
    """Open a log in any of the formats of a table."""
    return Log(Path(path), read_source(path, sheet, encoding, MAX_ROWS), decimal)


def _words(row: Row) -> set[int]:
    return {index for index, cell in enumerate(row.cells) if not (is_value(cell) or is_missing(cell))}


def _shape(row: Row) -> tuple[int, frozenset[int]]:
    return len(row.cells), value_columns(row)


def _squeezed(cells: list[str]) -> str:
    """The text without its spaces, so that it does not matter where a header was split."""
    return "".join(chain.from_iterable(map(str.split, cells)))
