"""The input and the response, where no heading names them."""

import numpy as np

from satcurve.app.readers.tables._levels import follows
from satcurve.app.readers.tables._sheet import Sheet
from satcurve.app.readers.tables._spellings import holds_recipes
from satcurve.app.readers.tables._steps import Input
from satcurve.app.readers.tables._values import doubt_dose, read_input
from satcurve.app.readers.tables._vocabulary import ACCUMULATED, DOSE, PER_CYCLE, TIME, Kind, kind_of
from satcurve.app.readers.text._headings import Column, parse_heading


def unnamed_response(sheet: Sheet, free: list[Column], given: dict[str, Column]) -> Column:
    """The one column of numbers that is not plainly something else, or the second of two."""
    numeric = _numeric(sheet, free)
    unnamed = [c for c in numeric if kind_of(c) in (Kind.UNKNOWN, Kind.RESULT) and c.name.lower() != "x"]
    has_input = len(unnamed) < len(numeric) or any(holds_recipes(sheet, column) for column in free)
    has_input |= any(name not in ("--error", "--group", "--cycles", "--condition") for name in given)
    if has_input and len(unnamed) == 1:
        return unnamed[0]
    is_pair = len(numeric) == len(unnamed) == 2 and not has_input
    if is_pair and sheet.sample and not _titles_name_columns(sheet):
        sheet.doubt(
            "columns_assumed",
            f"Took {unnamed[0]} as the input and {unnamed[1]} as the response. Give --x and --y to settle that.",
        )
        return unnamed[1]
    if has_input:
        raise sheet.ask("cannot tell which column holds the response", "--y")
    raise sheet.ask("cannot tell which columns hold the pulse time and the response", "--x and --y")


def unnamed_input(sheet: Sheet, free: list[Column], constant: list[Input], y: Column) -> list[Input]:
    """Where no column that is named as an input varies: the one other column that does."""
    named = [found.column.index for found in constant]
    rest = [c for c in _numeric(sheet, free) if kind_of(c) is Kind.UNKNOWN and c.index not in named]
    varied = [column for column in rest if sheet.varies(column)]
    if constant and (not varied or len(sheet.rows) < 3):
        return constant
    if not rest and kind_of(y) is not Kind.RESPONSE:
        rest = _numeric(sheet, free)
    if len(varied or rest) != 1:
        raise sheet.ask("cannot tell which column holds the pulse time", "--x")
    (column,) = varied or rest
    if not any(doubt.code == "columns_assumed" for doubt in sheet.doubts):
        reason = f"{constant[0].column} never changes" if constant else "no heading names a dose"
        doubt_dose(sheet, column, reason)
    return [read_input(sheet, column)]


def part_of_total(sheet: Sheet, free: list[Column], inputs: list[Input]) -> list[Input]:
    """A time that names no dose, and is another column plus a constant, is the cycle's and not the dose's."""
    varied = [found for found in inputs if found.varies]
    if len(varied) > 1 or kind_of(varied[0].column) not in (Kind.TIME, Kind.WHOLE_TIME):
        return inputs
    (total,) = varied
    for column in (column for column in free if kind_of(column) is Kind.UNKNOWN):
        values = sheet.glance(column)
        if values is None or not np.isfinite(values).all() or not follows(total.values, [values]):
            continue
        spans_wider = values.min() * total.values.max() < 0.9 * total.values.min() * values.max()
        if spans_wider:
            doubt_dose(sheet, column, f"{total.column} follows from it")
            return [read_input(sheet, column)]
    return inputs


def _numeric(sheet: Sheet, columns: list[Column]) -> list[Column]:
    skipped = (Kind.ERROR, Kind.RECORD, Kind.LABEL, Kind.CYCLES)
    numeric = [c for c in columns if sheet.is_numeric(c) and kind_of(c) not in skipped]
    return [column for column in numeric if column.heading or any(sheet.cells(column))]


def _titles_name_columns(sheet: Sheet) -> bool:
    """Whether a line that was not understood as a header may be one, and so give another order."""
    for row in sheet.titles:
        words = parse_heading(0, " ".join(row.cells)).words
        named = [words & (DOSE | TIME), words & (PER_CYCLE | ACCUMULATED)]
        if all(named) or (any(named) and not row.text and sum(map(bool, row.cells)) > 1):
            return True
    return False
