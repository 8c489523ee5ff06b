"""Groups of rows, and what the measurements themselves say about a way of dividing them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from satcurve.app.readers.sheets._levels import CURVE
from satcurve.app.readers.sheets._mapping import Entry
from satcurve.app.readers.text import Array, Doubt, abridged, count_distinct

Rows = NDArray[np.intp]
Rivals = tuple[Rows, Rows, int]  # two parts, and the input in which both are curves

_DISAGREEMENT = 0.05  # of the largest response
_MOST_CURVES, _MOST_ROWS = 50, 100  # that are compared, since the cost is quadratic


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


@dataclass(frozen=True, eq=False)
class Points:
    """``x`` has a column for each input, with NaN where the sheet gives none.

    Readings are compared only at the same ``condition``, which is that of a surface, or else constant.
    """

    x: Array
    y: Array
    condition: Array

    def point(self, row: int) -> tuple[float, ...]:
        return tuple(np.nan_to_num(self.x[row], nan=-1.0))

    def spread(self, rows: Rows) -> NDArray[np.intp]:
        """How many values each input takes in these rows."""
        return np.array([count_distinct(values) for values in self.x[rows].T])

    def rivals(self, parts: list[Rows]) -> list[Rivals]:
        """Pairs of parts that are curves in the same input over overlapping ranges."""
        curves = [(rows, self.spread(rows)) for rows in parts if len(rows) >= CURVE][:_MOST_CURVES]
        return [
            (first, second, axis)
            for (first, spread), (second, other) in combinations(curves, 2)
            for axis in np.flatnonzero(np.minimum(spread, other) >= CURVE).tolist()
            if np.nanmax(self.x[first, axis]) > np.nanmin(self.x[second, axis])
            and np.nanmax(self.x[second, axis]) > np.nanmin(self.x[first, axis])
        ]

    def names_the_step(self, parts: list[Rows]) -> bool:
        """Whether the parts only say which step was being varied: each varies another."""
        varied = [axis for rows in parts for axis in np.flatnonzero(self.spread(rows) >= CURVE)]
        return len(varied) > 1 and len(set(varied)) == len(varied)

    def is_designed(self, rivals: list[Rivals]) -> bool:
        """A measured number can repeat by chance. One that was set has the same inputs run at each value."""
        return any(len({*self.x[a, axis]} & {*self.x[b, axis]}) >= 2 for a, b, axis in rivals)

    def each_at_one_condition(self, parts: list[Rows]) -> bool:
        return all(np.ptp(self.condition[rows]) == 0 for rows in parts)

    def any_disagree(self, rivals: list[Rivals]) -> bool:
        return any(self.disagree(*pair) for pair in rivals)

    def disagree(self, first: Rows, second: Rows, axis: int) -> bool:
        """Whether one part's readings lie outside what the other's neighbouring readings allow."""
        gaps = [*self._gaps(first, second, axis), *self._gaps(second, first, axis)]
        return len(gaps) > 1 and bool(np.mean(gaps) > _DISAGREEMENT * np.abs(self.y[[*first, *second]]).max())

    def _gaps(self, rows: Rows, others: Rows, axis: int) -> Iterator[float]:
        rest = np.nan_to_num(self.x, nan=-1.0)
        rest[:, axis] = self.condition
        for row in rows[:_MOST_ROWS]:
            alike = others[(rest[others] == rest[row]).all(axis=1)]
            x, y, at = self.x[alike, axis], self.y[alike], self.x[row, axis]
            if (x <= at).any() and (x >= at).any():
                low, high = sorted(y[x == near].mean() for near in (x[x <= at].max(), x[x >= at].min()))
                yield max(low - self.y[row], self.y[row] - high, 0.0)


def listed(labels: list[str]) -> str:
    return abridged([label[:20] or "empty" for label in labels], most=4)
