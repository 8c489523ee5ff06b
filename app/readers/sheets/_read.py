"""A file to its series: the tables in it, the mapping of each, and a series for each group of rows."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from satcurve.app.readers.sheets._assemble import Assembler
from satcurve.app.readers.sheets._mapping import Choices, Role, Statement
from satcurve.app.readers.sheets._propose import propose
from satcurve.app.readers.sheets._saved import SavedRoles
from satcurve.app.readers.sheets._series import Curve, Series
from satcurve.app.readers.sheets._tables import read_tables
from satcurve.app.readers.text import Sheet, Source, read_source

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
    tables = read_tables(path, source or read_source(path, sheet, encoding, MAX_ROWS), decimal, encoding)
    if not tables[0].columns:
        return [Curve(x=np.empty(0), y=np.empty(0), notes=tables[0].notes, origin=tables[0].origin)]
    given = [Statement(column, word) for column, word in columns]
    for word, named in short_forms.items():
        several = named if isinstance(named, list | tuple) else [named]
        option = f"--{word.replace('_', '-')}"
        given += [Statement(each, word, option) for each in several if each is not None]
    without = [each for each in given if each.option != "--column" and str(each.column).lower() == "none"]
    given = [each for each in given if each not in without]
    given += [Statement(column, Role.PROPERTY, "--require") for column in required]
    choices = replace(study or Choices(), without={each.word for each in without})

    saved, chosen = SavedRoles(path, sheet, tables), _chosen(tables, given)
    mappings, found = [], []
    for table in chosen:
        own = [statement for statement in given if table.matching(statement.column)]
        mappings.append(propose(table, own + saved.beside(given, table), choices))
        found += [(table, series) for series in Assembler(mappings[-1]).series(titled=len(chosen) > 1)]
    if save_columns:
        saved.save(mappings)
    return _told_apart([replace(series, notes=table.notes, origin=table.origin) for table, series in found])


def _chosen(tables: list[Sheet], given: list[Statement]) -> list[Sheet]:
    """The short forms also choose among a file's tables. Any column that is named must be in one that is read."""
    needed = [statement for statement in given if statement.option not in ("--column", "--ignore")]
    chosen = [table for table in tables if all(table.matching(each.column) for each in needed)] or tables
    for each in given:
        holders = chosen if each in needed else [table for table in tables if table.matching(each.column)]
        for table in holders or tables:
            table.find(each.column, each.option)
    if len(chosen) < len(tables):
        chosen[0].note(f"Read the {len(chosen)} of the file's {len(tables)} tables with the columns named.")
    return chosen


def _told_apart(found: list[Series]) -> list[Series]:
    """Series that have one name are numbered."""
    names = [series.name for series in found]
    for at, name in enumerate(names):
        if names.count(name) > 1:
            found[at] = replace(found[at], name=f"{name} ({names[: at + 1].count(name)})")
    return found
