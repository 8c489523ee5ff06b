"""What a study sees of a mapped sheet: a curve, a recipe, a surface or a series, for each group of rows."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from satcurve.app.readers.sheets import _series as result
from satcurve.app.readers.sheets._evidence import CURVE, Points, Rows, is_like
from satcurve.app.readers.sheets._groups import Divider, Group
from satcurve.app.readers.sheets._kinds import Kind, says
from satcurve.app.readers.sheets._mapping import STEP_ROLES, USUAL_STEPS, Columns, Role, spoken
from satcurve.app.readers.sheets._order import read_order, telling
from satcurve.app.readers.sheets._steps import cycle_of, meeting_times
from satcurve.app.readers.sheets._values import Input, read_input, read_response
from satcurve.app.readers.sheets._wafers import find_maps
from satcurve.app.readers.text import Column, Doubt, count_distinct
from satcurve.errors import InputError

_CODED = re.compile(r"([a-z][a-z_]*): (.+)")
_MOST_PENDING = 200  # A template may have thousands of numbered rows.
_SERIES_IN = {Role.CONDITION: result.TemperatureSeries, Role.CYCLES: result.CycleSeries}


class Assembler:
    """Reads the numbers that a mapping points to, and makes a series of each group of its rows."""

    def __init__(self, columns: Columns) -> None:
        self._columns, self._sheet = columns, columns.sheet
        self._condition = columns.across and read_input(columns.sheet, columns.across)
        self._inputs = [read_input(columns.sheet, entry) for entry in columns.inputs]
        self._whole = read_response(columns)
        x = np.column_stack([each.values for each in self._inputs])
        points = Points(x, self._whole.y, self._condition.values if self._condition else np.zeros(len(x)))
        if columns.across:
            columns.across.refuse(np.isnan(points.condition), "is no condition; fill it in")
        self._maps = find_maps(columns, points)
        rows = np.array(sorted(self._maps.films), int) if self._maps else np.arange(len(x))
        self._groups = Divider(columns, points).groups(rows)
        self._order = read_order(columns)

    def series(self, titled: bool) -> list[result.Series]:
        """With ``titled``, the sheet is one of several in its file, and a series with no group takes its title."""
        found, response = list(map(self._of_group, self._groups)), self._columns.response
        if response.role is Role.PROPERTY and not all(isinstance(each, result.Property) for each in found):
            problem = f"with no growth, {response} can be fitted against one dose only; give --x"
            raise InputError(f"{self._sheet.name}: {problem}")
        title = self._sheet.title or self._inputs[0].entry.column.name
        return [replace(each, name=each.name or title) for each in found] if titled else found

    def _of_group(self, group: Group) -> result.Series:
        """Its own rows decide what it is: in a sheet of recipes, a group that varies a single dose is a curve."""
        if group.temperature:
            return self._of_one_input(group, read_input(self._sheet, group.temperature))
        vary, inputs = self._columns.choices.vary, self._inputs
        varied = [x for x in inputs if count_distinct(x.values[group.rows]) > 1 or x.entry.step in vary]
        x, *others = varied or inputs[:1]
        if x.entry.step and (others or x.entry.role is not Role.DOSE or vary):
            return self._recipes(group, [x, *others])
        x.refuse_gaps(group.rows, "is no input; fill it in, or choose another with --x")
        return self._surface(group, x, self._condition) if self._condition else self._of_one_input(group, x)

    def _surface(self, group: Group, x: Input, condition: Input) -> result.Surface:
        rows, fields = self._fields(group, {"condition": condition, "x": x})
        label = "Temperature" if condition.entry.kind is Kind.TEMPERATURE else condition.entry.column.name
        fields |= {"x": x.values[rows], "x_label": x.entry.column.name, "x_unit": x.unit}
        fields |= {"condition_label": label, "condition_unit": condition.unit}
        return result.Surface(condition=condition.values[rows], **fields)

    def _of_one_input(self, group: Group, x: Input) -> result.Series:
        """A time that no heading calls a dose may be a purge, if growth does not rise with it."""
        entry, times, y = x.entry, x.values[group.rows], self._whole.y[group.rows]
        end = np.median(y[times >= np.median(times)]) if count_distinct(times) >= CURVE else 0
        start = y[times == times.min()].mean() if end > 0 else -np.inf
        title = Column(0, name=" ".join(group.names) or self._sheet.title)
        is_titled_purge = says(title, "PURGE") and not says(title, "DOSE")
        if entry.kind is Kind.TIME and is_titled_purge and start > 0.95 * end:
            rows, fields = self._fields(group, {"precursor_purge": x})
            fields["columns"][self._sheet.columns.index(entry.column)]["role"] = Role.PURGE.value
            held = self._columns.choices.held
            return result.Recipes(times={"precursor_purge": x.values[rows]}, held=held, **fields)
        falls = x.unit == "s" and entry.kind is not Kind.DOSE and start > 1.02 * end
        if (falls or entry.role is Role.WAIT) and entry.word != "x":
            reason = "growth is higher at its shortest time" if falls else "it is a wait"
            advice = f"Give --precursor-purge {entry.number} if it is one, or --x {entry.number} if not."
            message = f"Took {entry} as a dose, but {reason}, so it may be a purge. {advice}"
            group = group.doubting("steps_assumed", message)
        rows, fields = self._fields(group, {"x": x})
        fields |= {"x": x.values[rows], "x_label": entry.column.name, "x_unit": x.unit}
        if self._maps and not group.temperature:
            return result.Wafers(**fields | self._maps.fields(self._whole, rows))
        curve = result.Property if self._columns.response.role is Role.PROPERTY else result.Curve
        return _SERIES_IN.get(entry.role, curve)(**fields)

    def _recipes(self, group: Group, varied: list[Input]) -> result.Recipes:
        """Gaps are filled with the times that the user gave, or else, in a list of one step a row, inferred."""
        stated, times = self._columns.choices.held, {x.entry: x.values[group.rows] for x in varied}
        inferred = meeting_times(times, self._whole.y[group.rows], stated)
        if inferred:
            listed = " and ".join(f"the {spoken(step)} at {time:g} s" for step, time in inferred.items())
            group = group.doubting(
                "held_assumed",
                f"The sheet does not say how long a step was while another was varied. The series meet with {listed}, "
                f"so that was assumed. Give the real times, as in --held {next(iter(inferred))} SECONDS.",
            )
        axes, filling = {}, {**inferred, **stated}
        for x in varied:
            step = x.entry.step
            axes[step] = x._replace(values=np.nan_to_num(x.values, nan=filling.get(step, np.nan)))
            advice = f"fill it in, or give --held {step} SECONDS for the empty cells"
            axes[step].refuse_gaps(group.rows, f"is no time; {advice}")
        seconds = dict(stated)
        for x in self._inputs:
            if x.entry.step in axes or count_distinct(x.values[group.rows]):
                seconds[x.entry.step] = float(np.nanmax(x.values[group.rows], initial=0))
        cycle = cycle_of(self._columns.inputs, seconds)
        if not (cycle or axes.keys() <= USUAL_STEPS.keys()):
            raise InputError("the sheet has no dose; add its column, or give --held precursor_dose SECONDS")
        held = {s: time for s, time in seconds.items() if s not in axes and (cycle or s in USUAL_STEPS)}
        rows, fields = self._fields(group, axes)
        return result.Recipes(times={s: axes[s].values[rows] for s in axes}, held=held, cycle=cycle, **fields)

    def _fields(self, group: Group, axes: Mapping[str, Input]) -> tuple[Rows, dict[str, Any]]:
        """The group's rows in order of their values, and what every kind of series holds of them."""
        columns, whole = self._columns, self._whole
        cycles = whole.films.cycles if whole.films else None
        keys = [*(x.values for x in axes.values()), whole.y, whole.error, cycles]
        rows = group.rows[np.lexsort([key[group.rows] for key in reversed(keys) if key is not None])]
        pending = {} if group.temperature else self._pending(group, axes)
        steps = {entry.step: entry.column for entry in columns.inputs if entry.step}
        return rows, _of_rows(whole, rows) | {
            "name": ", ".join(group.names) or None,
            "films": whole.films and result.Films(**_of_rows(whole.films, rows)),
            "lines": tuple(whole.lines[row] for row in rows),
            "properties": {column: values[rows] for column, values in whole.properties.items()},
            "order": telling(self._order[rows]),
            "pending": tuple(pending.values()),
            "pending_lines": tuple(pending),
            "inputs": steps | {name: x.entry.column for name, x in axes.items()},
            "columns": tuple(entry.shown() for entry in columns.of_file),
            "doubts": tuple(dict.fromkeys([*self._sheet.doubts, *group.doubts, *self._recorded(group)])),
            "questions": tuple(columns.questions),
        }

    def _pending(self, group: Group, axes: Mapping[str, Input]) -> dict[int, dict[str, float]]:
        """By line, each row with no result yet that will join the group. One with no whole point is passed over."""
        sheet, cycles = self._sheet, self._columns.first(Role.CYCLES)
        fixed = {*self._columns.having(Role.CONDITION, *STEP_ROLES), *group.parted_by}
        fixed -= {x.entry for x in axes.values()}
        blocks = {sheet.blocks[self._whole.lines[row]] for row in group.rows}
        points: dict[int, dict[str, float]] = {}
        for row in sheet.pending[:_MOST_PENDING]:
            alone, is_in_block = sheet.only([row]), sheet.blocks[row.line] in blocks or not group.is_block
            if not (is_in_block and all(is_like(alone, entry, group.rows) for entry in fixed)):
                continue
            with suppress(InputError):
                point = {name: float(read_input(alone, x.entry).values[0]) for name, x in axes.items()}
                if cycles and any(alone.cells(cycles.column)):
                    point["cycles"] = float(alone.counts(cycles.column, "--cycles")[0])
                if np.isfinite([*point.values()]).all() and not (self._maps and point in points.values()):
                    points[row.line] = point
        return points

    def _recorded(self, group: Group) -> Iterator[Doubt]:
        """The entries of a ``warnings`` column, as ``satcurve reduce`` writes it, each with where it arose."""
        places = defaultdict(set)
        for cells in (entry.cells for entry in self._columns.having(Role.WARNINGS)):
            for row in group.rows:
                for text in filter(None, cells[row].split(" | ")):
                    places[text].add(tuple(x.values[row] for x in self._inputs if np.isfinite(x.values[row])))
        for text, points in sorted(places.items()):
            code, message = coded.groups() if (coded := _CODED.fullmatch(text)) else ("sheet_warning", text)
            where = ", ".join("-".join(f"{value:g}" for value in point) for point in sorted(points))
            yield Doubt(code, f"At {where} {self._inputs[0].unit}".strip() + f": {message}")


def _of_rows(whole: object, rows: Rows) -> dict[str, Any]:
    """The fields of a dataclass, with only these rows in each array."""
    return {name: own[rows] if isinstance(own, np.ndarray) else own for name, own in vars(whole).items()}
