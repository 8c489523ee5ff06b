"""Where in the first rows of a file the title, the header, the units and the data are."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

from satcurve.app.readers.text._headings import Column, is_unit, parse_heading
from satcurve.app.readers.text._numbers import is_missing, is_value
from satcurve.app.readers.text._source import Row

_COMMENT = re.compile(r"(#(?!N/A|DIV/0|VALUE!|REF!|NUM!|NAME\?|NULL!)|%|//)[#%\s]*")
_QUANTITY = re.compile(r"[-+]?[.,]?\d")
_PREAMBLE_ROWS = 10  # the most rows that may look like data and still be settings above a log's header
_RULE = re.compile(r"[-=_*+:]{3,}|```\w*|")


@dataclass(frozen=True)
class Layout:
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


def value_columns(row: Row) -> frozenset[int]:
    return frozenset(index for index, cell in enumerate(row.cells) if is_value(cell))


def find_layout(head: list[Row]) -> Layout:
    """Work up from the first ordinary row of data, so that a faulty row is never taken for a title."""
    shapes = {row.line: value_columns(row) for row in head if not is_comment(row)}
    if not any(shapes.values()):  # every number may have a unit typed after it
        shapes = {row.line: _quantity_columns(row) for row in head if not is_comment(row)}
    numeric = _usual_shape(head, shapes)
    start = next((row for row in head if numeric and numeric <= shapes.get(row.line, frozenset())), None)
    above = [row for row in head if start is None or row.line < start.line]
    widths = Counter(len(row.cells) for row in head if numeric and shapes.get(row.line) == numeric)
    width = widths.most_common(1)[0][0] if widths else 0

    candidates = [as_headings(row, width) for row in above]
    wordy = [row for row in candidates if _is_wordy(row, numeric)]
    header, units = _header_and_units(wordy, plain=set(shapes), width=width)
    if header is None and above and _has_numbers_for_names(above[-1], width):
        header = above[-1]
        wordy.append(header)
    if header is None:
        first = next((row.line for row in head if shapes.get(row.line, frozenset()) & numeric), None)
        titles = tuple(row for row in above if first is None or row.line < first)
        columns = tuple(map(Column, range(width)))
        return Layout(columns, titles, titles[-1].line + 1 if titles else 1, numeric)

    unit_cells = dict(enumerate(units.cells)) if units else {}
    columns = tuple(parse_heading(n, cell, unit_cells.get(n, "")) for n, cell in enumerate(header.cells))
    last = max(row.line for row in wordy if row.line in shapes or row in (header, units))
    heading_lines = tuple(row.line for row in (header, units) if row)
    titles = tuple(row for row in above if row.line <= last and row.line not in heading_lines)
    return Layout(columns, titles, last + 1, numeric, heading_lines)


def find_log_layout(head: list[Row]) -> Layout:
    """As for any table, but numbers may stand above the header, and one column is enough."""
    shapes = {row.line: value_columns(row) for row in head if not is_comment(row)}
    lone = [row for row in head if len(row.cells) == 1 and shapes.get(row.line)]
    if 2 * len(lone) > len(head):
        return _single_column([row for row in head if row.line < lone[0].line])
    layout = find_layout(head)
    width = usual_width(head, layout.numeric)
    headings = {column.heading for column in layout.columns if column.heading}
    body = [row for row in head if row.line >= layout.first_line]
    like_data = 0
    for position, row in enumerate(body):
        if shapes.get(row.line) == layout.numeric and len(row.cells) == width:
            like_data += 1
        if like_data > min(_PREAMBLE_ROWS, len(body) / 10):
            break
        names = as_headings(row, width)
        is_header = len(names.cells) >= width and _is_wordy(names, layout.numeric) and not is_comment(row)
        names_every_number = is_header and all(names.cells[index] for index in layout.numeric)
        if names_every_number and headings.isdisjoint(names.cells):
            below = find_layout(body[position:])
            return replace(below, titles=(*(r for r in head if r.line < row.line), *below.titles))
    return layout


def usual_width(rows: list[Row], numeric: frozenset[int]) -> int:
    """How many cells most rows of data have."""
    widths = Counter(len(row.cells) for row in rows if numeric and value_columns(row) == numeric)
    return widths.most_common(1)[0][0] if widths else 0


def _single_column(above: list[Row]) -> Layout:
    texts = [uncommented(row.text or ", ".join(row.cells)) for row in above]
    unit = texts.pop() if len(texts) > 1 and is_unit(texts[-1]) else ""
    column = parse_heading(0, texts.pop(), unit) if texts else Column(0)
    return Layout((column,), tuple(above[: len(texts)]), above[-1].line + 1 if above else 1, frozenset({0}))


def _quantity_columns(row: Row) -> frozenset[int]:
    return frozenset(index for index, cell in enumerate(row.cells) if _QUANTITY.match(cell))


def _usual_shape(head: list[Row], shapes: dict[int, frozenset[int]]) -> frozenset[int]:
    """The commonest set of columns with values. Later rows count for more, to outvote a preamble."""
    votes: Counter[frozenset[int]] = Counter()
    full = [shape for shape in shapes.values() if len(shape) >= 2]
    sparse = [shapes[row.line] for row in head if shapes.get(row.line) and not row.text[:1].isalpha()]
    for weight, shape in enumerate(full or sparse, 1):
        votes[shape] += weight**2
    return votes.most_common(1)[0][0] if votes else frozenset()


def _is_wordy(row: Row, numeric: frozenset[int]) -> bool:
    """Whether the row has words, and no values, above the columns of numbers."""
    over = [cell for index, cell in enumerate(row.cells) if index in numeric or not numeric]
    return (
        len(row.cells) >= 2
        and (sum(map(bool, row.cells)) >= 2 or any(map(is_unit, over)))
        and not any(map(is_value, over))
        and not all(map(_QUANTITY.match, over))
        and not all(cell == "=" or (is_missing(cell) and cell != "-") for cell in over)
    )


def _has_numbers_for_names(row: Row, width: int) -> bool:
    """Whether the row is a header such as ``pulse, 150, 200``, with a column for each temperature."""
    named = row.cells[0][:1].isalpha() and not is_missing(row.cells[0]) and not re.search(r"\d", row.cells[0])
    return named and len(row.cells) == width > 2


def _header_and_units(wordy: list[Row], plain: set[int], width: int) -> tuple[Row | None, Row | None]:
    """The lowest row of names, which may be a comment if no other row is one, and its units."""
    for names, units in reversed(list(pairwise(wordy))):
        rows_below = sum(row.line > units.line and row.line in plain for row in wordy)
        if _are_units(units, names) and rows_below <= 1:
            return names, units
    headers = [row for row in wordy if row.line in plain]
    commented = [row for row in wordy if len(row.cells) == width]
    candidates = headers or commented
    return (candidates[-1] if candidates else None), None


def _are_units(row: Row, names: Row) -> bool:
    filled = {index: cell for index, cell in enumerate(row.cells) if not is_missing(cell)}
    if not filled:
        return True
    named = all(index < len(names.cells) and names.cells[index] for index in filled)
    mostly_units = 2 * sum(map(is_unit, filled.values())) >= len(filled)
    return named and mostly_units and not any(map(is_unit, names.cells))


def as_headings(row: Row, width: int) -> Row:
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


def uncommented(text: str) -> str:
    mark = _COMMENT.match(text)
    return text[mark.end() :] if mark else text
