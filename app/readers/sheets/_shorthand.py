"""Headings that leave something for the reader to see: ``T``, ``n``, ``thickness_min``, ``GPC (SE)``."""

from dataclasses import replace

import numpy as np

from satcurve.app.readers.sheets._lexicon import other_words, says
from satcurve.app.readers.text import Column, Sheet, quantity

_QUALIFIERS = "BEFORE AFTER METHOD PLACE max mean avg average"


def spelled_out(sheet: Sheet, column: Column) -> Column:
    """The column with the name and the unit that its neighbours and its cells show it to have."""
    if _is_minimum(sheet, column) or _is_qualified(column):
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


def _is_minimum(sheet: Sheet, column: Column) -> bool:
    """Whether what was taken for minutes is the least of something."""
    has_maximum = any(other.words == column.words - {"min"} | {"max"} for other in sheet.columns)
    is_of_a_film = says(column, "GPC THICKNESS") and not says(column, "TIME")
    return column.unit.lower() == "min" and (has_maximum or is_of_a_film)


def _is_qualified(column: Column) -> bool:
    """Whether its brackets say when, how or where it was measured, and hold no unit."""
    return column.unit.isalpha() and not other_words(replace(column, name=column.unit), _QUALIFIERS)
