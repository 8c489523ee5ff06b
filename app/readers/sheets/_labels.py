"""The label that a column gives each row, by which the rows can be parted."""

import re
from collections import defaultdict
from itertools import pairwise

import numpy as np

from satcurve.app.readers.sheets._levels import CURVE, temperature_levels
from satcurve.app.readers.sheets._lexicon import Kind
from satcurve.app.readers.sheets._mapping import Entry
from satcurve.app.readers.sheets._points import Rows
from satcurve.app.readers.text import is_missing
from satcurve.app.spreadsheet import unescaped

Parts = dict[str, Rows]


def labels_of(entry: Entry) -> list[str]:
    """Each level of a number has one label, however it was typed."""
    labels = _filled_down([unescaped(cell) for cell in entry.sheet.cells(entry.column)])
    levels = (temperature_levels(entry.numbers) if entry.kind is Kind.TEMPERATURE else entry.numbers).tolist()
    spellings: dict[float, str] = {}
    for label, level in sorted(zip(labels, levels, strict=True)):
        spellings.setdefault(level, label)
    return [spellings.get(level, label) for label, level in zip(labels, levels, strict=True)]


def parts_of(labels: list[str], rows: Rows) -> Parts:
    """The rows of each label, in natural order: 2 before 10."""
    parts = defaultdict(list)
    for row in rows:
        parts[labels[row]].append(row)
    return {label: np.array(parts[label]) for label in sorted(parts, key=_natural)}


def _filled_down(cells: list[str]) -> list[str]:
    """Merged cells are saved as a label on the first row of each block, with nothing below it."""
    starts = [position for position, cell in enumerate(cells) if cell]
    spans = list(pairwise([*starts, len(cells)]))
    if starts[:1] != [0] or any(end - start < CURVE for start, end in spans):
        return ["" if is_missing(cell) and cell.lower() != "none" else cell for cell in cells]
    return [cells[start] for start, end in spans for _ in range(start, end)]


def _natural(label: str) -> tuple[list[str | float], str]:
    parts = re.split(r"(\d+(?:\.\d+)?)", label.casefold())
    return [float(part) if index % 2 else part for index, part in enumerate(parts)], label
