"""Bytes to cells: the encoding, delimiter, header and numbers of a table, whatever its columns mean."""

from satcurve.app.readers.text._cells import (
    PLUS_MINUS,
    Stored,
    is_awaited,
    is_missing,
    is_number,
    is_value,
    quantity,
)
from satcurve.app.readers.text._headings import STATED_CONDITION, Column, in_seconds, parse_heading, plain
from satcurve.app.readers.text._layout import is_blank, is_comment
from satcurve.app.readers.text._log import Log, open_log
from satcurve.app.readers.text._sheet import (
    Array,
    Block,
    Doubt,
    Origin,
    Sheet,
    count_distinct,
    rounded,
    stacked_sheets,
)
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
    "Stored",
    "abridged",
    "count_distinct",
    "in_seconds",
    "is_awaited",
    "is_blank",
    "is_comment",
    "is_missing",
    "is_number",
    "is_value",
    "open_log",
    "parse_heading",
    "plain",
    "quantity",
    "read_source",
    "rounded",
    "stacked_sheets",
    "tidy",
]
