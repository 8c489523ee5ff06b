"""Tables as people and instruments save them, read as saturation curves."""

from satcurve.app.readers.tables._curves import Curve, read_curves
from satcurve.app.readers.tables._headings import Column, in_seconds
from satcurve.app.readers.tables._log import Log, open_log
from satcurve.app.readers.tables._numbers import is_missing, is_number
from satcurve.app.readers.tables._source import Row
from satcurve.app.readers.tables._table import Table, open_table

__all__ = [
    "Column",
    "Curve",
    "Log",
    "Row",
    "Table",
    "in_seconds",
    "is_missing",
    "is_number",
    "open_log",
    "open_table",
    "read_curves",
]
