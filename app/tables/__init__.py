"""Tables as people and instruments save them: reading saturation curves, and writing CSV."""

from satcurve.app.tables._curves import Curve, read_curves
from satcurve.app.tables._export import write_csv
from satcurve.app.tables._headings import Column, in_seconds
from satcurve.app.tables._numbers import is_missing, is_number
from satcurve.app.tables._source import Row
from satcurve.app.tables._table import Table, open_table

__all__ = [
    "Column",
    "Curve",
    "Row",
    "Table",
    "in_seconds",
    "is_missing",
    "is_number",
    "open_table",
    "read_curves",
    "write_csv",
]
