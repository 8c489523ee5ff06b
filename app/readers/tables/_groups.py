"""Every column that varies is accounted for: it parts the rows, is shown to be harmless, or is a doubt."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from satcurve.app.readers.tables._blocks import by_block
from satcurve.app.readers.tables._levels import count_distinct, follows, is_serial, is_steady
from satcurve.app.readers.tables._points import CURVE, Group, Points, Rows, listed
from satcurve.app.readers.tables._series import Array
from satcurve.app.readers.tables._sheet import Sheet
from satcurve.app.readers.tables._spare import HARMLESS, SETTINGS, Spare
from satcurve.app.readers.tables._steps import STEP_KINDS, Input
from satcurve.app.readers.tables._vocabulary import DOSE, Kind, kind_of
from satcurve.app.readers.text._headings import Column

Parts = dict[str, Rows]


class Divider:
    """Divides the rows of a sheet by its spare columns. ``parted`` are those that did divide them."""

    def __init__(self, sheet: Sheet, inputs: Sequence[Input], y: Array, condition: Input | None) -> None:
        self.parted: set[Column] = set()
        self._sheet = sheet
        self._is_surface = condition is not None
        x = np.column_stack([found.values for found in inputs])
        self._points = Points(x, y, condition.values if condition else np.zeros(len(y)))
        self._by_temperature = inputs[0].kind is Kind.TEMPERATURE
        counts = (sheet.glance(c) for c in sheet.columns if kind_of(c) in (Kind.CYCLES, Kind.PULSES))
        self._counts = [count for count in counts if count is not None]

    def groups(self, columns: Sequence[Column], chosen: Column | None, pool: bool) -> list[Group]:
        """``chosen`` parts the rows whatever it holds. With ``pool``, nothing does."""
        everything = Group(np.arange(len(self._points.y)))
        if not self._sheet.rows:
            return [everything]
        groups = [everything]
        if chosen:
            groups = self._split(everything, chosen, Spare.of(self._sheet, chosen).parts(everything.rows))
        spares = [Spare.of(self._sheet, column) for column in columns]
        for spare in sorted(spares, key=_settings_first):
            groups = [part for group in groups for part in self._by_column(group, spare, pool)]
        if pool:
            return groups
        return [part for group in groups for part in by_block(self._sheet, self._points, group)]

    def _by_column(self, group: Group, spare: Spare, pool: bool) -> list[Group]:
        points, column, parts = self._points, spare.column, spare.parts(group.rows)
        if len(parts) < 2 or column == group.temperature or self._is_explained(spare, group.rows):
            return [group]
        pooled = [_pooled(group, column, parts)]
        if spare.kind in SETTINGS:
            if pool or group.temperature:
                return pooled
            return self._by_setting(group, spare, parts) or pooled

        part_rows = list(parts.values())
        rivals = points.rivals(part_rows)
        if spare.kind in HARMLESS or group.temperature:
            return pooled if points.any_disagree(rivals) else [group]
        is_label = spare.kind is Kind.LABEL
        if self._is_surface and not points.any_disagree(rivals):
            if is_label and points.each_at_one_condition(part_rows):
                return [group]  # a sample or a run for each condition
        elif rivals and (is_label or points.is_designed(rivals)):
            return [group] if pool else self._split(group, column, parts)
        names_each_row = len(parts) == len(group.rows) and not column.unit
        if is_label and (pool or names_each_row):
            return [group]
        return [group] if points.names_the_step(part_rows) else pooled

    def _is_explained(self, spare: Spare, rows: Rows) -> bool:
        """Whether the numbers were held, number the rows, or follow from the inputs."""
        if spare.values is None:
            return False
        values, inputs = spare.values[rows], [*self._points.x[rows].T]
        if spare.kind in STEP_KINDS:
            return count_distinct(values) < 2
        is_about_a_dose = spare.kind in SETTINGS and spare.column.words & DOSE
        if spare.kind in (Kind.WHOLE_TIME, Kind.TIME) or is_about_a_dose:
            return follows(values, inputs, [count[rows] for count in self._counts])
        if is_steady(spare.column, values):
            return True
        serial = not spare.column.unit and len(rows) > CURVE and is_serial(values)
        return spare.kind not in SETTINGS and (serial or follows(values, inputs))

    def _by_setting(self, group: Group, spare: Spare, parts: Parts) -> list[Group]:
        """A curve for each value at which an input was varied. Empty if the rows do not bear that out."""
        if self._by_temperature:
            return self._split(group, spare.column, parts) if self._points.rivals([*parts.values()]) else []
        kept = {label: rows for label, rows in parts.items() if self._points.spread(rows).max() > 1}
        lone = {label: rows for label, rows in parts.items() if label not in kept}
        if not self._holds_curves(group, kept) or self._is_by_chance(spare, kept, lone):
            return []
        series = self._temperature_series(group, spare) if lone and spare.kind is Kind.TEMPERATURE else []
        described = {row for found in series for row in found.rows}
        left_out = [label for label, rows in lone.items() for row in rows if row not in described]
        if left_out:
            group = group.doubting(
                "rows_left_out",
                f"Left out {len(left_out)} of {len(group.rows)} rows, in which {spare.column} is "
                f"{listed([*dict.fromkeys(left_out)])}: no input was varied under those conditions.",
            )
        if len(kept) == 1 and not series:
            return [replace(group, rows=next(iter(kept.values())))]
        if spare.values is not None and spare.kind not in STEP_KINDS and not self._is_surface:
            self._sheet.note(
                f"Give --condition {spare.column.index + 1} to fit one surface across {spare.column}."
            )
        return [*self._split(group, spare.column, kept), *series]

    def _holds_curves(self, group: Group, kept: Parts) -> bool:
        """Whether some part is a curve, or is as near to one as the whole group."""
        most = max((self._points.spread(rows).max() for rows in kept.values()), default=0)
        return bool(kept and most >= min(CURVE, self._points.spread(group.rows).max()))

    def _is_by_chance(self, spare: Spare, kept: Parts, lone: Parts) -> bool:
        """A gauge's readings repeat now and then, and leave many small parts and stray rows."""
        if spare.kind in (*STEP_KINDS, Kind.TEMPERATURE):
            return False
        count = sum(map(len, [*kept.values(), *lone.values()]))
        measured = {self._points.point(row) for rows in kept.values() for row in rows}
        strays = sum(self._points.point(row) not in measured for rows in lone.values() for row in rows)
        rivals = self._points.rivals([*kept.values()])
        scattered = len(kept) ** 2 > count and not self._points.is_designed(rivals)
        return 3 * strays > count or scattered

    def _temperature_series(self, group: Group, spare: Spare) -> list[Group]:
        """The rows of the recipe that was run at the most temperatures, if those are three or more."""
        if spare.values is None:
            return []
        recipes = defaultdict(list)
        for row in group.rows[np.isfinite(spare.values[group.rows])]:
            recipes[self._points.point(row)].append(row)
        temperatures = {point: len({spare.labels[row] for row in rows}) for point, rows in recipes.items()}
        point = max(recipes, key=lambda point: (temperatures[point], point))
        if temperatures[point] < CURVE:
            return []
        names = (*group.names, f"against {spare.column.name}")
        return [Group(np.array(recipes[point]), names, group.doubts, spare.column)]

    def _split(self, group: Group, column: Column, parts: Parts) -> list[Group]:
        if "" in parts:
            raise self._sheet.fault(self._sheet.rows[parts[""][0]], column, "the group is empty; fill it in")
        self.parted.add(column)
        self._sheet.note(f"Read one curve for each value of {column}.")
        spellings: dict[str, str] = {}
        for label in parts:
            first = spellings.setdefault(" ".join(label.casefold().rstrip(".").split()), label)
            if first != label:
                message = f"Kept {first!r} and {label!r} apart. If they are one, spell them alike."
                group = group.doubting("groups_assumed", message)
        return [replace(group, rows=rows, names=(*group.names, label)) for label, rows in parts.items()]


def _settings_first(spare: Spare) -> tuple[bool, bool]:
    """Temperatures, then the other settings, then the rest."""
    return spare.kind is not Kind.TEMPERATURE, spare.kind not in SETTINGS


def _pooled(group: Group, column: Column, parts: Parts) -> Group:
    number = column.index + 1
    is_count = "1" in parts and all(label.isdecimal() and len(label) < 3 for label in parts)
    pulses = f", or --pulses {number} if it counts them" if is_count else ""
    return group.doubting(
        "pooled",
        f"Rows that differ in {column} were fitted together ({listed([*parts])}). If growth depends on it, "
        f"this answer is wrong: give --group {number}{pulses}. If it does not, give --ignore {number}.",
    )
