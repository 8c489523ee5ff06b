"""A sheet that names a map's export for each film, spread out to a row for each point.

CompleteEASE writes a map as CSV with X and Y columns, or as text whose rows are statistics and then ``(x,y)`` labels.
"""

import re
from pathlib import Path
from typing import NamedTuple

from satcurve.app.readers.sheets._lexicon import RESPONSES, kind_of
from satcurve.app.readers.text import Column, Row, Sheet, is_blank, parse_heading, read_source
from satcurve.errors import InputError

_FILE = re.compile(r".+\.(csv|txt|tsv|xlsx)", re.IGNORECASE)
_LABELLED = re.compile(r"\(\s*([-+.\deE]+)\s*[,;]\s*([-+.\deE]+)\s*\)(.*)")
_COORDINATE = re.compile(r"[XY]\b.*", re.IGNORECASE)
_THICKNESS = re.compile(r"thickness(?!.*error).*", re.IGNORECASE)
_INDEX = re.compile(r"n of (?!.*error).*", re.IGNORECASE)
_MOST_POINTS = 20_000


class _Export(NamedTuple):
    """The columns of a map that matter: its coordinates, its thicknesses and any refractive index."""

    headings: list[str]
    rows: list[list[str]]


def spread_exports(sheet: Sheet, folder: Path, encoding: str | None) -> None:
    """If the sheet has no growth of its own, and a column of files. Their names are relative to ``folder``."""
    if any(kind_of(column) in RESPONSES and any(sheet.cells(column)) for column in sheet.columns):
        return
    files = next((column for column in sheet.columns if _names_files(sheet, column)), None)
    if files is None:
        return
    exports = {name: _read(folder / name, encoding) for name in sheet.cells(files) if name}
    (first, (headings, _)), *others = exports.items()
    for name, export in others:
        if export.headings != headings:
            raise InputError(f"{name} has other columns or units than {first}; export every map alike")
    no_map = [[""] * len(headings)]
    rows = [
        row._replace(cells=row.cells + point)
        for row, name in zip(sheet.rows, sheet.cells(files), strict=True)
        for point in (exports[name].rows if name else no_map)
    ]
    added = [parse_heading(index, heading) for index, heading in enumerate(headings, len(sheet.columns))]
    sheet.reshape(rows, (*sheet.columns, *added))
    sheet.note(f"Read {len(exports)} maps from the files in {files}.")


def _names_files(sheet: Sheet, column: Column) -> bool:
    names = [cell for cell in sheet.cells(column) if cell]
    return bool(names) and all(map(_FILE.fullmatch, names))


def _read(path: Path, encoding: str | None) -> _Export:
    source = read_source(path, None, encoding, _MOST_POINTS)
    rows = [row for row in source.rows if not is_blank(row)]
    start = next((n for n, row in enumerate(rows) if "thickness" in " ".join(row.cells).lower()), None)
    if start is None:
        raise InputError(f"{path.name} has no column of thickness; export the map's fit parameters")
    lines = [row.text or (source.delimiter or "\t").join(row.cells) for row in rows[start:]]
    headings, points = _labelled(lines) if any(map(_LABELLED.match, lines)) else _tabled(rows[start:])
    kept = [
        [n for n, heading in enumerate(headings) if kind.fullmatch(heading)]
        for kind in (_COORDINATE, _THICKNESS, _INDEX)
    ]
    coordinates, thicknesses, indices = kept
    if len(coordinates) != 2 or not thicknesses or not points:
        raise InputError(f"{path.name} is no map with X, Y and a thickness for each point; export it as CSV")
    names = [headings[n] for n in coordinates + thicknesses] + ["Refractive index"] * (len(indices) == 1)
    wanted = (coordinates + thicknesses + indices)[: len(names)]
    return _Export(names, [[point[n] if n < len(point) else "" for n in wanted] for point in points])


def _tabled(rows: list[Row]) -> tuple[list[str], list[list[str]]]:
    return rows[0].cells, [row.cells for row in rows[1:]]


def _labelled(lines: list[str]) -> tuple[list[str], list[list[str]]]:
    """The labels give no unit, and CompleteEASE's is the centimetre. Their column may have no heading."""
    found = [label.groups() for label in map(_LABELLED.match, lines) if label]
    points = [[x, y, *re.split(r"[\t,]", values.rstrip("\t,"))[1:]] for x, y, values in found]
    headings = [heading.strip() for heading in re.split(r"[\t,]", lines[0].rstrip("\t,"))]
    count = max(map(len, points)) - 2
    return ["X (cm)", "Y (cm)", *headings[-count:]], points
