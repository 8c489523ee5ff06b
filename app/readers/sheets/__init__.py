"""Sheets kept by hand: each column gets a role, and the roles decide what a study sees.

``headings.toml`` says what a heading names. `_propose` turns that, the values and the user's word into
`Columns`, which has a role for each. `_films` and `_inputs` read the numbers that the roles point to, `_groups`
parts the rows, and `_studied` puts each part together as a `Series`.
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
