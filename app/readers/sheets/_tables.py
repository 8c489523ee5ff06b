"""The tables of one file: stacked, side by side, or with each film's map in a file of its own."""

import copy
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from satcurve.app.readers.sheets._kinds import RESPONSES, TIMES, Kind, kind_of, other_words, says
from satcurve.app.readers.text import (
    Column,
    Row,
    Sheet,
    Source,
    is_number,
    parse_heading,
    quantity,
    read_source,
    stacked_sheets,
)
from satcurve.errors import InputError

_INPUTS = {*TIMES, Kind.AMOUNT, Kind.TEMPERATURE}
_FILE = re.compile(r".+\.(csv|txt|tsv|xlsx)", re.IGNORECASE)
_LABELLED = re.compile(r"\(\s*([-+.\deE]+)\s*[,;]\s*([-+.\deE]+)\s*\)(.*)")
_OF_A_MAP = (r"(?i)[XY]\b.*", r"(?i)thickness(?!.*error).*", r"(?i)n of (?!.*error).*")
_INDEX = "Refractive index"
_MOST_POINTS = 20_000


def read_tables(path: Path, source: Source, decimal: str | None, encoding: str | None) -> list[Sheet]:
    """A sheet for each table. The exports that one names are looked for beside ``path``."""
    tables = []
    for sheet in stacked_sheets(path.name, source, decimal, _is_header):
        sheet.columns = tuple(_spelled_out(sheet, column) for column in sheet.columns)
        _join_exports(sheet, path.parent, encoding)
        tables += _side_by_side(sheet)
    return tables


def _is_header(names: list[str], is_delimited: bool) -> bool:
    """Whether these words name a response. In a sentence or a comment, they must name an input too."""
    kinds = {kind_of(parse_heading(0, name)) for name in names}
    return bool(kinds & {*RESPONSES} and (is_delimited or kinds & _INPUTS))


def _spelled_out(sheet: Sheet, column: Column) -> Column:
    """What its neighbours and its cells show of ``thickness_min``, ``GPC (SE)``, ``T`` or ``n``."""
    has_maximum = any(other.words == column.words - {"min"} | {"max"} for other in sheet.columns)
    is_of_a_film = says(column, "GPC THICKNESS") and not says(column, "TIME")
    is_qualified = column.unit.isalpha() and not other_words(replace(column, name=column.unit), "QUALIFIER")
    if is_qualified or (column.unit.lower() == "min" and (has_maximum or is_of_a_film)):
        column = replace(column, name=column.heading, unit="")
    values = sheet.glance(column)
    if column.unit or values is None or not np.isfinite(values).any():
        return column
    low, high = np.nanmin(values), np.nanmax(values)
    if column.heading == "T" and 20 <= low <= high <= 1000:
        column = replace(column, name="Temperature")
    elif column.heading.lower() in ("n", "index") and 1 < low <= high < 5 and np.nansum(values % 1):
        column = replace(column, name="Refractive index")
    typed = [quantity(cell).unit for cell in sheet.cells(column) if cell]
    return replace(column, unit=typed[0]) if all(typed) else column


def _side_by_side(sheet: Sheet) -> list[Sheet]:
    """Part the columns wherever an input and its response are followed by another such pair."""
    responses = [column for column in sheet.columns if kind_of(column) in RESPONSES]
    inputs = [column.index for column in sheet.columns if kind_of(column) in _INPUTS]
    starts = [0]
    for left, right in pairwise(responses):
        between = [index for index in inputs if left.index < index < right.index]
        has_input = any(starts[-1] <= index < left.index for index in inputs)
        is_alike = any(right.words & c.words for c in responses if starts[-1] <= c.index < right.index)
        starts += between[:1] if has_input and is_alike else []
    if len(starts) == 1:
        return [sheet]
    parts = [copy.deepcopy(sheet) for _ in starts]
    for part, (start, end) in zip(parts, pairwise([*starts, len(sheet.columns)]), strict=True):
        part.columns, part.title = sheet.columns[start:end], ""
        part.drop([not any(row.cells[start:end]) for row in part.rows], "no response yet")
    return parts


def _join_exports(sheet: Sheet, folder: Path, encoding: str | None) -> None:
    """A sheet with no growth of its own, and a column of files, gets a row for each point in them."""
    filled = {column: names for column in sheet.columns if (names := [*filter(None, sheet.cells(column))])}
    files = next((column for column, names in filled.items() if all(map(_FILE.fullmatch, names))), None)
    if files is None or any(kind_of(column) in RESPONSES for column in filled):
        return
    maps = {name: _read_map(sheet, folder / name, encoding) for name in filled[files]}
    headings = max((list(points[0]) for points in maps.values()), key=len)
    for name, points in maps.items():
        if {*headings, _INDEX} != {*points[0], _INDEX}:
            raise InputError(f"{name} has other columns or units than another map; export every map alike")

    def cells_of(row: Row) -> list[list[str]]:
        points = maps.get(row.cells[files.index], [{}])
        return [[point.get(heading, "") for heading in headings] for point in points]

    added = [parse_heading(index, heading) for index, heading in enumerate(headings, len(sheet.columns))]
    sheet.widen(added, cells_of)
    sheet.columns += tuple(added)
    sheet.note(f"Read {len(maps)} maps from the files in {files}.")


def _read_map(sheet: Sheet, path: Path, encoding: str | None) -> list[dict[str, str]]:
    """The coordinates, thicknesses and any refractive index of each point that was measured, by their headings.

    CompleteEASE writes CSV with X and Y columns, or text whose rows are statistics and then ``(x,y)`` labels in cm.
    """
    source = read_source(path, None, encoding, _MOST_POINTS)
    rows = [row for row in source.rows if any(row.cells)]
    lines = [row.text or (source.delimiter or "\t").join(row.cells) for row in rows]
    start = next((n for n, line in enumerate(lines) if "thickness" in line.lower()), None)
    if start is None:
        raise InputError(f"{path.name} has no column of thickness; export the map's fit parameters")
    headings, *points = (row.cells for row in rows[start:])
    if labels := [label.groups() for label in map(_LABELLED.match, lines) if label]:
        points = [[x, y, *re.split(r"[\t,]", values.rstrip("\t,"))[1:]] for x, y, values in labels]
        names = re.split(r"\s*[\t,]\s*", lines[start].strip("\t, "))
        headings = ["X (cm)", "Y (cm)", *names[2 - max(map(len, points)) :]]
    axes, films, indices = ([name for name in headings if re.fullmatch(kind, name)] for kind in _OF_A_MAP)
    wanted = {name: name for name in axes + films} | ({_INDEX: indices[0]} if len(indices) == 1 else {})
    measured = []
    for point in (dict(zip(headings, cells, strict=False)) for cells in points):
        has_failed = "false" in (point.get("Fit OK", "").lower(), point.get("Hardware OK", "").lower())
        if all(is_number(point.get(name, "")) for name in films) and not has_failed:
            measured.append({heading: point.get(name, "") for heading, name in wanted.items()})
    if len(axes) != 2 or not films or not measured:
        raise InputError(f"{path.name} is no map with X, Y and a thickness for each point; export it as CSV")
    if failed := len(points) - len(measured):
        sheet.note(f"Left out {failed} of the points in {path.name}: the fit failed there.")
    return measured
