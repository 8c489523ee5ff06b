"""Tables as people and instruments save them: sheets read as series of measurements, and logs."""

from satcurve.app.readers.tables._curves import read_curves
from satcurve.app.readers.tables._series import Array, Curve, Recipes, Series, Surface, TemperatureSeries
from satcurve.app.readers.text._headings import Column, in_seconds
from satcurve.app.readers.text._log import Log, open_log
from satcurve.app.readers.text._numbers import is_missing, is_number
from satcurve.app.readers.text._source import Row, abridged

__all__ = [
    "Array",
    "Column",
    "Curve",
    "Log",
    "Recipes",
    "Row",
    "Series",
    "Surface",
    "TemperatureSeries",
    "abridged",
    "in_seconds",
    "is_missing",
    "is_number",
    "open_log",
    "read_curves",
]
