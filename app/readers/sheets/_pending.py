"""Rows with no result yet: films that are on their way, and which series each will join."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from satcurve.app.readers.sheets._input import Input, read_input
from satcurve.app.readers.sheets._inputs import read_inputs
from satcurve.app.readers.sheets._levels import is_steady
from satcurve.app.readers.sheets._mapping import Columns, Entry, Role
from satcurve.app.readers.sheets._points import Group
from satcurve.app.readers.text import Row, quantity
from satcurve.errors import InputError

AWAITED = re.compile(r"|[-–—?]+|tb[dm]|to ?do|pending|planned|queued|running|in progress", re.IGNORECASE)
_MOST = 200  # A template may have thousands of numbered rows.


def set_aside_pending(columns: Columns) -> None:
    """Take them from the sheet. A row that was split at the wrong delimiter also has no response, and is refused."""
    sheet, first = columns.sheet, columns.entries[0]
    if first is not columns.response and first.values is not None:
        for row in sheet.rows:
            cell, *others = row.cells[first.column.index :]
            if cell and not any(others):
                sheet.settle_mark([cell])
                sheet.parse(quantity(cell).number, row, first.column, "--x")
    awaited = [bool(AWAITED.fullmatch(cell)) for cell in sheet.cells(columns.response.column)]
    columns.pending = [row for row, is_awaited in zip(sheet.rows, awaited, strict=True) if is_awaited]
    sheet.drop(awaited, "no response yet")


def pending_points(
    columns: Columns, group: Group, axes: Mapping[str, Input], held: Sequence[Input]
) -> dict[int, dict[str, float]]:
    """The ``axes`` of each row that belongs with the group, by line. One with no whole point is passed over."""
    points = {}
    for row in columns.pending[:_MOST]:
        with suppress(InputError):
            values = _values(columns, row)
            point = {name: values.get(_key(found), np.nan) for name, found in axes.items()}
            differs = any(np.any(np.abs(step.values - values.get(_key(step), np.nan)) > 0) for step in held)
            if np.isfinite([*point.values()]).all() and not differs and _belongs(columns, row, group):
                points[row.line] = point | _cycles(columns, row)
    return points


def _values(columns: Columns, row: Row) -> dict[tuple[int, str], float]:
    alone = columns.sheet.only([row])
    inputs = read_inputs(alone, columns) + ([read_input(alone, columns.across)] if columns.across else [])
    return {_key(found): float(found.values[0]) for found in inputs}


def _cycles(columns: Columns, row: Row) -> dict[str, float]:
    count = columns.first(Role.CYCLES)
    if not (count and row.cells[count.column.index]):
        return {}
    return {"cycles": float(columns.sheet.only([row]).counts(count.column, "--cycles")[0])}


def _key(found: Input) -> tuple[int, str]:
    return found.column.index, found.column.name


def _belongs(columns: Columns, row: Row, group: Group) -> bool:
    sheet = columns.sheet
    if group.is_block and sheet.blocks[row.line] not in {
        sheet.blocks[sheet.rows[n].line] for n in group.rows
    }:
        return False
    conditions = [
        entry for entry in columns.having(Role.CONDITION) if entry not in (columns.across, columns.alone)
    ]
    return not group.rows.size or all(
        _is_alike(entry, row, group) for entry in {*conditions, *group.parted_by}
    )


def _is_alike(entry: Entry, row: Row, group: Group) -> bool:
    """Whether the row's cell is empty, or says what one of the group's does."""
    sheet, index = entry.sheet, entry.column.index
    if row.cells[index] in {"", *(sheet.rows[n].cells[index] for n in group.rows)}:
        return True
    own = sheet.only([row]).glance(entry.column)
    if own is None or entry.values is None:
        return False
    return any(
        is_steady(entry, np.array([own[0], value]))
        for value in entry.values[group.rows]
        if np.isfinite(value)
    )
