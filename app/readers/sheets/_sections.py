"""The tables of one file, whether they are stacked or stand side by side."""

import copy
from itertools import pairwise

from satcurve.app.readers.sheets._lexicon import RESPONSES, STEP_KINDS, Kind, kind_of
from satcurve.app.readers.sheets._shorthand import spelled_out
from satcurve.app.readers.text import (
    Column,
    Row,
    Sheet,
    Source,
    as_headings,
    is_blank,
    is_comment,
    is_datum,
    is_number,
    is_row_of_data,
    parse_heading,
)

_INPUTS = {*STEP_KINDS, Kind.TIME, Kind.AMOUNT, Kind.TEMPERATURE}


def read_sheets(name: str, source: Source, decimal: str | None) -> list[Sheet]:
    """A sheet for each header. Stacked tables with the same header are blocks of one sheet."""
    sheets: dict[tuple[Column, ...], Sheet] = {}
    preamble, *sections = _stacked([row for row in source.rows if not is_blank(row)])
    for rows in sections:
        sheet = Sheet(name, source._replace(rows=rows), decimal)
        if sheet.columns in sheets:
            sheets[sheet.columns].extend(sheet)
        else:
            sheets[sheet.columns] = sheet
    for row in preamble:
        next(iter(sheets.values())).skip(row, "above the table")
    for sheet in sheets.values():
        sheet.columns = tuple(spelled_out(sheet, column) for column in sheet.columns)
    return [part for sheet in sheets.values() for part in _side_by_side(sheet)]


def _stacked(rows: list[Row]) -> list[list[Row]]:
    """The settings above the first table, then each table with its titles and header."""
    data = [position for position, row in enumerate(rows) if _is_data(row)]
    if not data:
        return [[], rows]
    first = rows[: data[0]]
    starts = [0]
    for before, after in pairwise(data):
        if any(_is_header(row, len(rows[after].cells), first) for row in rows[before + 1 : after]):
            starts.append(before + 1)
            while _is_unmeasured(rows[starts[-1]]):
                starts[-1] += 1
    sections = [rows[start:end] for start, end in pairwise([*starts, len(rows)])]
    headed = any(_is_header(row, len(rows[data[0]].cells), []) for row in first)
    repeated = len(sections) > 1 and any(row.cells == above.cells for row in sections[1] for above in first)
    is_preamble = len(sections) > 1 and not headed and not repeated
    if is_preamble and sum(map(_is_data, sections[0])) < sum(map(_is_data, sections[1])):
        return sections
    return [[], *sections]


def _is_data(row: Row) -> bool:
    values = sum(map(is_datum, row.cells))
    return not is_comment(row) and is_row_of_data(values, len(row.cells), spaced=bool(row.text))


def _is_unmeasured(row: Row) -> bool:
    return is_number(row.cells[0]) and not any(cell[:1].isalpha() for cell in row.cells[1:])


def _is_header(row: Row, width: int, above: list[Row]) -> bool:
    """Whether the row names a response beside something else, or repeats a row of names from ``above``."""
    names = [cell for cell in as_headings(row, width).cells if cell]
    if len(names) < 2 or any(map(is_datum, names)) or (is_comment(row) and len(names) != width):
        return False
    kinds = [kind_of(parse_heading(0, name)) for name in names]
    plain = not (is_comment(row) or row.text) or bool(_INPUTS & {*kinds})
    return (plain and any(kind in RESPONSES for kind in kinds)) or any(
        row.cells == other.cells for other in above
    )


def _side_by_side(sheet: Sheet) -> list[Sheet]:
    """Part the columns wherever an input and its response are followed by another such pair."""
    kinds = {column.index: kind_of(column) for column in sheet.columns}
    responses = [column for column in sheet.columns if kinds[column.index] in RESPONSES]
    inputs = [index for index, kind in kinds.items() if kind in _INPUTS]
    starts = [0]
    for left, right in pairwise(responses):
        between = [index for index in inputs if left.index < index < right.index]
        has_input = any(starts[-1] <= index < left.index for index in inputs)
        alike = any(right.words & c.words for c in responses if starts[-1] <= c.index < right.index)
        if between and has_input and alike:
            starts.append(between[0])
    if len(starts) == 1:
        return [sheet]
    parts = [copy.deepcopy(sheet) for _ in starts]
    for part, (start, end) in zip(parts, pairwise([*starts, len(sheet.columns)]), strict=True):
        part.columns = sheet.columns[start:end]
        part.drop([not any(row.cells[start:end]) for row in part.rows], "no response yet")
        part.title = ""
    return parts
