"""Sheets kept by hand: each column gets a role, and the roles decide what a study sees.

1. `_tables` finds the tables in a file's cells.
2. `_propose` makes the mapping of each, `Columns`, from the user's word, ``headings.toml`` and the values. On the way,
   `_reshape` turns any other layout into the plain one: a row for each reading, and a column for each step.
3. `_assemble` sees only that mapping. It has `_values` read the numbers and `_groups` part the rows, and makes a
   `Series` of each part.
"""

from satcurve.app.readers.sheets._mapping import ROLE_WORDS, Choices, Question, Role
from satcurve.app.readers.sheets._read import MAX_ROWS, read_curves
from satcurve.app.readers.sheets._series import (
    Curve,
    CycleSeries,
    Films,
    Property,
    Recipes,
    Series,
    Surface,
    TemperatureSeries,
    Wafers,
)

__all__ = [
    "MAX_ROWS",
    "ROLE_WORDS",
    "Choices",
    "Curve",
    "CycleSeries",
    "Films",
    "Property",
    "Question",
    "Recipes",
    "Role",
    "Series",
    "Surface",
    "TemperatureSeries",
    "Wafers",
    "read_curves",
]
