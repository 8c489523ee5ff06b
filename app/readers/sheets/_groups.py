"""Every column that varies and is not fitted is accounted for: it parts the rows, is harmless, or is a doubt."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from satcurve.app.readers.sheets._blocks import by_block
from satcurve.app.readers.sheets._input import Input
from satcurve.app.readers.sheets._labels import Parts, labels_of, parts_of
from satcurve.app.readers.sheets._levels import CURVE, follows, is_serial, is_steady
from satcurve.app.readers.sheets._lexicon import STEP_KINDS, Kind, in_angstroms, says
from satcurve.app.readers.sheets._mapping import Columns, Entry, Question, Role
from satcurve.app.readers.sheets._points import Group, Points, Rows, listed
from satcurve.app.readers.text import Array

_MAY_PART = (Role.CONDITION, Role.POSITION, Role.GROUP, Role.UNKNOWN)
_HARMLESS = (Role.IGNORE, Role.PROPERTY, Role.CYCLES)  # unless the rows show otherwise
_LIKELY_ROLES = (Role.IGNORE, Role.GROUP, Role.CONDITION, Role.DOSE, Role.CYCLES, Role.POSITION)
_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "in": 25.4, "inch": 25.4, "inches": 25.4}
_ONE_PLACE = 10.0  # mm: about a coupon


class Divider:
    """Divides the rows of a sheet by the columns that are not fitted. With ``--group none``, none does."""

    def __init__(self, columns: Columns, inputs: Sequence[Input], y: Array, condition: Input | None) -> None:
        self._columns, self._sheet, self._pool = columns, columns.sheet, Role.GROUP in columns.choices.without
        self._is_surface = condition is not None
        self._by_temperature = inputs[0].kind is Kind.TEMPERATURE
        x = np.column_stack([found.values for found in inputs])
        self._points = Points(x, y, condition.values if condition else np.zeros(len(y)))
        self._counts = [entry.numbers for entry in columns.having(Role.CYCLES, Role.PULSES)]

    def groups(self) -> list[Group]:
        columns = self._columns
        groups = [Group(np.arange(len(self._sheet.rows)))]
        if not self._sheet.rows:
            return groups
        used = [columns.alone, columns.across]
        if columns.response.role is Role.THICKNESS:
            used.append(columns.first(Role.CYCLES))
        spare = [
            entry for entry in columns.having(*_MAY_PART, *_HARMLESS) if not (entry.settled or entry in used)
        ]
        for entry in sorted(spare, key=_precedence):
            together = (
                [e for e in spare if e.role is Role.POSITION] if entry.role is Role.POSITION else [entry]
            )
            labels = [", ".join(filter(None, own)) for own in zip(*map(labels_of, together), strict=True)]
            groups = [
                part
                for group in groups
                for part in self._by_column(group, entry, parts_of(labels, group.rows))
            ]
        return (
            groups
            if self._pool
            else [part for g in groups for part in by_block(self._sheet, self._points, g)]
        )

    def _by_column(self, group: Group, entry: Entry, parts: Parts) -> list[Group]:
        if entry.word == Role.GROUP:
            return self._split(group, entry, parts)
        if len(parts) < 2 or entry is group.temperature or self._is_explained(entry, group.rows):
            return [group]
        if entry.role is Role.CONDITION:
            found = [] if self._pool or group.temperature else self._by_setting(group, entry, parts)
            return found or self._pooled(group, entry, parts)

        points, part_rows = self._points, list(parts.values())
        rivals = points.rivals(part_rows)
        disagree = points.any_disagree(rivals)
        if entry.role in _HARMLESS or group.temperature or is_one_place(entry):
            return self._pooled(group, entry, parts) if disagree else [group]
        is_label = entry.role is Role.GROUP or (entry.role is Role.POSITION and not entry.column.unit)
        if self._is_surface and not disagree:
            if is_label and points.each_at_one_condition(part_rows):
                return [group]  # a sample or a run for each condition
        elif rivals and (is_label or points.is_designed(rivals)):
            return [group] if self._pool else self._split(group, entry, parts)
        names_each_row = len(parts) == len(group.rows) and not entry.column.unit
        if (is_label and (self._pool or names_each_row)) or points.names_the_step(part_rows):
            return [group]
        return self._pooled(group, entry, parts)

    def _is_explained(self, entry: Entry, rows: Rows) -> bool:
        """Whether the numbers were held, number the rows, or follow from the inputs."""
        if entry.values is None:
            return False
        values, inputs = entry.values[rows], [*self._points.x[rows].T]
        if is_steady(entry, values) and entry.kind not in (Kind.TIME, Kind.TOTAL_TIME):
            return True
        is_about_a_dose = says(entry.column, "DOSE") and entry.kind not in STEP_KINDS
        if entry.role is Role.POSITION or (entry.role is Role.CONDITION and not is_about_a_dose):
            return False
        serial = (
            entry.role is not Role.CONDITION
            and not entry.column.unit
            and len(rows) > CURVE
            and is_serial(values)
        )
        return serial or follows(values, inputs, [count[rows] for count in self._counts])

    def _by_setting(self, group: Group, entry: Entry, parts: Parts) -> list[Group]:
        """A curve for each value at which an input was varied. Empty if the rows do not bear that out."""
        points = self._points
        if self._by_temperature:
            return self._split(group, entry, parts) if points.rivals([*parts.values()]) else []
        kept = {label: rows for label, rows in parts.items() if points.spread(rows).max() > 1}
        lone = {label: rows for label, rows in parts.items() if label not in kept}
        most = max((points.spread(rows).max() for rows in kept.values()), default=0)
        if (
            not kept
            or most < min(CURVE, points.spread(group.rows).max())
            or self._is_by_chance(entry, kept, lone)
        ):
            return []
        series = (
            self._temperature_series(group, entry, parts) if lone and entry.kind is Kind.TEMPERATURE else []
        )
        described = {row for found in series for row in found.rows}
        left_out = [label for label, rows in lone.items() for row in rows if row not in described]
        if left_out:
            group = group.doubting(
                "rows_left_out",
                f"Left out {len(left_out)} of {len(group.rows)} rows, in which {entry} is "
                f"{listed([*dict.fromkeys(left_out)])}: no input was varied under those conditions.",
            )
        if len(kept) == 1 and not series:
            return [replace(group, rows=next(iter(kept.values())))]
        if entry.values is not None and entry.kind not in STEP_KINDS and not self._is_surface:
            self._sheet.note(f"Give --condition {entry.number} to fit one surface across {entry}.")
        return [*self._split(group, entry, kept), *series]

    def _is_by_chance(self, entry: Entry, kept: Parts, lone: Parts) -> bool:
        """A gauge's readings repeat now and then, and leave many small parts and stray rows."""
        if entry.kind in (*STEP_KINDS, Kind.TEMPERATURE):
            return False
        points = self._points
        count = sum(map(len, [*kept.values(), *lone.values()]))
        measured = {points.point(row) for rows in kept.values() for row in rows}
        strays = sum(points.point(row) not in measured for rows in lone.values() for row in rows)
        scattered = len(kept) ** 2 > count and not points.is_designed(points.rivals([*kept.values()]))
        return 3 * strays > count or scattered

    def _temperature_series(self, group: Group, entry: Entry, parts: Parts) -> list[Group]:
        """The rows of the recipe that was run at the most temperatures, if those are three or more."""
        recipes: dict[tuple[float, ...], dict[int, str]] = defaultdict(dict)
        known = np.isfinite(entry.numbers)
        for label, rows in parts.items():
            for row in rows[known[rows]]:
                recipes[self._points.point(row)][row] = label
        point = max(recipes, key=lambda point: (len(set(recipes[point].values())), point), default=())
        if len(set(recipes[point].values())) < CURVE:
            return []
        names = (*group.names, f"against {entry.column.name}")
        return [replace(group, rows=np.array(sorted(recipes[point])), names=names, temperature=entry)]

    def _split(self, group: Group, entry: Entry, parts: Parts) -> list[Group]:
        if "" in parts:
            raise self._sheet.fault(
                self._sheet.rows[parts[""][0]], entry.column, "the group is empty; fill it in"
            )
        each = (
            "position. A wafer is saturated only once its slowest is"
            if entry.role is Role.POSITION
            else f"value of {entry}"
        )
        self._sheet.note(f"Read one curve for each {each}.")
        spellings: dict[str, str] = {}
        for label in parts:
            first = spellings.setdefault(" ".join(label.casefold().rstrip(".").split()), label)
            if first != label:
                message = f"Kept {first!r} and {label!r} apart. If they are one, spell them alike."
                group = group.doubting("groups_assumed", message)
        group = replace(group, parted_by=(*group.parted_by, entry))
        return [replace(group, rows=rows, names=(*group.names, label)) for label, rows in parts.items()]

    def _pooled(self, group: Group, entry: Entry, parts: Parts) -> list[Group]:
        """The rows stay together, with a doubt. If no heading explains the numbers, a terminal can ask."""
        if entry.role is Role.UNKNOWN and entry.values is not None:
            problem = f"{entry} varies ({listed([*parts])}), and its heading does not say what it is"
            self._columns.questions.append(Question(problem, [(entry, role) for role in _LIKELY_ROLES]))
        is_count = "1" in parts and all(label.isdecimal() and len(label) < 3 for label in parts)
        pulses = f", or --pulses {entry.number} if it counts them" if is_count else ""
        message = (
            f"Rows that differ in {entry} were fitted together ({listed([*parts])}). If growth depends on it, "
            f"this answer is wrong: give --group {entry.number}{pulses}. If it does not, give --ignore {entry.number}."
        )
        return [group.doubting("pooled", message)]


def _precedence(entry: Entry) -> tuple[bool, ...]:
    """A stated group, then temperatures, the other conditions, positions, and the rest."""
    is_first = (
        entry.word == Role.GROUP,
        entry.kind is Kind.TEMPERATURE,
        entry.role is Role.CONDITION,
        entry.role is Role.POSITION,
    )
    return tuple(not test for test in is_first)


def is_one_place(entry: Entry) -> bool:
    """Whether these are the coordinates of a stage that was set down at about the same spot."""
    unit = entry.column.unit.lower()
    scale = _MILLIMETRES.get(unit) or (1e-7 if in_angstroms(unit) else np.nan)
    known = entry.numbers[np.isfinite(entry.numbers)]
    return entry.role is Role.POSITION and known.size > 0 and bool(np.ptp(known) * scale <= _ONE_PLACE)
