"""Numbers with a unit typed after them."""

import re
from collections.abc import Sequence
from dataclasses import replace

from satcurve.app.readers.tables._headings import Column, is_unit
from satcurve.app.readers.tables._source import Row
from satcurve.app.readers.tables._table import Table

_QUANTITY = re.compile(r"([-+−]?[\d.,]+(?:[eE][-+]?\d+)?)\s*([^\d\s.,(\[{].*)")


def lift_unit(table: Table, rows: Sequence[Row], column: Column) -> Column:
    """Move the unit of cells such as ``0.5 s`` to their column, if they and the heading agree on it."""
    filled = [row for row in rows if row.cells[column.index]]
    matches = [_QUANTITY.fullmatch(row.cells[column.index]) for row in filled]
    units = [match[2] if match and is_unit(match[2]) else column.unit for match in matches]
    unit = column.unit or next(iter(units), "")
    for row, match, own in zip(filled, matches, units, strict=True):
        if own != unit:
            problem = f"{row.cells[column.index]!r} is not in the column's unit ({unit or 'none'})"
            raise table.fault(row, column, f"{problem}; use one unit, and put it in the heading")
        if match and match[2] == unit:
            row.cells[column.index] = match[1]
    return replace(column, unit=unit)
