"""Bytes to cells: the encoding, delimiter, header and numbers of a table, whatever its columns mean."""

from satcurve.app.readers.text._cells import PLUS_MINUS, is_datum, is_row_of_data, quantity
from satcurve.app.readers.text._headings import STATED_CONDITION, Column, in_seconds, parse_heading, plain
from satcurve.app.readers.text._layout import as_headings, is_blank, is_comment
from satcurve.app.readers.text._log import Log, open_log
from satcurve.app.readers.text._numbers import is_missing, is_number, is_value
from satcurve.app.readers.text._sheet import Array, Block, Doubt, Origin, Sheet, count_distinct, rounded
from satcurve.app.readers.text._source import Row, Source, abridged, tidy
from satcurve.app.readers.text._table import read_source

__all__ = [
    "PLUS_MINUS",
    "STATED_CONDITION",
    "Array",
    "Block",
    "Column",
    "Doubt",
    "Log",
    "Origin",
    "Row",
    "Sheet",
    "Source",
    "abridged",
    "as_headings",
    "count_distinct",
    "in_seconds",
    "is_blank",
    "is_comment",
    "is_datum",
    "is_missing",
    "is_number",
    "is_row_of_data",
    "is_value",
    "open_log",
    "parse_heading",
    "plain",
    "quantity",
    "read_source",
    "rounded",
    "tidy",
]
