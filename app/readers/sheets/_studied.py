"""What a study sees of a mapped sheet: a curve, a recipe, a surface or a series, for each group of rows."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from satcurve.app.readers.sheets._films import Response, read_response
from satcurve.app.readers.sheets._groups import Divider
from satcurve.app.readers.sheets._held import complete_times
from satcurve.app.readers.sheets._input import Input, read_input
from satcurve.app.readers.sheets._inputs import read_inputs
from satcurve.app.readers.sheets._lexicon import RESPONSES, Kind, says
from satcurve.app.readers.sheets._mapping import STEP_ROLES, USUAL_STEPS, Columns, Role
from satcurve.app.readers.sheets._pending import pending_points
from satcurve.app.readers.sheets._points import Group
from satcurve.app.readers.sheets._series import (
    Curve,
    CycleSeries,
    Recipes,
    Series,
    Surface,
    TemperatureSeries,
)
from satcurve.app.readers.sheets._steps import cycle_of, name_steps
from satcurve.app.readers.text import Array, Column, Doubt, count_distinct
from satcurve.errors import InputError

_NOT_DOSES = (
    *RESPONSES,
    Kind.SETTING,
    Kind.TOTAL_TIME,
    Kind.CYCLES,
    Kind.PROPERTY,
    Kind.POSITION,
    Kind.RECORD,
)
_CODED = re.compile(r"([a-z][a-z_]*): (.+)")


def series_of(columns: Columns, titled: bool) -> list[Series]:
    """With ``titled``, the sheet is one of several in its file, and a series with no group takes its title."""
    sheet = columns.sheet
    inputs, condition = _inputs_and_condition(columns)
    fitted = {column.index for found in inputs for column in (found.column, found.count) if column}
    for entry in columns.having(*STEP_ROLES, Role.PULSES):
        if entry.varies and entry.column.index not in fitted:
            entry.role = Role.CONDITION
    response = read_response(columns)
    groups = Divider(columns, inputs, response.y, condition).groups()
    for entry in columns.having(Role.GROUP, Role.UNKNOWN):
        if any(entry in group.parted_by for group in groups):
            entry.role = Role.GROUP
        elif entry.role is Role.GROUP and not entry.said:
            entry.role = Role.IGNORE
    if titled:
        groups = [
            replace(group, names=group.names or (sheet.title or inputs[0].column.name,)) for group in groups
        ]
    return [_Part(columns, group, response).series(inputs, condition) for group in groups]


def _inputs_and_condition(columns: Columns) -> tuple[list[Input], Input | None]:
    """The named steps of a recipe, or else one input."""
    sheet, choices = columns.sheet, columns.choices
    inputs = read_inputs(sheet, columns)
    varied = [found for found in inputs if found.varies]
    doses = [found for found in inputs if found.role is Role.DOSE]
    condition = read_input(sheet, columns.across) if columns.across else None
    if condition:
        sheet.refuse(condition.column, np.isnan(condition.values), "is no condition; fill it in")
        if condition.kind is Kind.TEMPERATURE and not (varied or choices.vary_condition):
            return [condition], None
        if not doses or len(varied) > 1 or (varied and varied[0] not in doses):
            raise InputError(
                f"{sheet.name}: --condition needs one varied dose, in a column of its own; "
                "give --group in its place for a recipe study at each value"
            )
    alone = [found for found in inputs if columns.alone and found.column == columns.alone.column]
    studied = alone or varied or doses or inputs
    if not studied:
        raise sheet.ask("cannot tell which columns hold the steps", "--precursor-dose and the like")
    x = studied[0]
    needs_a_cycle = x.role is Role.PURGE or (x.role is Role.HOLD and doses)
    if x.is_step and not condition and (choices.vary or len(alone or varied) > 1 or needs_a_cycle):
        return name_steps(sheet, inputs), None
    if len(studied) > 1:
        names = " or ".join(repr(found.column.name) for found in studied)
        raise sheet.ask(f"no step varies yet, so {names} could be studied", "--range for each step, or --x")
    if x.role is Role.DOSE and x.kind in _NOT_DOSES:
        sheet.doubt(
            "not_a_dose",
            f"Fitted {x.column} as if it were a dose, which its heading says it is not. "
            "A plateau against it does not show that growth is self-limiting.",
        )
    if "\\x" in x.column.heading or (x.kind is Kind.AMOUNT and says(x.column, "TIME")):
        sheet.doubt("unit_assumed", f"Kept {x.column} in {x.unit!r}, which is not a known unit of time.")
    return [x], condition


@dataclass(frozen=True)
class _Part:
    """One group of rows, on its way to being a series."""

    columns: Columns
    group: Group
    response: Response

    def series(self, inputs: list[Input], condition: Input | None) -> Series:
        """Its own rows decide what it is: in a sheet of recipes, a group that varies a single dose is a curve."""
        sheet, group = self.columns.sheet, self.group
        if group.temperature:
            inputs, condition = [read_input(sheet, group.temperature)], None
        inputs = [self._own(found) for found in inputs]
        if not condition and self._is_titled_purge(inputs[0]):
            inputs = [replace(inputs[0], role=Role.PURGE, step="precursor_purge")]
        varied = [
            found for found in inputs if found.varies or found.step in self.columns.choices.vary
        ] or inputs[:1]
        x = varied[0]
        if x.step and (len(varied) > 1 or x.role is not Role.DOSE or self.columns.choices.vary):
            return self._recipes(inputs, varied)
        self._refuse_gaps(x, x.values, "is no input; fill it in, or choose another with --x")
        if condition:
            axes = {"condition": self._own(condition), "x": x}
            label = "Temperature" if condition.kind is Kind.TEMPERATURE else condition.column.name
            values, shared = self._sorted(axes, inputs)
            return Surface(
                **values,
                x_label=x.column.name,
                x_unit=x.unit,
                condition_label=label,
                condition_unit=condition.unit,
                **shared,
            )
        values, shared = self._sorted({"x": x}, inputs, self._doubt_of_a_purge(x))
        kind = {Role.CONDITION: TemperatureSeries, Role.CYCLES: CycleSeries}.get(x.role, Curve)
        series: Series = kind(**values, x_label=x.column.name, x_unit=x.unit, **shared)
        return series

    def _recipes(self, steps: list[Input], varied: list[Input]) -> Recipes:
        times, held, guesses = complete_times(steps, varied, self._y, self.columns.choices.held)
        for found in varied:
            advice = f"is no time; fill it in, or give --held {found.step} SECONDS for the empty cells"
            self._refuse_gaps(found, times[found.step], advice)
        axes = {found.step: replace(found, values=times[found.step]) for found in varied}
        values, shared = self._sorted(axes, steps, guesses)
        cycle = cycle_of([found for found in steps if found.step in (*axes, *held)], held)
        held = {step: time for step, time in held.items() if step in USUAL_STEPS or cycle}
        return Recipes(times=values, held=held, cycle=cycle, **shared)

    def _sorted(
        self, axes: Mapping[str, Input], inputs: list[Input], guesses: Sequence[Doubt] = ()
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """The values of the axes, and the fields that every series has, with the rows in order of their values."""
        columns, group = self.columns, self.group
        unsorted = self.response.of_rows(group.rows)
        extras = [unsorted.error, unsorted.films.cycles if unsorted.films else None]
        keys = [*(found.values for found in axes.values()), unsorted.y, *extras]
        order = np.lexsort([key for key in reversed(keys) if key is not None])
        response = unsorted.of_rows(order)
        held = [found for found in inputs if not found.varies and found.step not in ("", *axes)]
        doubts = [*columns.sheet.doubts, *group.doubts, *self._recorded_doubts(inputs), *guesses]
        roles = {found.column: found.role for found in inputs if found.kind is Kind.TIME}
        named = [(found.step, found) for found in inputs if found.step]
        pending = {} if group.temperature else pending_points(columns, group, axes, held)
        return {name: found.values[order] for name, found in axes.items()}, {
            "name": ", ".join(group.names) or None,
            "y": response.y,
            "error": response.error,
            "y_label": response.label,
            "y_unit": response.unit,
            "films": response.films,
            "lines": tuple(columns.sheet.rows[row].line for row in group.rows[order]),
            "properties": {
                entry.column: entry.values[group.rows[order]]
                for entry in columns.having(Role.PROPERTY)
                if entry.values is not None
            },
            "pending": tuple(pending.values()),
            "inputs": {name: found.column for name, found in [*named, *axes.items()]},
            "pending_lines": tuple(pending),
            "columns": tuple(entry.shown(roles.get(entry.column)) for entry in columns.entries),
            "doubts": tuple(dict.fromkeys(doubts)),
            "questions": tuple(columns.questions),
        }

    @property
    def _y(self) -> Array:
        return self.response.y[self.group.rows]

    def _own(self, found: Input) -> Input:
        return replace(found, values=found.values[self.group.rows])

    def _refuse_gaps(self, found: Input, values: Array, advice: str) -> None:
        is_gap = np.zeros(len(self.columns.sheet.rows), dtype=bool)
        is_gap[self.group.rows] = np.isnan(values)
        self.columns.sheet.refuse(found.column, is_gap, advice)

    def _is_titled_purge(self, x: Input) -> bool:
        """A time that its heading does not name is a purge if the title says so, and growth does not rise."""
        title = Column(0, name=" ".join(self.group.names) or self.columns.sheet.title)
        is_titled = says(title, "PURGE") and not says(title, "DOSE")
        return is_titled and x.kind is Kind.TIME and not x.step and self._start_over_end(x) > 0.95

    def _doubt_of_a_purge(self, x: Input) -> list[Doubt]:
        """Growth that is highest at the shortest time, under a heading that names no dose, may be a purge's."""
        is_stated = self.columns.alone and self.columns.alone.word == "x"
        falls = x.unit == "s" and x.kind is not Kind.DOSE and self._start_over_end(x) > 1.02
        if is_stated or not (falls or x.role is Role.WAIT):
            return []
        reason = "growth is higher at its shortest time" if falls else "it is a wait"
        number = x.column.index + 1
        advice = f"Give --precursor-purge {number} if it is one, or --x {number} if not."
        message = f"Took {x.column} as a dose, but {reason}, so it may be a purge. {advice}"
        return [Doubt("steps_assumed", message)]

    def _start_over_end(self, x: Input) -> float:
        """Growth at the shortest time over that at the longer ones, or 0 if there are too few to say."""
        if count_distinct(x.values) < 3 or np.isnan(x.values).any():
            return 0.0
        end = np.median(self._y[x.values >= np.median(x.values)])
        return float(self._y[x.values == x.values.min()].mean() / end) if end > 0 else 0.0

    def _recorded_doubts(self, inputs: list[Input]) -> Iterator[Doubt]:
        """The entries of a ``warnings`` column, as ``satcurve reduce`` writes it, each with where it arose."""
        places: dict[str, set[tuple[float, ...]]] = {}
        for entry in self.columns.having(Role.WARNINGS):
            cells = entry.sheet.cells(entry.column)
            for position, row in enumerate(self.group.rows):
                point = tuple(x.values[position] for x in inputs if np.isfinite(x.values[position]))
                for text in filter(None, cells[row].split(" | ")):
                    places.setdefault(text, set()).add(point)
        for text, points in sorted(places.items()):
            coded = _CODED.fullmatch(text)
            code, message = coded.groups() if coded else ("sheet_warning", text)
            where = ", ".join("-".join(f"{value:g}" for value in point) for point in sorted(points))
            yield Doubt(code, f"At {where} {inputs[0].unit}".strip() + f": {message}")
