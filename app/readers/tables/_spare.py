"""A column that is neither an input nor the response, and the parts into which it divides the rows."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from satcurve.app.readers.tables._levels import temperature_levels
from satcurve.app.readers.tables._points import CURVE, Rows
from satcurve.app.readers.tables._series import Array
from satcurve.app.readers.tables._sheet import Sheet
from satcurve.app.readers.tables._spellings import holds_recipes
from satcurve.app.readers.tables._steps import STEP_KINDS
from satcurve.app.readers.tables._vocabulary import Kind, kind_of
from satcurve.app.readers.text._headings import Column
from satcurve.app.readers.text._numbers import is_missing, is_value
from satcurve.app.spreadsheet import unescaped

SETTINGS = {*STEP_KINDS, Kind.AMOUNT, Kind.PULSES, Kind.TEMPERATURE, Kind.CONDITION}
HARMLESS = {Kind.RESPONSE, Kind.RESULT, Kind.ERROR, Kind.RECORD, Kind.CYCLES}


@dataclass(frozen=True, eq=False)
class Spare:
    """``labels`` name each row's value. ``values`` are None for a column of text."""

    column: Column
    kind: Kind
    values: Array | None
    labels: list[str]

    @classmethod
    def of(cls, sheet: Sheet, column: Column) -> "Spare":
        kind, values, cells = kind_of(column), sheet.glance(column), sheet.cells(column)
        labels = _filled_down([unescaped(cell) for cell in cells])
        if values is not None:
            levels = temperature_levels(values) if kind is Kind.TEMPERATURE else values
            return cls(column, kind, values, _one_spelling(labels, levels))
        if all(is_value(cell) for cell in cells if cell):  # dates or times of day
            kind = Kind.RECORD
        elif holds_recipes(sheet, column):
            kind = Kind.CONDITION
        elif kind not in SETTINGS | HARMLESS:
            kind = Kind.LABEL
        return cls(column, kind, None, labels)

    def parts(self, rows: Rows) -> dict[str, Rows]:
        """The rows of each label, in natural order: 2 before 10."""
        parts = defaultdict(list)
        for row in rows:
            parts[self.labels[row]].append(row)
        return {label: np.array(parts[label]) for label in sorted(parts, key=_natural)}


def _filled_down(cells: list[str]) -> list[str]:
    """Merged cells are saved as a label on the first row of each block, with nothing below it."""
    starts = [position for position, cell in enumerate(cells) if cell]
    spans = list(pairwise([*starts, len(cells)]))
    if starts[:1] != [0] or any(end - start < CURVE for start, end in spans):
        return ["" if is_missing(cell) and cell.lower() != "none" else cell for cell in cells]
    return [cells[start] for start, end in spans for _ in range(start, end)]


def _one_spelling(labels: list[str], levels: Array) -> list[str]:
    """Each level has one label, however it was typed."""
    spellings: dict[float, str] = {}
    for label, level in sorted(zip(labels, levels.tolist(), strict=True)):
        spellings.setdefault(level, label)
    return [spellings.get(level, label) for label, level in zip(labels, levels.tolist(), strict=True)]


def _natural(label: str) -> tuple[list[str | float], str]:
    parts = re.split(r"(\d+(?:\.\d+)?)", label.casefold())
    return [float(part) if index % 2 else part for index, part in enumerate(parts)], label
