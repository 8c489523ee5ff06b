"""What numbers show by themselves: that a column was held or follows from others, or that two curves disagree."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satcurve.app.readers.sheets._kinds import STEP_KINDS, Kind, in_angstroms
from satcurve.app.readers.sheets._mapping import Entry, Role
from satcurve.app.readers.text import Array, Sheet, count_distinct, is_missing
from satcurve.app.spreadsheet import unescaped

Rows = NDArray[np.intp]
Rivals = tuple[Rows, Rows, int]  # two parts, and the input in which both are curves

CURVE = 3  # the fewest different inputs that make one
SAME_DEGREES = 4.0  # a thermocouple's wander
_SET_EXACTLY = (Kind.LABEL, Kind.POSITION, *STEP_KINDS)
_SAME_SHARE = 0.05  # of the largest value
_ONE_PLACE = 10.0  # mm: about a coupon
_MILLIMETRES = {"mm": 1.0, "cm": 10.0, "in": 25.4, "inch": 25.4, "inches": 25.4}
_MOST_CURVES, _MOST_ROWS = 50, 100  # that are compared, since the cost is quadratic


def is_serial(values: Array) -> bool:
    """Whether these are three or more consecutive numbers, in any order."""
    return len(values) > 2 and bool(np.all(np.diff(np.sort(values)) == 1))


def is_steady(entry: Entry, values: Array) -> bool:
    """Whether these values of a column are readings of something held. Labels such as 101 and 102 are not."""
    values = values[np.isfinite(values)]
    if count_distinct(values) < 2:
        return True
    if entry.kind is Kind.TEMPERATURE:
        return bool(np.ptp(values) <= SAME_DEGREES)
    is_exact = entry.kind in _SET_EXACTLY or not (entry.column.unit or any(values % 1))
    return not is_exact and bool(np.ptp(values) <= _SAME_SHARE * np.abs(values).max())


def is_like(alone: Sheet, entry: Entry, rows: Rows) -> bool:
    """Whether a row that stands ``alone`` leaves the column empty, or says there what one of these rows says."""
    cells, own = entry.cells, alone.glance(entry.column)
    if not rows.size or alone.cells(entry.column)[0] in {"", *(cells[row] for row in rows)}:
        return True
    values = entry.values[rows]
    return own is not None and any(is_steady(entry, np.append(own, v)) for v in values[np.isfinite(values)])


def is_one_place(entry: Entry) -> bool:
    """Whether these are the coordinates of a stage that was set down at about the same spot."""
    unit = entry.column.unit.lower()
    scale = 1e-7 if in_angstroms(unit) else _MILLIMETRES.get(unit, np.nan)
    known = scale * entry.numbers[np.isfinite(entry.numbers)]
    return entry.role is Role.POSITION and known.size > 0 and bool(np.ptp(known) <= _ONE_PLACE)


def follows(values: Array, inputs: Iterable[Array], counts: Sequence[Array] = ()) -> bool:
    """Whether the values are, within 1%, a sum of multiples of the inputs, or that sum times one of the counts."""
    terms = np.column_stack([np.ones(len(values)), *map(np.nan_to_num, inputs)])
    for scaled in (terms, *(terms * count[:, None] for count in counts)):
        if np.isfinite(scaled).all() and np.isfinite(values).all():
            weights, _, rank, _ = np.linalg.lstsq(scaled, values)
            if rank < len(values) and np.abs(scaled @ weights - values).max() <= 0.01 * np.ptp(values):
                return True
    return False


def snapped(values: Array, tolerance: float) -> Array:
    """Each value that is within the tolerance of a lower one becomes that."""
    levels, level = {}, -np.inf
    for value in np.unique(values[np.isfinite(values)]).tolist():
        level = levels[value] = value if value > level + tolerance else level
    return np.array([levels.get(value, np.nan) for value in values.tolist()])


def labels_of(entry: Entry) -> list[str]:
    """What the column calls each row. Each level of a number has one label, however it was typed."""
    cells = entry.cells
    labels = ["" if is_missing(cell) and cell.lower() != "none" else unescaped(cell) for cell in cells]
    spans = list(pairwise([*(row for row, cell in enumerate(cells) if cell), len(cells)]))
    if spans and spans[0][0] == 0 and all(end - start >= CURVE for start, end in spans):  # merged cells
        labels = [labels[start] for start, end in spans for _ in range(start, end)]
    levels = snapped(entry.values, SAME_DEGREES if entry.kind is Kind.TEMPERATURE else 0).tolist()
    pairs = list(zip(labels, levels, strict=True))
    spellings = {level: label for label, level in sorted(pairs, reverse=True) if not math.isnan(level)}
    return [spellings.get(level, label) for label, level in pairs]


class Points(NamedTuple):
    """``x`` has a column for each input, with NaN where the sheet gives none.

    Readings are compared only at the same ``condition``, which is that of a surface, or else constant.
    """

    x: Array
    y: Array
    condition: Array

    def point(self, row: int) -> tuple[float, ...]:
        return tuple(-1.0 if math.isnan(value) else value for value in self.x[row].tolist())

    def spread(self, rows: Rows) -> NDArray[np.intp]:
        """How many values each input takes in these rows."""
        return np.array([count_distinct(values) for values in self.x[rows].T])

    def rivals(self, parts: Iterable[Rows]) -> list[Rivals]:
        """Pairs of parts that are curves in the same input over overlapping ranges."""
        curves = [(rows, self.spread(rows)) for rows in parts if len(rows) >= CURVE][:_MOST_CURVES]
        return [
            (first, second, axis)
            for (first, spread), (second, other) in combinations(curves, 2)
            for axis in np.flatnonzero(np.minimum(spread, other) >= CURVE).tolist()
            if np.nanmax(self.x[first, axis]) > np.nanmin(self.x[second, axis])
            and np.nanmax(self.x[second, axis]) > np.nanmin(self.x[first, axis])
        ]

    def each_varies_another(self, parts: Iterable[Rows]) -> bool:
        """Whether the parts only say which step was being varied."""
        varied = [axis for rows in parts for axis in np.flatnonzero(self.spread(rows) >= CURVE)]
        return len(varied) > 1 and len(set(varied)) == len(varied)

    def each_at_one_condition(self, parts: Iterable[Rows]) -> bool:
        """Whether the parts only say at which condition of a surface they were run."""
        return bool(np.ptp(self.condition) > 0) and all(np.ptp(self.condition[rows]) == 0 for rows in parts)

    def is_designed(self, rivals: list[Rivals]) -> bool:
        """A measured number can repeat by chance. One that was set has the same inputs run at each value."""
        return any(len({*self.x[a, axis]} & {*self.x[b, axis]}) >= 2 for a, b, axis in rivals)

    def disagree(self, rivals: Iterable[Rivals]) -> bool:
        """Whether, in any pair, one part's readings lie outside what the other's neighbouring readings allow."""
        for first, second, axis in rivals:
            gaps = [*self._gaps(first, second, axis), *self._gaps(second, first, axis)]
            if len(gaps) > 1 and np.mean(gaps) > _SAME_SHARE * np.abs(self.y[[*first, *second]]).max():
                return True
        return False

    def _gaps(self, rows: Rows, others: Rows, axis: int) -> Iterator[float]:
        rest = np.nan_to_num(self.x, nan=-1.0)
        rest[:, axis] = self.condition
        for row in rows[:_MOST_ROWS]:
            alike = others[(rest[others] == rest[row]).all(axis=1)]
            x, y, at = self.x[alike, axis], self.y[alike], self.x[row, axis]
            if (x <= at).any() and (x >= at).any():
                low, high = sorted(y[x == near].mean() for near in (x[x <= at].max(), x[x >= at].min()))
                yield max(low - self.y[row], self.y[row] - high, 0.0)
