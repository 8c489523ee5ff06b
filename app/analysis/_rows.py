"""Films to grow, written as new rows of a sheet in its own columns and units."""

import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress

from satcurve.app.analysis._assess import pending_of
from satcurve.app.analysis._request import Request
from satcurve.app.document import Document, Value
from satcurve.app.readers.sheets import Role, Series, Wafers
from satcurve.app.readers.text import Column, in_seconds, quantity
from satcurve.errors import InputError

Point = Mapping[str, float]

_SETTINGS = (
    Role.DOSE,
    Role.HOLD,
    Role.PURGE,
    Role.WAIT,
    Role.PULSES,
    Role.CYCLES,
    Role.CONDITION,
    Role.GROUP,
)


def with_films(
    document: Document,
    path: str | os.PathLike[str],
    request: Request,
    series: Series,
    points: Sequence[Point],
) -> Document:
    """The sheet with a row to fill in for each film, or for each position of each wafer.

    Parameters
    ----------
    document, path, request
        The sheet, where it lives, and what ``series`` was read with.
    series
        The one that the films are to join. What they leave open is as in most of its rows.
    points
        Those of a `Suggestion`.

    The rows are read back, so a layout that cannot hold them is refused and never filled in wrongly.
    """
    rows = [row for point in points for row in film_rows(document, series, point)]
    own_end = max((*_lines_of(series), 0))
    for after in (document.last_line, own_end):  # A sheet may hold a block of rows for each series.
        longer = document.appended(rows, after)
        with suppress(InputError):
            found = request.read(path, source=longer.source)
            if any(other.name == series.name and _awaits(other, points) for other in found):
                return longer
    raise InputError(
        f"new films cannot be written in the layout of {document.name}; give each step a column of plain times, "
        "or add the rows yourself"
    )


def film_rows(document: Document, series: Series, point: Point) -> list[dict[int, Value]]:
    """The cells of one film, by column."""
    roles = {c.index: entry["role"] for c, entry in zip(series.origin.columns, series.columns, strict=False)}
    lines = _lines_of(series)
    usual = {index: _commonest([document.cell(line, index) for line in lines]) for index in roles}
    row: dict[int, Value] = {index: usual[index] for index, role in roles.items() if role in _SETTINGS}
    recipe = []
    for name, value in point.items():
        column = series.inputs.get("x" if name == "pulse" else name)
        if column and roles[column.index] == Role.RECIPE:
            recipe.append(value / (in_seconds(series.origin.columns[column.index].unit) or 1))
        elif column:
            row[column.index] = _in_units(value, column, usual[column.index], series.origin.decimal)
    for index, role in roles.items():
        if role == Role.CYCLES and "cycles" in point:
            row[index] = point["cycles"]
        elif role == Role.RECIPE:
            row[index] = "-".join(f"{time:g}" for time in recipe).replace(".", series.origin.decimal)
    fullest = max(series.map_lines, key=len, default=()) if isinstance(series, Wafers) else ()
    if len(fullest) < 2:
        return [row]
    places = [index for index, role in roles.items() if role == Role.POSITION]
    return [row | {index: document.cell(line, index) for index in places} for line in fullest]


def _lines_of(series: Series) -> list[int]:
    maps = series.map_lines if isinstance(series, Wafers) else ()
    return sorted({*series.lines, *series.pending_lines, *(line for lines in maps for line in lines)})


def _commonest(cells: list[str]) -> str:
    counts = Counter(cell for cell in reversed(cells) if cell)
    return counts.most_common(1)[0][0] if counts else ""


def _in_units(value: float, column: Column, usual: str, mark: str) -> Value:
    """Where each cell has its unit, so does this."""
    own_unit = quantity(usual).unit
    value /= in_seconds(own_unit or column.unit) or 1
    return f"{value:g}".replace(".", mark) + f" {own_unit}" if own_unit else value


def _awaits(series: Series, points: Sequence[Point]) -> bool:
    def is_same(point: Point, row: Point) -> bool:
        return all(
            math.isclose(row[name], value, rel_tol=1e-5) for name, value in point.items() if name in row
        )

    return all(any(is_same(point, row) for row in pending_of(series)) for point in points)
