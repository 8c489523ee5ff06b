"""Bytes to cells: the encoding, delimiter, header and numbers of a table, whatever its columns mean."""

from satcurve.app.readers.text._headings import Column, in_seconds
from satcurve.app.readers.text._log import Log, open_log
from satcurve.app.readers.text._numbers import is_missing, is_number
from satcurve.app.readers.text._source import Row, abridged

__all__ = ["Column", "Log", "Row", "abridged", "in_seconds", "is_missing", "is_number", "open_log"]
