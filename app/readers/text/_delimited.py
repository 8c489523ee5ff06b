"""Rows from delimited or space-separated text."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from satcurve.app.readers.text._cells import PLUS_MINUS, is_datum, is_number, is_row_of_data, is_value
from satcurve.app.readers.text._encoding import find_encoding
from satcurve.app.readers.text._source import HEAD_ROWS, Row, Source, tidy
from satcurve.errors import InputError

_DELIMITERS = "\t;| ,"  # in order of preference: "0,5 1,2" holds two numbers, not three
_DECLARATION = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a\0]")
_WORD = re.compile(rf'"([^"]*)"|([\d.,]+ *{PLUS_MINUS} *[\d.,]\S*|\S+)')


def read_text(path: Path, encoding: str | None, max_rows: int) -> Source:
    encoding, notes = find_encoding(path, encoding, max_rows)
    lines = _lines(path, encoding)
    head = list(islice(lines, HEAD_ROWS))
    if head and (declared := _DECLARATION.fullmatch(head[0])):
        delimiter, head[0] = declared[1], "\n"
    else:
        delimiter = _find_delimiter(head)
    return Source(_rows(path.name, chain(head, lines), delimiter), delimiter, notes, encoding)


def open_text(path: Path, encoding: str) -> TextIO:
    return path.open(encoding=encoding, errors="backslashreplace")


def rows_of(name: str, lines: Iterable[str], delimiter: str, first: int) -> Iterator[Row]:
    """The rows in a part of a file. Its ``lines`` have lost their ends, and the ``first`` has that number."""
    return _rows(name, (_INVISIBLE.sub("", line) + "\n" for line in lines), delimiter, first)


def _lines(path: Path, encoding: str) -> Iterator[str]:
    with open_text(path, encoding) as file:
        for line in file:
            yield _INVISIBLE.sub("", line)


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [tidy(quoted or bare) for quoted, bare in _WORD.findall(line)]
    cells = next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True), [])
    return list(map(tidy, cells))


def _find_delimiter(head: list[str]) -> str:
    """The delimiter that turns most lines into values, leaving the fewest scraps of numbers."""
    lines = [line for line in head if line.strip() and not line.startswith("#")][-100:]
    for delimiter in "\t;":  # They are seldom text, so one in every line settles it.
        if lines and all(delimiter in line.strip() for line in lines):
            return delimiter

    def data(delimiter: str) -> dict[int, list[str]]:
        rows = ([*filter(None, _split(line, delimiter))] for line in lines)
        return {at: cells for at, cells in enumerate(rows) if is_row_of_data(cells, spaced=delimiter == " ")}

    found = {delimiter: data(delimiter) for delimiter in _DELIMITERS}
    scraps = {d: sum(not is_datum(cell) for cells in found[d].values() for cell in cells) for d in found}
    best = max(found, key=lambda delimiter: (len(found[delimiter]), -scraps[delimiter]))
    if not found[best]:  # a header, perhaps above pulses that are yet to be measured
        others = [line for line in lines if not is_number(line)]
        return next((d for d in "\t;|," if sum(d in line for line in others) > len(others) / 3), " ")
    # Tabs show which cell of a row is empty, and keep together a cell that has spaces in it.
    numeric = [lines[at] for at in found[best]]
    are_tabbed = ["\t" in line.strip() for line in numeric if "\t" in line or not line[0].isalpha()]
    return "\t" if best == " " and are_tabbed and all(are_tabbed) else best


def _without_remark(line: str, delimiter: str) -> str:
    """Drop a ``# remark`` that follows a number at the end of a line."""
    data, mark, remark = line.partition(" #")
    if not mark or '"' in data or (delimiter != " " and delimiter in remark):
        return line
    cells = _split(data, delimiter)
    return data if cells and is_number(cells[-1]) else line


def _rows(name: str, lines: Iterable[str], delimiter: str, first: int = 1) -> Iterator[Row]:
    lines = (_without_remark(line, delimiter) for line in lines)
    if delimiter == " ":
        yield from (Row(n, _split(line, " "), tidy(line)) for n, line in enumerate(lines, first))
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = first
    try:
        for cells in reader:
            if first + reader.line_num > line + 1 and any(_swallows_data(cell, delimiter) for cell in cells):
                raise csv.Error
            yield Row(line, list(map(tidy, cells)))
            line = first + reader.line_num
    except csv.Error:
        raise InputError(
            f'{name}, line {line}: a cell runs on and on; close or remove its quotation mark (")'
        ) from None


def _swallows_data(cell: str, delimiter: str) -> bool:
    return any(sum(map(is_value, _split(line, delimiter))) >= 2 for line in cell.splitlines()[1:])
