"""Every column that varies is accounted for: it parts the rows, is shown to be harmless, or is a doubt."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from satcurve.app.readers.tables._blocks import by_block
from satcurve.app.readers.tables._headings import Column
from satcurve.app.readers.tables._levels import follows, is_steady, temperature_levels
from satcurve.app.readers.tables._numbers import is_missing, is_value
from satcurve.app.readers.tables._points import CURVE, Group, Points, Rows, listed
from satcurve.app.readers.tables._series import Array
from satcurve.app.readers.tables._sheet import Sheet
from satcurve.app.readers.tables._spellings import holds_recipes
from satcurve.app.readers.tables._steps import STEP_KINDS, Input
from satcurve.app.readers.tables._vocabulary import DOSE, Kind, kind_of
from satcurve.app.spreadsheet import unescaped

_SETTINGS = {*STEP_KINDS, Kind.AMOUNT, Kind.PULSES, Kind.TEMPERATURE, Kind.CONDITION}
_HARMLESS = {Kind.RESPONSE, Kind.RESULT, Kind.ERROR, Kind.RECORD, Kind.CYCLES}


class Divider:
    """Divides the rows of a sheet by the columns that are neither its inputs nor its response."""

    def __init__(self, sheet: Sheet, inputs: Sequence[Input], y: Array) -> None:
        self._sheet = sheet
        self.parted: set[Column] = set()
        self._points = Points(np.column_stack([found.values for found in inputs]), y)
        self._by_temperature = inputs[0].kind is Kind.TEMPERATURE
        counts = (sheet.glance(c) for c in sheet.columns if kind_of(c) in (Kind.CYCLES, Kind.PULSES))
        self._counts = [count for count in counts if count is not None]

    def groups(self, spare: Sequence[Column], chosen: Column | None, pool: bool) -> list[Group]:
        """``chosen`` parts the rows whatever it holds. With ``pool``, nothing does."""
        groups = [Group(np.arange(len(self._points.y)))]
        if not self._sheet.rows:
            return groups
        if chosen:
            groups = self._split(groups[0], chosen, self._parts(chosen, groups[0].rows))
        for column in sorted(spare, key=self._precedence):
            groups = [part for group in groups for part in self._by_column(group, column, pool)]
        return (
            groups
            if pool
            else [part for group in groups for part in by_block(self._sheet, self._points, group)]
        )

    def _precedence(self, column: Column) -> tuple[bool, bool]:
        return kind_of(column) is not Kind.TEMPERATURE, kind_of(column) not in _SETTINGS

    def _by_column(self, group: Group, column: Column, pool: bool) -> list[Group]:
        parts, kind = self._parts(column, group.rows), self._kind(column)
        if len(parts) < 2 or column == group.temperature or self._is_explained(column, kind, group.rows):
            return [group]
        rivals = self._points.rivals(list(parts.values()))
        if kind in _HARMLESS or group.temperature:
            suspect = kind in _SETTINGS or any(self._points.disagree(*pair) for pair in rivals)
            return [self._pooled(group, column, parts) if suspect else group]
        if kind in _SETTINGS:
            separate = [] if pool else self._by_setting(group, column, parts)
            return separate or [self._pooled(group, column, parts)]
        if (pool and (kind is Kind.LABEL or rivals)) or self._points.names_the_step(list(parts.values())):
            return [group]
        if rivals and (kind is Kind.LABEL or self._points.is_designed(rivals)):
            return self._split(group, column, parts)
        numbers_rows = kind is Kind.LABEL and not column.unit and len(parts) == len(group.rows)
        numbers_rows = numbers_rows and not holds_recipes(self._sheet, column)
        return [group if numbers_rows else self._pooled(group, column, parts)]

    def _by_setting(self, group: Group, column: Column, parts: dict[str, Rows]) -> list[Group]:
        """A curve for each value at which an input was varied. Empty if that would leave too little."""
        if self._by_temperature:
            return self._split(group, column, parts) if self._points.rivals(list(parts.values())) else []
        kept = {name: rows for name, rows in parts.items() if self._points.spread(rows).max() > 1}
        lone = [row for name, rows in parts.items() if name not in kept for row in rows]
        points = {self._points.point(row) for rows in kept.values() for row in rows}
        strays = sum(self._points.point(row) not in points for row in lone)
        longest = max((self._points.spread(rows).max() for rows in kept.values()), default=0)
        may_wander = kind_of(column) not in (
            *STEP_KINDS,
            Kind.TEMPERATURE,
        )  # a gauge's readings repeat by chance
        if (may_wander and 3 * strays > len(group.rows)) or longest < min(
            CURVE, max(2, self._points.spread(group.rows).max())
        ):
            return []
        series = self._temperature_series(group, column) if lone else []
        left_out = [row for row in lone if not any(row in found.rows for found in series)]
        if left_out:
            values = [name for name, rows in parts.items() if rows[0] in left_out]
            group = group.doubting(
                "rows_left_out",
                f"Left out {len(left_out)} of {len(group.rows)} rows, in which {column} is {listed(values)}: "
                f"they were not measured under the same conditions as a curve.",
            )
        if len(kept) == 1 and not series:
            return [replace(group, rows=next(iter(kept.values())))]
        return [*self._split(group, column, kept), *series]

    def _temperature_series(self, group: Group, column: Column) -> list[Group]:
        """The rows of the recipe that was run at the most temperatures, if those are three or more."""
        values = self._sheet.glance(column)
        if values is None or kind_of(column) is not Kind.TEMPERATURE:
            return []
        recipes = defaultdict(list)
        for row in group.rows[np.isfinite(values[group.rows])]:
            recipes[self._points.point(row)].append(row)
        levels = temperature_levels(values)
        count, point = max((len({*levels[rows]}), point) for point, rows in recipes.items())
        found = Group(
            np.array(recipes[point]), (*group.names, f"against {column.name}"), group.doubts, column
        )
        return [found] if count >= CURVE else []

    def _kind(self, column: Column) -> Kind:
        """What the heading says, unless the cells are dates, or text where it promises a time."""
        kind, cells = kind_of(column), [cell for cell in self._sheet.cells(column) if cell]
        if self._sheet.glance(column) is not None:
            return kind
        if all(map(is_value, cells)):
            return Kind.RECORD
        return kind if kind in _SETTINGS | _HARMLESS else Kind.LABEL

    def _is_explained(self, column: Column, kind: Kind, rows: Rows) -> bool:
        """Whether the numbers were held, number the rows, or follow from the inputs."""
        everywhere = self._sheet.glance(column)
        if everywhere is None:
            return False
        values = everywhere[rows]
        if kind in STEP_KINDS:
            return len({*values[np.isfinite(values)]}) < 2
        if kind in (Kind.WHOLE_TIME, Kind.TIME) or (kind in _SETTINGS and column.words & DOSE):
            derived = follows(values, [*self._points.x[rows].T], [count[rows] for count in self._counts])
            return derived or len({*values}) == 1
        if is_steady(column, values):
            return True
        serial = not column.unit and bool(np.all(np.diff(np.sort(values)) == 1)) and len(rows) > CURVE
        return kind not in _SETTINGS and (serial or follows(values, [*self._points.x[rows].T]))

    def _parts(self, column: Column, rows: Rows) -> dict[str, Rows]:
        """The rows of each value, in natural order: 2 before 10. A number has one name, however it is typed."""
        cells = _filled_down([unescaped(cell) for cell in self._sheet.cells(column)])
        values = self._sheet.glance(column)
        if values is not None and kind_of(column) is Kind.TEMPERATURE:
            values = temperature_levels(values)
        names: dict[float, str] = {}
        if values is not None:
            for value, cell in sorted(zip(values.tolist(), self._sheet.cells(column), strict=True), key=str):
                names.setdefault(value, cell)
        parts = defaultdict(list)
        for row in rows:
            parts[cells[row] if values is None else names.get(values[row], cells[row])].append(row)
        return {name: np.array(parts[name]) for name in sorted(parts, key=_natural)}

    def _split(self, group: Group, column: Column, parts: dict[str, Rows]) -> list[Group]:
        if "" in parts:
            row = self._sheet.rows[parts[""][0]]
            raise self._sheet.fault(row, column, "the group is empty; fill it in")
        self.parted.add(column)
        self._sheet.note(f"Read one curve for each value of {column}.")
        for first, second in combinations(parts, 2) if len(parts) < 50 else []:
            if _folded(first) == _folded(second):
                group = group.doubting(
                    "groups_assumed",
                    f"Kept {first!r} and {second!r} apart. If they are one, spell them alike.",
                )
        return [replace(group, rows=rows, names=(*group.names, name)) for name, rows in parts.items()]

    def _pooled(self, group: Group, column: Column, parts: dict[str, Rows]) -> Group:
        number = column.index + 1
        return group.doubting(
            "pooled",
            f"Rows that differ in {column} were fitted together ({listed(list(parts))}). If growth depends on "
            f"it, this answer is wrong: give --group {number}. If it does not, give --ignore {number}.",
        )


def _filled_down(cells: list[str]) -> list[str]:
    """Merged cells are saved as a label on the first row of each block, with nothing below it."""
    starts = [position for position, cell in enumerate(cells) if cell]
    if starts[:1] != [0] or any(end - start < CURVE for start, end in pairwise([*starts, len(cells)])):
        return ["" if is_missing(cell) and cell.lower() != "none" else cell for cell in cells]
    return [cells[start] for start, end in pairwise([*starts, len(cells)]) for _ in range(start, end)]


def _folded(name: str) -> str:
    return " ".join(name.casefold().rstrip(".").split())


def _natural(name: str) -> tuple[list[str | float], str]:
    parts = re.split(r"(\d+(?:\.\d+)?)", name.casefold())
    return [float(part) if index % 2 else part for index, part in enumerate(parts)], name
