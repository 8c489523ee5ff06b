"""The ordinary lines of a long log, read thousands at a time by NumPy.

A line is ordinary if it has the usual number of cells, and a number in each that is asked for. The lines
about any other are handed back, to be read one at a time with every check.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TextIO

import numpy as np
from numpy.typing import NDArray

Converter = Callable[[str], float]
"""Gives a cell's number, or raises ``ValueError``."""

_CHUNK = 1 << 18  # characters
_FEWEST_LINES = 16  # A stretch this short is not halved again to find its odd line.
_TEXT = "U8"  # enough of a cell to see how it begins
_SWAPPED_MARKS = str.maketrans(",.", ".,")


class Stretch(NamedTuple):
    """Lines from the ``first`` on. ``table`` has each one's number and cells, or is empty unless all are ordinary."""

    first: int
    lines: list[str]
    table: NDArray[np.float64]


@dataclass(frozen=True)
class Format:
    """What an ordinary line of a log looks like. Columns are counted from 0.

    ``wanted`` maps the columns to read to the converters of their cells. Of all columns, those in ``plain``
    hold decimal numbers, which need no converter. Cells beyond the ``headed`` ones must be empty.
    """

    delimiter: str
    decimal: str
    width: int
    headed: int
    wanted: Mapping[int, Converter]
    plain: frozenset[int]

    def stretches(self, file: TextIO, first: int) -> Iterator[Stretch]:
        """The rest of the file, whose next line has the number ``first``."""
        while text := file.read(_CHUNK) + file.readline():
            lines = text.removesuffix("\n").split("\n")
            yield from self._parted(first, lines)
            first += len(lines)

    def _parted(self, first: int, lines: list[str]) -> Iterator[Stretch]:
        table = self._table(first, lines)
        if table.size or len(lines) <= _FEWEST_LINES:
            yield Stretch(first, lines, table)
            return
        half = len(lines) // 2
        yield from self._parted(first, lines[:half])
        yield from self._parted(first + half, lines[half:])

    def _table(self, first: int, lines: list[str]) -> NDArray[np.float64]:
        """Converters are slow, so the plain columns get theirs only if some cell needs it."""
        ends_in_a_quoted_cell = lines[-1].count('"') % 2
        if ends_in_a_quoted_cell or not any(map(str.strip, lines)):
            return np.empty(0)
        if self.decimal == ",":
            lines = "\n".join(lines).translate(_SWAPPED_MARKS).split("\n")
        for unconverted in (self.plain, self.plain.difference(self.wanted)):
            with suppress(ValueError):
                cells = self._cells(lines, unconverted)
                numbers = first + _places(lines, cells.size)
                return np.column_stack([numbers, *(cells[f"f{index}"] for index in self.wanted)])
        return np.empty(0)

    def _cells(self, lines: Sequence[str], unconverted: frozenset[int]) -> NDArray[np.void]:
        """A record for each line that is not empty. Raises ``ValueError`` unless all are ordinary."""
        delimiter = self.delimiter.translate(_SWAPPED_MARKS) if self.decimal == "," else self.delimiter
        cells = np.loadtxt(
            lines,
            dtype=self._record,
            delimiter=None if delimiter == " " else delimiter,
            converters={index: convert for index, convert in self.wanted.items() if index not in unconverted},
            comments=None,
            quotechar='"',
            ndmin=1,
        )
        if not all(np.isfinite(cells[f"f{index}"]).all() for index in unconverted):
            raise ValueError("a number is missing")
        if any(np.strings.strip(cells[f"f{index}"]).any() for index in range(self.headed, self.width)):
            raise ValueError("a cell has no heading")
        if 0 not in self.plain and any(line.lstrip(' "').startswith(("#", "%", "//")) for line in lines):
            raise ValueError("a line is a comment")
        return cells

    @cached_property
    def _record(self) -> np.dtype[np.void]:
        """A field for every cell, so that NumPy counts them. Of those that do not matter it keeps a letter."""
        kinds = dict.fromkeys(range(self.width), "U1") | dict.fromkeys(range(self.headed, self.width), _TEXT)
        kinds |= dict.fromkeys([*self.plain, *self.wanted], "f8")
        return np.dtype([(f"f{index}", kind) for index, kind in kinds.items()])


def _places(lines: Sequence[str], count: int) -> NDArray[np.intp]:
    """Where among the lines that many rows stood."""
    if count == len(lines):
        return np.arange(count)
    filled = np.flatnonzero([bool(line.strip()) for line in lines])
    if filled.size != count:
        raise ValueError("a quoted cell runs over several lines")
    return filled
