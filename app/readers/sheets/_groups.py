"""Whatever varies and is not fitted is accounted for: it parts the rows, is harmless, or is a doubt."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from satcurve.app.readers.sheets._evidence import (
    CURVE,
    Points,
    Rows,
    follows,
    is_one_place,
    is_serial,
    is_steady,
    labels_of,
)
from satcurve.app.readers.sheets._kinds import STEP_KINDS, Kind, measure_of
from satcurve.app.readers.sheets._mapping import Columns, Entry, Question, Role
from satcurve.app.readers.text import Array, Block, Doubt, abridged

Parts = dict[str, Rows]

_HARMLESS = (Role.IGNORE, Role.PROPERTY, Role.CYCLES)  # unless the rows show otherwise
_LIKELY_ROLES = (Role.IGNORE, Role.GROUP, Role.CONDITION, Role.DOSE, Role.CYCLES, Role.POSITION)


@dataclass(frozen=True, eq=False)
class Group:
    """Rows that belong together. With ``temperature``, they are a series in that column at one recipe."""

    rows: Rows
    names: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    temperature: Entry | None = None
    parted_by: tuple[Entry, ...] = ()
    is_block: bool = False  # of the file, and parted from the others by that

    def doubting(self, code: str, message: str) -> "Group":
        return replace(self, doubts=(*self.doubts, Doubt(code, message)))


class Divider:
    """Divides rows by the columns that are not fitted, and then by the blocks that they stand in."""

    def __init__(self, columns: Columns, points: Points) -> None:
        self._columns, self._sheet, self._points = columns, columns.sheet, points
        self._pool = Role.GROUP in columns.choices.without

    def groups(self, rows: Rows) -> list[Group]:
        columns, groups = self._columns, [Group(rows)]
        used = [columns.response, *columns.inputs, columns.across]
        used += columns.having(Role.CYCLES)[:1] if columns.response.role is Role.THICKNESS else []
        spare = columns.having(Role.CONDITION, Role.POSITION, Role.GROUP, Role.UNKNOWN, *_HARMLESS)
        spare = [entry for entry in spare if rows.size and not (entry.settled or entry in used)]
        for entry in sorted(spare, key=_precedence, reverse=True):
            together = [e for e in spare if e is entry or e.role is entry.role is Role.POSITION]
            labels = [", ".join(filter(None, own)) for own in zip(*map(labels_of, together), strict=True)]
            groups = [part for g in groups for part in self._by_column(g, entry, _parts(labels, g.rows))]
        for entry in columns.having(Role.GROUP, Role.UNKNOWN):  # An answer shows what became of each.
            if any(entry in group.parted_by for group in groups):
                entry.role = Role.GROUP
            elif entry.role is Role.GROUP and not entry.said:
                entry.role = Role.IGNORE
        if self._pool:
            return groups
        for headed_only in (True, False):
            groups = [part for group in groups for part in self._by_block(group, headed_only)]
        return list(map(self._checked_for_sweeps, groups))

    def _by_column(self, group: Group, entry: Entry, parts: Parts) -> list[Group]:
        points = self._points
        if entry.word == Role.GROUP:
            return self._split(group, entry, parts)
        if len(parts) < 2 or entry is group.temperature or self._is_explained(entry, group.rows):
            return [group]
        if entry.role is Role.CONDITION:
            found = [] if self._pool or group.temperature else self._by_setting(group, entry, parts)
            return found or self._pooled(group, entry, parts)
        rivals = points.rivals(parts.values())
        if entry.role in _HARMLESS or group.temperature or is_one_place(entry):
            return self._pooled(group, entry, parts) if points.disagree(rivals) else [group]
        is_label = entry.role is Role.GROUP or (entry.role is Role.POSITION and not entry.column.unit)
        are_curves = points.disagree(rivals) if self._columns.across else bool(rivals)
        if are_curves and (is_label or points.is_designed(rivals)):
            return [group] if self._pool else self._split(group, entry, parts)
        if is_label and (self._pool or points.each_at_one_condition(parts.values())):
            return [group]
        names_the_films = is_label and all(points.spread(rows).max() <= 1 for rows in parts.values())
        if names_the_films and measure_of(entry.column) == "none":
            return [group]
        return [group] if points.each_varies_another(parts.values()) else self._pooled(group, entry, parts)

    def _is_explained(self, entry: Entry, rows: Rows) -> bool:
        """Whether its numbers were held, number the rows, or follow from the inputs."""
        values = entry.values[rows]
        if is_steady(entry, values) and entry.kind not in (Kind.TIME, Kind.TOTAL_TIME):
            return not entry.is_text
        is_about_a_dose = entry.says("DOSE") and entry.kind not in STEP_KINDS
        if entry.role is Role.POSITION or (entry.role is Role.CONDITION and not is_about_a_dose):
            return False
        is_a_number = entry.role is not Role.CONDITION and measure_of(entry.column) == "none"
        if is_a_number and len(rows) > CURVE and is_serial(values):
            return True
        counts = [count.values[rows] for count in self._columns.having(Role.CYCLES, Role.PULSES)]
        return follows(values, self._points.x[rows].T, counts)

    def _by_setting(self, group: Group, entry: Entry, parts: Parts) -> list[Group]:
        """A curve for each value at which an input was varied. Empty if the rows do not bear that out."""
        points = self._points
        if self._columns.inputs[0].kind is Kind.TEMPERATURE:
            return self._split(group, entry, parts) if points.rivals(parts.values()) else []
        kept = {label: rows for label, rows in parts.items() if points.spread(rows).max() > 1}
        most = max((points.spread(rows).max() for rows in kept.values()), default=-1)
        if most < min(CURVE, points.spread(group.rows).max()) or self._is_by_chance(entry, kept, group.rows):
            return []
        is_scanned = entry.kind is Kind.TEMPERATURE and len(kept) < len(parts)
        series = self._temperature_series(group, entry, parts) if is_scanned else []
        described = {row for found in series for row in found.rows}
        lone = [label for label in parts if label not in kept]
        left_out = [label for label in lone for row in parts[label] if row not in described]
        if left_out:
            group = group.doubting(
                "rows_left_out",
                f"Left out {len(left_out)} of {len(group.rows)} rows, in which {entry} is "
                f"{_listed([*dict.fromkeys(left_out)])}: no input was varied under those conditions.",
            )
        if len(kept) == 1 and not series:
            return [replace(group, rows=next(iter(kept.values())))]
        if not (entry.is_text or entry.kind in STEP_KINDS or self._columns.across):
            self._sheet.note(f"Give --condition {entry.number} to fit one surface across {entry}.")
        return [*self._split(group, entry, kept), *series]

    def _is_by_chance(self, entry: Entry, kept: Parts, rows: Rows) -> bool:
        """A gauge's readings repeat now and then, and leave many small parts and stray rows."""
        points = self._points
        measured = {points.point(row) for own in kept.values() for row in own}
        strays = sum(points.point(row) not in measured for row in rows)
        is_scattered = len(kept) ** 2 > len(rows) and not points.is_designed(points.rivals(kept.values()))
        return entry.kind not in (*STEP_KINDS, Kind.TEMPERATURE) and (3 * strays > len(rows) or is_scattered)

    def _temperature_series(self, group: Group, entry: Entry, parts: Parts) -> list[Group]:
        """The rows of the recipe that was run at the most temperatures, if those are three or more."""
        recipes: dict[tuple[float, ...], dict[int, str]] = defaultdict(dict)
        for label, rows in parts.items():
            for row in rows[np.isfinite(entry.values[rows])]:
                recipes[self._points.point(row)][row] = label
        point = max(recipes, key=lambda point: (len(set(recipes[point].values())), point), default=())
        if len(set(recipes[point].values())) < CURVE:
            return []
        names = (*group.names, f"against {entry.column.name}")
        return [replace(group, rows=np.array(sorted(recipes[point])), names=names, temperature=entry)]

    def _split(self, group: Group, entry: Entry, parts: Parts) -> list[Group]:
        if "" in parts:
            row = self._sheet.rows[parts[""][0]]
            raise self._sheet.fault(row, entry.column, "the group is empty; fill it in")
        self._sheet.note(f"Read one curve for each value of {entry}.")
        if entry.role is Role.POSITION:
            self._sheet.note("A wafer is saturated only once its slowest position is.")
        group = replace(group, parted_by=(*group.parted_by, entry))
        spellings: dict[str, str] = {}
        for label in parts:
            first = spellings.setdefault(" ".join(label.casefold().rstrip(".").split()), label)
            if first != label:
                message = f"Kept {first!r} and {label!r} apart. If they are one, spell them alike."
                group = group.doubting("groups_assumed", message)
        return [replace(group, rows=rows, names=(*group.names, label)) for label, rows in parts.items()]

    def _pooled(self, group: Group, entry: Entry, parts: Parts) -> list[Group]:
        """The rows stay together, with a doubt. If no heading explains the numbers, a terminal can ask."""
        if entry.role is Role.UNKNOWN:
            problem = f"{entry} varies ({_listed([*parts])}), and its heading does not say what it is"
            self._columns.questions.append(Question(problem, [(entry, role) for role in _LIKELY_ROLES]))
        is_count = "1" in parts and all(label.isdecimal() and len(label) < 3 for label in parts)
        pulses = f", or --pulses {entry.number} if it counts them" if is_count else ""
        message = (
            f"Rows that differ in {entry} were fitted together ({_listed([*parts])}). If growth depends on it, "
            f"this answer is wrong: give --group {entry.number}{pulses}. If it does not, give --ignore {entry.number}."
        )
        return [group.doubting("pooled", message)]

    def _by_block(self, group: Group, headed_only: bool) -> list[Group]:
        """Stacked tables are separate curves. An empty line or a comment parts only curves that disagree."""
        points, blocks = self._points, self._blocks(group.rows, headed_only)
        parts = list(blocks.values())
        if len(parts) < 2 or group.temperature:
            return [group]
        if points.each_varies_another(parts) or points.each_at_one_condition(parts):
            return [group]
        rivals = points.rivals(parts)
        curves = [block for block, rows in blocks.items() if points.spread(rows).max() >= CURVE]
        titles = [block.title for block in curves if block.headed]
        if len(set(titles)) > 1 or (rivals and len(titles) > 1) or points.disagree(rivals):
            self._sheet.note("Read each block of rows as a curve; give --group none if all are one process.")
            group = replace(group, is_block=True)
            return [replace(group, rows=blocks[block], names=(*group.names, str(block))) for block in blocks]
        marked = [block for block in blocks if block.headed or (block.title and block in curves)]
        neighbours = ((*pair, axis) for pair in pairwise(parts) for axis in range(points.x.shape[1]))
        if points.disagree(neighbours) or (len(marked) > 1 and not rivals):
            message = (
                f"The blocks of rows that start on lines {_listed([block.line for block in blocks])} were fitted "
                "together. Give --group none if they are one process; otherwise fit each by itself."
            )
            return [group.doubting("pooled", message)]
        return [group]

    def _blocks(self, rows: Rows, headed_only: bool) -> dict[Block, Rows]:
        """With ``headed_only``, a block that no header or title starts belongs to the one above."""
        blocks: dict[Block, list[int]] = defaultdict(list)
        for row in rows:
            block = self._sheet.blocks[self._sheet.rows[row].line]
            blocks[next(reversed(blocks), block) if headed_only and not block.headed else block].append(row)
        return {block: np.array(own) for block, own in blocks.items()}

    def _checked_for_sweeps(self, group: Group) -> Group:
        """Sweeps of the input that follow one another unmarked are replicates, unless they disagree."""
        points = self._points
        if group.temperature or any(doubt.code == "pooled" for doubt in group.doubts):
            return group
        for axis in np.flatnonzero(points.spread(group.rows) >= CURVE):
            sweeps = np.split(group.rows, _turns(points.x[group.rows, axis]))
            swept = [rows for rows in sweeps if len(rows) > CURVE and np.sum(points.spread(rows) > 1) == 1]
            if 2 * sum(map(len, swept)) > len(group.rows) and points.disagree(points.rivals(sweeps)):
                lines = _listed([self._sheet.rows[rows[0]].line for rows in sweeps])
                return group.doubting(
                    "pooled",
                    f"The sweeps that start on lines {lines} disagree, and were fitted together. Put an empty "
                    "line between them to fit each by itself, or give --group none if they are one process.",
                )
        return group


def _turns(values: Array) -> list[int]:
    """Where the values turn against the way in which they set out. In 1, 2, 2, 1 that is at the second 2."""
    turns, direction = [], 0.0
    for at, step in enumerate(np.sign(np.nan_to_num(np.diff(values))), start=1):
        if step * direction < 0:
            retraces = at > 2 and values[at] == values[at - 3] and values[at - 1] == values[at - 2]
            turns.append(at - 1 if retraces else at)
        direction = 0.0 if step * direction < 0 else direction or step
    return turns


def _precedence(entry: Entry) -> tuple[bool, ...]:
    """A stated group, then temperatures, the other conditions, positions, and the rest."""
    is_stated, is_temperature = entry.word == Role.GROUP, entry.kind is Kind.TEMPERATURE
    return is_stated, is_temperature, entry.role is Role.CONDITION, entry.role is Role.POSITION


def _parts(labels: list[str], rows: Rows) -> Parts:
    """The rows of each label, in natural order: 2 before 10."""

    def natural(label: str) -> tuple[list[str | float], str]:
        pieces = re.split(r"(\d+(?:\.\d+)?)", label.casefold())
        return [float(piece) if index % 2 else piece for index, piece in enumerate(pieces)], label

    parts = defaultdict(list)
    for row in rows:
        parts[labels[row]].append(row)
    return {label: np.array(parts[label]) for label in sorted(parts, key=natural)}


def _listed(labels: Sequence[object]) -> str:
    return abridged([str(label)[:20] or "empty" for label in labels], most=4)
