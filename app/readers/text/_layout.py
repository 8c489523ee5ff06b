"""Where in the first rows of a file the title, the header, the units and the data are."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise, takewhile
from typing import NamedTuple

from satcurve.app.readers.text._cells import (
    is_datum,
    is_missing,
    is_number,
    is_row_of_data,
    is_value,
    quantity,
)
from satcurve.app.readers.text._headings import Column, is_unit, parse_heading
from satcurve.app.readers.text._source import Row

HeaderTest = Callable[[list[str], bool], bool]
"""Says whether words are a header, given whether they stand in cells of their own."""

_COMMENT = re.compile(r"(#(?!N/A|DIV/0|VALUE!|REF!|NUM!|NAME\?|NULL!)|%|//)[#%\s]*")
_PREAMBLE_ROWS = 10  # the most rows that may look like data and still be settings above a log's header
_RULE = re.compile(r"[-=_*+:]{3,}|```\w*|")


class Layout(NamedTuple):
    """``first_line`` is where the data may begin; ``numeric`` lists the columns that hold values."""

    columns: tuple[Column, ...]
    titles: tuple[Row, ...]
    first_line: int
    numeric: frozenset[int]
    heading_lines: tuple[int, ...] = ()


def is_blank(row: Row) -> bool:
    """Whether the row is empty, or a ruled line."""
    return all(map(_RULE.fullmatch, row.cells))


def is_comment(row: Row) -> bool:
    return bool(_COMMENT.match(row.cells[0]))


def uncommented(text: str) -> str:
    mark = _COMMENT.match(text)
    return text[mark.end() :] if mark else text


def value_columns(row: Row) -> frozenset[int]:
    """Which cells hold values. A comment has none."""
    return frozenset(() if is_comment(row) else (at for at, cell in enumerate(row.cells) if is_datum(cell)))


def usual_width(rows: list[Row], numeric: frozenset[int]) -> int:
    """How many cells most rows of data have."""
    widths = Counter(len(row.cells) for row in rows if numeric and value_columns(row) == numeric)
    return max(widths, key=widths.__getitem__, default=0)


def find_layout(head: list[Row]) -> Layout:
    """Work up from the first ordinary row of data, so that a faulty row is never taken for a title."""
    numeric = _usual_shape(head)
    width = usual_width(head, numeric)
    above = list(takewhile(lambda row: not (numeric and numeric <= value_columns(row)), head))
    plain = {row.line for row in above if not is_comment(row)}
    wordy = [names for row in above if _is_wordy(names := _as_headings(row, width), numeric)]
    found = _header_and_units(wordy, plain, width)
    found = found or [row for row in above[-1:] if _has_numbers_for_names(row, width)]
    if not found:
        titles = tuple(takewhile(lambda row: not value_columns(row) & numeric, above))
        return Layout(tuple(map(Column, range(width))), titles, titles[-1].line + 1 if titles else 1, numeric)
    units = dict(enumerate(found[1].cells)) if len(found) > 1 else {}
    columns = tuple(parse_heading(n, cell, units.get(n, "")) for n, cell in enumerate(found[0].cells))
    lines = tuple(row.line for row in found)
    last = max(*lines, *(row.line for row in wordy if row.line in plain), 0)
    titles = tuple(row for row in above if row.line <= last and row.line not in lines)
    return Layout(columns, titles, last + 1, numeric, lines)


def find_log_layout(head: list[Row]) -> Layout:
    """As for any table, but numbers may stand above the header, and one column is enough."""
    lone = [row for row in head if len(row.cells) == 1 and value_columns(row)]
    if 2 * len(lone) > len(head):
        above = head[: head.index(lone[0])]
        texts = [uncommented(row.text or ", ".join(row.cells)) for row in above]
        unit = texts.pop() if len(texts) > 1 and is_unit(texts[-1]) else ""
        column = parse_heading(0, texts.pop(), unit) if texts else Column(0)
        return Layout((column,), tuple(above[: len(texts)]), lone[0].line, frozenset({0}))
    layout = find_layout(head)
    width, numeric = usual_width(head, layout.numeric), layout.numeric
    body = [row for row in head if row.line >= layout.first_line]
    like_data = 0
    for position, row in enumerate(body):
        like_data += value_columns(row) == numeric and len(row.cells) == width
        if like_data > min(_PREAMBLE_ROWS, len(body) / 10):
            break
        names = _as_headings(row, width)
        is_header = len(names.cells) >= width and _is_wordy(names, numeric) and not is_comment(row)
        is_new = not any(column.heading and column.heading in names.cells for column in layout.columns)
        if is_header and is_new and all(names.cells[index] for index in numeric):
            below = find_layout(body[position:])
            return below._replace(titles=(*head[: head.index(row)], *below.titles))
    return layout


def split_at_headers(rows: list[Row], is_header: HeaderTest) -> list[list[Row]]:
    """Any settings above the first table, and then each table with its titles and header."""
    data = [at for at, r in enumerate(rows) if not is_comment(r) and is_row_of_data(r.cells, bool(r.text))]
    lead = rows[: data[0]] if data else []

    def heads(row: Row, below: int, known: list[Row]) -> bool:
        width = len(rows[below].cells)
        names = list(filter(None, _as_headings(row, width).cells))
        if len(names) < 2 or any(map(is_datum, names)) or (is_comment(row) and len(names) != width):
            return False
        return is_header(names, not (is_comment(row) or row.text)) or any(row.cells == r.cells for r in known)

    starts = [0]
    for before, after in pairwise(data):
        if any(heads(row, after, lead) for row in rows[before + 1 : after]):
            starts.append(next(at for at in range(before + 1, after) if not is_number(rows[at].cells[0])))
    sections = [rows[start:end] for start, end in pairwise([*starts, len(rows)])]
    sizes = [sum(start <= at < end for at in data) for start, end in pairwise([*starts, len(rows)][:3])]
    is_preamble = sizes[0] < sizes[-1] and not any(heads(row, data[0], sections[1]) for row in lead)
    return sections if is_preamble else [[], *sections]


def _usual_shape(head: list[Row]) -> frozenset[int]:
    """The commonest set of columns with values. Later rows count for more, to outvote a preamble."""
    votes: Counter[frozenset[int]] = Counter()
    full = [shape for shape in map(value_columns, head) if len(shape) >= 2]
    sparse = (value_columns(row) for row in head if value_columns(row) and not row.text[:1].isalpha())
    for weight, shape in enumerate(full or sparse, 1):
        votes[shape] += weight**2
    return max(votes, key=votes.__getitem__, default=frozenset())


def _is_wordy(row: Row, numeric: frozenset[int]) -> bool:
    """Whether the row has words, and no values, above the columns of numbers."""
    over = [cell for index, cell in enumerate(row.cells) if index in numeric or not numeric]
    return (
        len(row.cells) >= 2
        and (sum(map(bool, row.cells)) >= 2 or any(map(is_unit, over)))
        and not any(is_value(cell) or quantity(cell).error for cell in over)
        and not all(re.match(r"[-+]?[.,]?\d", cell) for cell in over)
        and not all(cell == "=" or (is_missing(cell) and cell != "-") for cell in over)
    )


def _has_numbers_for_names(row: Row, width: int) -> bool:
    """Whether the row is a header such as ``pulse, 150, 200``, with a column for each temperature."""
    is_named = re.fullmatch(r"[^\W\d]\D*", row.cells[0]) and not is_missing(row.cells[0])
    return bool(is_named) and len(row.cells) == width > 2


def _header_and_units(wordy: list[Row], plain: set[int], width: int) -> list[Row]:
    """The lowest row of names, which may be a comment if no ``plain`` row is one, and any row of its units."""
    for names, below in reversed(list(pairwise(wordy))):
        units = {index: cell for index, cell in enumerate(below.cells) if not is_missing(cell)}
        are_named = all(index < len(names.cells) and names.cells[index] for index in units)
        are_units = 2 * sum(map(is_unit, units.values())) >= len(units) and not any(map(is_unit, names.cells))
        if are_named and are_units and sum(row.line > below.line and row.line in plain for row in wordy) <= 1:
            return [names, below]
    rows = [row for row in wordy if row.line in plain] or [row for row in wordy if len(row.cells) == width]
    return rows[-1:]


def _as_headings(row: Row, width: int) -> Row:
    """The row without a comment mark and, in space-separated text, with its words put back together."""
    if not row.text:
        return row._replace(cells=[uncommented(row.cells[0]), *row.cells[1:]])
    text = uncommented(row.text)
    splits = [
        re.split(r"\s{2,}|\t", text),
        re.findall(r'"[^"]*"|[(\[].*?[)\]]|[^\s(\[]+(?:\s*[(\[].*?[)\]])?', text),
        re.split(r"(?<=[)\]])\s+", text),
        text.split(),
    ]
    fitting = [cells for cells in splits if len(cells) >= 2 and width in (0, 1, len(cells))]
    return row._replace(cells=[cell.strip('"') for cell in fitting[0]] if fitting else [text])
