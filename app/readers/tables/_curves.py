"""Saturation curves from a table."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from satcurve.app.readers.tables._groups import find_group, split
from satcurve.app.readers.tables._headings import Column, in_seconds
from satcurve.app.readers.tables._quantities import lift_unit
from satcurve.app.readers.tables._roles import Choice, Roles, declined, find_roles, is_pulse_time
from satcurve.app.readers.tables._source import Row
from satcurve.app.readers.tables._table import Table, open_table

Array = NDArray[np.float64]

MAX_CURVE_ROWS = 100_000
_EXPORTED = ("number", "purpose", "status", "note")


@dataclass(frozen=True, eq=False)
class Curve:
    """Measurements sorted by (x, y, error), so that the order of a table's rows never matters.

    ``name`` is the group, ``error`` holds standard errors in y's unit, and ``notes`` say what was
    assumed, converted or skipped in the file. A label or unit that is not known is empty.
    """

    name: str | None
    x: Array
    y: Array
    error: Array | None = None
    x_label: str = ""
    x_unit: str = ""
    y_label: str = ""
    y_unit: str = ""
    notes: tuple[str, ...] = ()


def read_curves(
    path: str | os.PathLike[str],
    *,
    x: Choice = None,
    y: Choice = None,
    error: Choice = None,
    cycles: Choice = None,
    group: Choice = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[Curve]:
    """Read one curve for each group in a table. A table with no measurements gives one empty curve.

    Columns are given by name or 1-based number, or else found by their names; ``"none"`` turns off the
    search for ``error``, ``cycles`` or ``group``. Whatever is ambiguous raises ``InputError``.
    """
    table = open_table(path, sheet=sheet, encoding=encoding, decimal=decimal, max_rows=MAX_CURVE_ROWS)
    rows = list(table.rows())
    if not table.columns:
        return [Curve(None, np.empty(0), np.empty(0), notes=table.notes)]
    roles = find_roles(table, rows, x=x, y=y, error=error, cycles=cycles, group=group)
    roles = replace(
        roles,
        x=lift_unit(table, rows, roles.x),
        y=lift_unit(table, rows, roles.y),
        error=roles.error and lift_unit(table, rows, roles.error),
    )
    table.settle_decimal_mark(rows, roles.columns)
    rows = _measured(table, rows, roles)
    inputs, x_unit = _inputs(table, rows, roles.x)
    responses = _numbers(table, rows, roles.y, "--y")
    errors = _errors(table, rows, roles, responses)
    y_label, y_unit = roles.y.name, roles.y.unit
    if roles.cycles:
        counts = _cycle_counts(table, rows, roles.cycles)
        responses, errors = (
            _rounded(responses / counts),
            None if errors is None else _rounded(errors / counts),
        )
        y_label, y_unit = "growth per cycle", y_unit and f"{y_unit}/cycle"
        table.note(f"Divided {roles.y} by {roles.cycles} to get growth per cycle.")
    groups = _groups(table, rows, roles, inputs, group)

    def curve(name: str | None, positions: list[int]) -> Curve:
        keys = [values[positions] for values in (errors, responses, inputs) if values is not None]
        order = np.array(positions, dtype=int)[np.lexsort(keys)]
        spread = None if errors is None else errors[order]
        labels = (roles.x.name, x_unit, y_label, y_unit)
        return Curve(name, inputs[order], responses[order], spread, *labels, table.notes)

    return [curve(name, positions) for name, positions in groups]


def _measured(table: Table, rows: list[Row], roles: Roles) -> list[Row]:
    statuses = [column.index for column in table.columns if column.words == {"status"}]
    kept = []
    for row in rows:
        if any(row.cells[index].lower() == "excluded" for index in statuses):
            table.skip(row, "status is 'excluded'")
        elif row.cells[roles.y.index]:
            kept.append(row)
        else:
            if row.cells[roles.x.index]:
                table.number(row, roles.x, "--x")  # a row split at the wrong delimiter also has no response
            table.skip(row, "no response yet")
    return kept


def _numbers(table: Table, rows: Sequence[Row], column: Column, option: str) -> Array:
    return np.array([table.number(row, column, option) for row in rows], dtype=float) + 0.0  # no -0.0


def _refuse(
    table: Table, rows: Sequence[Row], column: Column, wrong: NDArray[np.bool_], problem: str
) -> None:
    if wrong.any():
        row = rows[int(wrong.argmax())]
        raise table.fault(row, column, f"{row.cells[column.index]} {problem}")


def _rounded(values: Array) -> Array:
    """Drop the rounding error of a conversion, so that 700 ms is the same number as 0.7 s."""
    return np.array([float(f"{value:.15g}") for value in values])


def _inputs(table: Table, rows: Sequence[Row], column: Column) -> tuple[Array, str]:
    values = _numbers(table, rows, column, "--x")
    _refuse(table, rows, column, values < 0, "is a negative pulse; correct it, or choose the column with --x")
    seconds = in_seconds(column.unit)
    if seconds and seconds != 1:
        table.note(f"Converted {column} from {column.unit} to seconds.")
        return _rounded(values * seconds), "s"
    if is_pulse_time(column) and not column.unit:
        table.note(
            f"Took {column} to be in seconds; if it is not, add the unit to its heading, as in '(ms)'."
        )
        return values, "s"
    if is_pulse_time(column) and not seconds:
        table.note(f"Kept {column} in {column.unit!r}, which is not a known unit of time.")
    return values, "s" if seconds else column.unit


def _errors(table: Table, rows: Sequence[Row], roles: Roles, responses: Array) -> Array | None:
    column = roles.error
    if column is None:
        return None
    filled = [row for row in rows if row.cells[column.index]]
    values = _numbers(table, filled, column, "--error")
    _refuse(table, filled, column, values < 0, "is a negative error; correct it, or give --error none")
    if len(filled) < len(rows):
        table.note(f"Left out {column}: {len(rows) - len(filled)} of {len(rows)} rows have no error.")
        return None
    if column.unit == "%" != roles.y.unit:
        table.note(f"Took {column} as a percentage of the response.")
        return _rounded(np.abs(responses) * values / 100)
    if column.unit and roles.y.unit and _base(column.unit) != _base(roles.y.unit):
        raise table.ask(f"{column} is not in the unit of {roles.y}", "--error 'none' or")
    return values if rows else None


def _base(unit: str) -> str:
    return unit.lower().replace(" ", "").removesuffix("/cycle")


def _cycle_counts(table: Table, rows: Sequence[Row], column: Column) -> Array:
    counts = _numbers(table, rows, column, "--cycles")
    wrong = (counts < 1) | (counts % 1 != 0)
    _refuse(table, rows, column, wrong, "is not a number of cycles; correct it, or give --cycles none")
    return counts


def _groups(
    table: Table, rows: Sequence[Row], roles: Roles, inputs: Array, group: Choice
) -> list[tuple[str | None, list[int]]]:
    used = {column.index for column in roles.columns}
    spare = [c for c in table.columns if c.index not in used and any(row.cells[c.index] for row in rows)]
    if group is None:
        column = find_group(table, rows, inputs.tolist(), spare)
    else:
        column = None if declined(group) else table.find(group, "--group")
    if unused := [str(c) for c in spare if c != column and c.heading not in _EXPORTED]:
        table.note(f"Read {roles.y} against {roles.x}; did not use {', '.join(unused)}.")
    if column is None or not rows:
        return [(None, list(range(len(rows))))]
    return list(split(table, rows, column).items())
