"""A file to its series: the tables in it, the mapping of each, and a series for each group of rows."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from satcurve.app.readers.sheets._exports import spread_exports
from satcurve.app.readers.sheets._layouts import read_table
from satcurve.app.readers.sheets._mapping import ROLE_WORDS, Choices, Role, Statement
from satcurve.app.readers.sheets._saved import save, saved_path, saved_statements
from satcurve.app.readers.sheets._sections import read_sheets
from satcurve.app.readers.sheets._series import Curve, Series
from satcurve.app.readers.text import Sheet, Source, read_source
from satcurve.errors import InputError

MAX_ROWS = 100_000


def read_curves(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Iterable[tuple[str | int, str]] = (),
    required: Iterable[str] = (),
    save_columns: bool = False,
    study: Choices | None = None,
    source: Source | None = None,
    **short_forms: Any,
) -> list[Series]:
    """Read each series in a file. A table with no measurements gives one empty series.

    A guess that could change an answer either raises ``InputError`` with the option that settles it, or is
    among that series' ``doubts``.

    Parameters
    ----------
    sheet, encoding, decimal
        The page of a workbook, and what settles an ambiguous file.
    columns
        Pairs of a column, by its heading or its number from 1, and one of `ROLE_WORDS`.
    required
        The columns that a requirement names, which are therefore properties.
    save_columns
        Keep the roles that were given beside the file, where later calls find them.
    study
        What is to be held and varied, beyond what the sheet shows.
    source
        Rows to read in place of the file's, such as those of `read_source` after an edit.
    short_forms
        Such as ``y="GPC"``: a role's column, or "none" to do without. ``ignore`` takes a list.
    """
    path = Path(path)
    tables = read_sheets(path.name, source or read_source(path, sheet, encoding, MAX_ROWS), decimal)
    if not tables[0].columns:
        return [Curve(x=np.empty(0), y=np.empty(0), notes=tables[0].notes, origin=tables[0].origin)]
    for table in tables:
        spread_exports(table, path.parent, encoding)
    given, without = _statements(columns, short_forms)
    given += [Statement(column, Role.PROPERTY, "--require") for column in required]
    chosen = _chosen(tables, given)
    file = saved_path(path, sheet)
    statements = [*given, *saved_statements(file, tables, given)]
    mappings, found = [], []
    for table in chosen:
        own = [statement for statement in statements if table.has(statement.column)]
        choices = replace(study or Choices(), statements=own, without=without)
        mapping, own_series = read_table(table, choices, titled=len(chosen) > 1)
        mappings.append(mapping)
        found += [(table, series) for series in own_series]
    if save_columns:
        save(file, tables, mappings)
    return _with_distinct_names(
        [replace(series, notes=table.notes, origin=table.origin) for table, series in found]
    )


def _statements(
    columns: Iterable[tuple[str | int, str]], short_forms: Mapping[str, Any]
) -> tuple[list[Statement], set[str]]:
    """What is said of columns, and the roles that none is to have."""
    statements = [Statement(column, word) for column, word in columns]
    without = set()
    for word, named in short_forms.items():
        for column in named if isinstance(named, list | tuple) else [named]:
            if str(column).lower() == "none" and column is not None:
                without.add(word)
            elif column is not None:
                statements.append(Statement(column, word, f"--{word.replace('_', '-')}"))
    for statement in statements:
        if statement.word not in ROLE_WORDS:
            raise InputError(
                f"{statement.word!r} is no role for a column; choose from {', '.join(ROLE_WORDS)}"
            )
    return statements, without


def _chosen(tables: list[Sheet], given: list[Statement]) -> list[Sheet]:
    """The short forms also choose among a file's tables. Any column that is named must be in one that is read."""
    needed = [statement for statement in given if statement.option not in ("--column", "--ignore")]
    chosen = [table for table in tables if all(table.has(statement.column) for statement in needed)] or tables
    for statement in given:
        holders = (
            chosen if statement in needed else [table for table in tables if table.has(statement.column)]
        )
        for table in holders or tables:
            table.find(statement.column, statement.option)
    if len(chosen) < len(tables):
        chosen[0].note(
            f"Read {len(chosen)} of the file's {len(tables)} tables: those with the columns named."
        )
    return chosen


def _with_distinct_names(found: list[Series]) -> list[Series]:
    totals = Counter(series.name for series in found)
    seen: Counter[str | None] = Counter()
    distinct = []
    for series in found:
        seen[series.name] += 1
        numbered = replace(series, name=f"{series.name} ({seen[series.name]})")
        distinct.append(numbered if totals[series.name] > 1 else series)
    return distinct
