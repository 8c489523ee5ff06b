"""Telling apart the curves of one table."""

import re
from collections import defaultdict
from collections.abc import Sequence

from satcurve.app.readers.tables._headings import Column
from satcurve.app.readers.tables._numbers import is_value
from satcurve.app.readers.tables._roles import vocabulary
from satcurve.app.readers.tables._source import Row
from satcurve.app.readers.tables._table import Table
from satcurve.app.spreadsheet import unescaped

_MIN_INPUTS = 3
_GROUPS = vocabulary("group curve series run state sample condition precursor substrate temperature temp")
_RECORDS = vocabulary(
    "number purpose status note notes comment comments remark remarks replicate rep repeat trial operator"
)


def split(table: Table, rows: Sequence[Row], column: Column) -> dict[str, list[int]]:
    """The positions of each group's rows, with the groups in natural order: 2 before 10."""
    for row in rows:
        if not row.cells[column.index]:
            raise table.fault(row, column, "the group is empty; fill it in, or give --group none")
    groups = _positions(rows, column)
    spellings: dict[str, str] = {}
    for name, positions in groups.items():
        first = spellings.setdefault(" ".join(name.casefold().rstrip(".").split()), name)
        if first != name:
            table.note(f"Kept {name!r} (line {rows[positions[0]].line}) and {first!r} apart as two groups.")
    return {name: groups[name] for name in sorted(groups, key=_natural)}


def find_group(table: Table, rows: Sequence[Row], x: Sequence[float], spare: list[Column]) -> Column | None:
    """The column that divides the rows into curves over the same inputs, if there is one."""
    found: dict[frozenset[tuple[int, ...]], Column] = {}
    for column in spare:
        groups = _positions(rows, column)
        inputs = [{x[position] for position in positions} for positions in groups.values()]
        if column.words & _RECORDS or len(groups) < 2 or max(map(len, inputs)) < 2:
            continue
        labels = column.words & _GROUPS or not any(map(is_value, groups))
        curves = [values for values in inputs if len(values) >= _MIN_INPUTS]
        if labels and len(curves) >= 2 and sorted(map(min, curves))[1] < min(map(max, curves)):
            found.setdefault(frozenset(map(tuple, groups.values())), column)
        else:
            table.note(
                f"Rows that differ in {column} are pooled; give --group {column.index + 1} to part them."
            )
    if len(found) > 1:
        problem = f"{' or '.join(map(str, found.values()))} could divide the rows into several curves"
        raise table.ask(problem, "--group 'none' or")
    for column in found.values():
        table.note(f"Read one curve for each value of {column}; give --group none to pool them.")
    return next(iter(found.values()), None)


def _positions(rows: Sequence[Row], column: Column) -> dict[str, list[int]]:
    groups = defaultdict(list)
    for position, row in enumerate(rows):
        groups[unescaped(row.cells[column.index])].append(position)
    return groups


def _natural(name: str) -> tuple[list[str | float], str]:
    parts = re.split(r"(\d+(?:\.\d+)?)", name.casefold())
    return [float(part) if index % 2 else part for index, part in enumerate(parts)], name
