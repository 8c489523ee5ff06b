"""One table to its mapping and its series, whether it holds growth, maps of wafers, or a property alone."""

from dataclasses import fields, replace

from satcurve.app.readers.sheets._across import Across
from satcurve.app.readers.sheets._lexicon import RESPONSES, Kind, kind_of
from satcurve.app.readers.sheets._mapping import Choices, Columns, Role, Statement
from satcurve.app.readers.sheets._propose import propose
from satcurve.app.readers.sheets._series import Curve, Property, Series
from satcurve.app.readers.sheets._studied import series_of
from satcurve.app.readers.sheets._wafers import wafers_of
from satcurve.app.readers.text import Column, Sheet
from satcurve.errors import InputError

_MAY_BE_GROWTH = (*RESPONSES, Kind.Y, Kind.LENGTH, Kind.EXTREME, Kind.INITIAL, Kind.UNKNOWN)


def read_table(sheet: Sheet, choices: Choices, titled: bool) -> tuple[Columns, list[Series]]:
    """With ``titled``, the sheet is one of several in its file."""
    if across := Across.of(sheet, choices):
        columns = across.proposed(sheet, choices)
        found = wafers_of(columns, titled) or series_of(columns, titled)
        own_name, role = columns.response.column.name, columns.response.role
        across.restore(columns)
        found = [replace(s, y_label=role.capitalize()) if s.y_label == own_name else s for s in found]
        return columns, _as_mapped(columns, found)
    if column := _property_alone(sheet, choices):
        return _read_property(sheet, choices, titled, column)
    columns = propose(sheet, choices)
    return columns, wafers_of(columns, titled) or series_of(columns, titled)


def _property_alone(sheet: Sheet, choices: Choices) -> Column | None:
    """The fullest property of a sheet that has no column which could be growth."""
    words = {sheet.find(each.column, each.option): each.word for each in choices.statements}
    kinds = {
        c: kind_of(c) for c in sheet.columns if c not in words and sheet.is_numeric(c) and any(sheet.cells(c))
    }
    is_named = any(word in ("y", Role.GROWTH, Role.THICKNESS) for word in words.values())
    if is_named or any(kind_of(column) in RESPONSES for column in sheet.columns if column not in words):
        return None
    if any(kind in _MAY_BE_GROWTH for kind in kinds.values()):
        return None
    properties = [c for c in sheet.columns if words.get(c) == Role.PROPERTY or kinds.get(c) is Kind.PROPERTY]
    return max(properties, key=lambda column: sum(map(bool, sheet.cells(column))), default=None)


def _read_property(
    sheet: Sheet, choices: Choices, titled: bool, column: Column
) -> tuple[Columns, list[Series]]:
    """It is read where growth would be, and is never divided by the cycles."""
    own = [each for each in choices.statements if sheet.find(each.column, each.option) == column]
    statements = [each for each in choices.statements if each not in own]
    columns = propose(
        sheet, replace(choices, statements=[*statements, Statement(column.index + 1, Role.GROWTH)])
    )
    found = series_of(columns, titled)
    if any(type(series) is not Curve for series in found):
        raise InputError(
            f"{sheet.name}: with no growth, {column} can be fitted against one dose only; give --x"
        )
    entry = columns.response
    entry.role, entry.said = Role.PROPERTY, next(iter(own), None)
    sheet.note(f"No column holds growth, so {column} is fitted as a property of the film.")
    properties: list[Series] = [Property(**{f.name: getattr(s, f.name) for f in fields(s)}) for s in found]
    return columns, _as_mapped(columns, properties)


def _as_mapped(columns: Columns, found: list[Series]) -> list[Series]:
    shown = tuple(entry.shown() for entry in columns.entries)
    return [replace(series, columns=shown) for series in found]
