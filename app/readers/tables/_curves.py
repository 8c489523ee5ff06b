"""The series of a sheet: saturation curves, recipes, and growth against temperature."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from satcurve.app.readers.tables._choices import Choices, declined
from satcurve.app.readers.tables._groups import Divider
from satcurve.app.readers.tables._held import complete_times
from satcurve.app.readers.tables._levels import count_distinct
from satcurve.app.readers.tables._points import Group, Rows
from satcurve.app.readers.tables._roles import Roles, find_roles
from satcurve.app.readers.tables._sections import read_sheets
from satcurve.app.readers.tables._series import (
    Array,
    Curve,
    Doubt,
    Recipes,
    Series,
    Surface,
    TemperatureSeries,
)
from satcurve.app.readers.tables._sheet import Sheet
from satcurve.app.readers.tables._steps import STEPS, Input
from satcurve.app.readers.tables._values import read_input
from satcurve.app.readers.tables._vocabulary import DOSE, PURGE, Kind, kind_of, names_a_dose
from satcurve.app.readers.text._headings import parse_heading
from satcurve.app.readers.text._table import read_source

MAX_CURVE_ROWS = 100_000
_CODED = re.compile(r"([a-z][a-z_]*): (.+)")


def read_curves(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **columns: Any,
) -> list[Series]:
    """Read each series in a file. ``columns`` are fields of `Choices`; the others are found.

    A guess that could change an answer either raises ``InputError`` with the option that settles it, or is
    among that series' ``doubts``. A table with no measurements gives one empty series.
    """
    choices = Choices(**columns)
    sheets = read_sheets(Path(path).name, read_source(path, sheet, encoding, MAX_CURVE_ROWS), decimal)
    if not sheets[0].columns:
        return [Curve(x=np.empty(0), y=np.empty(0), notes=sheets[0].notes)]
    for choice in choices.ignore:
        holder = next((table for table in sheets if table.has(choice)), sheets[0])
        holder.find(choice, "--ignore")  # refuses a name that is missing or ambiguous
    chosen = [table for table in sheets if all(table.has(choice) for _, choice in choices.named())] or sheets
    found: list[Series] = []
    for table in chosen:
        if len(chosen) < len(sheets):
            table.note(
                f"Read {len(chosen)} of the file's {len(sheets)} tables: those with the columns named."
            )
        found += _read_sheet(table, choices, alone=len(chosen) == 1)
    return _with_distinct_names(found)


def _read_sheet(sheet: Sheet, choices: Choices, alone: bool) -> list[Series]:
    roles = find_roles(sheet, choices)
    divider = Divider(sheet, roles.inputs, roles.response.y, roles.condition)
    groups = divider.groups(roles.spare, roles.group, pool=declined(choices.group))
    if unused := [str(c) for c in roles.spare if c not in divider.parted and c.heading != "note"]:
        sheet.note(f"Did not fit {', '.join(unused)}.")
    if not alone:
        title = sheet.title or roles.inputs[0].column.name
        groups = [group if group.names else replace(group, names=(title,)) for group in groups]
    series = [_series(sheet, roles, group, choices) for group in groups]
    return [replace(found, notes=sheet.notes) for found in series]


def _series(sheet: Sheet, roles: Roles, group: Group, choices: Choices) -> Series:
    """A group's own rows decide what it is: in a sheet of recipes, one that varies a single dose is a curve."""
    inputs = [read_input(sheet, group.temperature)] if group.temperature else roles.inputs
    inputs = [replace(found, values=found.values[group.rows]) for found in inputs]
    y = roles.response.y[group.rows]
    doubts = [*sheet.doubts, *group.doubts, *_recorded_doubts(sheet, group.rows, inputs)]
    if not roles.condition and _is_titled_purge(inputs[0], y, " ".join(group.names) or sheet.title):
        inputs = [replace(inputs[0], kind=Kind.PURGE, step=STEPS[1])]
    varied = [found for found in inputs if found.varies or found.step in choices.vary] or inputs[:1]
    x = varied[0]
    if x.step and (len(varied) > 1 or x.kind is Kind.PURGE or choices.vary):
        times, held, guesses = complete_times(inputs, varied, y, choices.held)
        for found in varied:
            advice = f"is no time; fill it in, or give --held {found.step} SECONDS for the empty cells"
            _refuse_gaps(sheet, group.rows, found, times[found.step], advice)
        order, shared = _sorted(roles, group, [*times.values()], doubts + guesses)
        return Recipes(times={step: values[order] for step, values in times.items()}, held=held, **shared)
    _refuse_gaps(sheet, group.rows, x, x.values, "is no input; fill it in, or choose another with --x")
    if roles.condition and not group.temperature:
        condition = roles.condition.values[group.rows]
        order, shared = _sorted(roles, group, [condition, x.values], doubts)
        is_temperature = roles.condition.kind is Kind.TEMPERATURE
        return Surface(
            x=x.values[order],
            x_label=x.column.name,
            x_unit=x.unit,
            condition=condition[order],
            condition_label="Temperature" if is_temperature else roles.condition.column.name,
            condition_unit=roles.condition.unit,
            **shared,
        )
    guesses = _doubt_of_a_fall(x, y) if choices.x is None else []
    order, shared = _sorted(roles, group, [x.values], doubts + guesses)
    kind = TemperatureSeries if x.kind is Kind.TEMPERATURE else Curve
    return kind(x=x.values[order], x_label=x.column.name, x_unit=x.unit, **shared)


def _sorted(
    roles: Roles, group: Group, inputs: list[Array], doubts: list[Doubt]
) -> tuple[Rows, dict[str, Any]]:
    """The order of the group's rows by their values, and the fields that every series has."""
    response = roles.response
    y = response.y[group.rows]
    error = None if response.error is None else response.error[group.rows]
    keys = [*inputs, y] if error is None else [*inputs, y, error]
    order = np.lexsort(keys[::-1])
    return order, {
        "name": ", ".join(group.names) or None,
        "y": y[order],
        "error": None if error is None else error[order],
        "y_label": response.label,
        "y_unit": response.unit,
        "doubts": tuple(dict.fromkeys(doubts)),
    }


def _refuse_gaps(sheet: Sheet, rows: Rows, found: Input, values: Array, advice: str) -> None:
    is_gap = np.zeros(len(sheet.rows), dtype=bool)
    is_gap[rows] = np.isnan(values)
    sheet.refuse(found.column, is_gap, advice)


def _is_titled_purge(x: Input, y: Array, title: str) -> bool:
    """A time that its heading does not name is a purge if the title says so, and growth does not rise."""
    named = parse_heading(0, title).words
    unnamed = not x.step and kind_of(x.column) is Kind.TIME
    return unnamed and bool(named & PURGE) and not named & DOSE and _start_over_end(x, y) > 0.95


def _start_over_end(x: Input, y: Array) -> float:
    """Growth at the shortest time over that at the longer ones, or 0 if there are too few to say."""
    if count_distinct(x.values) < 3 or np.isnan(x.values).any():
        return 0.0
    end = np.median(y[x.values >= np.median(x.values)])
    return float(y[x.values == x.values.min()].mean() / end) if end > 0 else 0.0


def _doubt_of_a_fall(x: Input, y: Array) -> list[Doubt]:
    """Growth that is highest at the shortest time, under a heading that names no dose, may be a purge's."""
    if x.unit != "s" or names_a_dose(x.column) or _start_over_end(x, y) <= 1.02:
        return []
    message = (
        f"Took {x.column} as a dose, but growth is higher at its shortest time, as it is for a purge. "
        f"Give --precursor-purge {x.column.index + 1} if it is one, or --x {x.column.index + 1} if not."
    )
    return [Doubt("steps_assumed", message)]


def _recorded_doubts(sheet: Sheet, rows: Rows, inputs: list[Input]) -> Iterator[Doubt]:
    """The entries of a ``warnings`` column, as ``satcurve reduce`` writes it, each with where it arose."""
    places: dict[str, set[str]] = {}
    for column in (column for column in sheet.columns if column.heading.lower() == "warnings"):
        for position, row in enumerate(rows):
            point = "-".join(f"{x.values[position]:g}" for x in inputs if np.isfinite(x.values[position]))
            for entry in filter(None, sheet.rows[row].cells[column.index].split(" | ")):
                places.setdefault(entry, set()).add(point)
    for entry, points in sorted(places.items()):
        coded = _CODED.fullmatch(entry)
        code, message = coded.groups() if coded else ("sheet_warning", entry)
        ordered = sorted(points)
        if len(inputs) == 1:
            ordered.sort(key=lambda point: float(point or 0))
        where = ", ".join(ordered)
        yield Doubt(code, f"At {where} {inputs[0].unit}".strip() + f": {message}")


def _with_distinct_names(found: list[Series]) -> list[Series]:
    totals = Counter(series.name for series in found)
    seen: Counter[str | None] = Counter()
    distinct = []
    for series in found:
        seen[series.name] += 1
        numbered = replace(series, name=f"{series.name} ({seen[series.name]})")
        distinct.append(numbered if totals[series.name] > 1 else series)
    return distinct
