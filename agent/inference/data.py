"""Measurements as the models see them: sorted, and free of units."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from satcurve.agent.inference.basis import Array

MOST_POINTS = 500


class Reading(NamedTuple):
    point: tuple[float, ...]  # the values that it was made at
    y: float
    error: float  # its standard error; 0 if unknown


@dataclass(frozen=True)
class Data:
    """Readings ``y`` and their standard errors (0 where unknown), each of shape ``(n,)``, made at ``x``.

    ``x`` holds a pulse for each, or has shape ``(n, axes)`` where a point has several values.
    """

    x: Array
    y: Array
    error: Array

    @classmethod
    def sorted(cls, readings: Iterable[Reading], axes: int = 1) -> "Data":
        """With ``x`` of shape ``(n, axes)``. The order in which they came then cannot change a result."""
        rows = sorted((*point, y, error) for point, y, error in readings)
        table = np.array(rows, dtype=float).reshape(-1, axes + 2)
        return cls(table[:, :-2], table[:, -2], table[:, -1])

    def along(self, axis: int) -> "Data":
        """Against one value of each point."""
        return Data(self.x[:, axis], self.y, self.error)

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, keep: np.ndarray) -> "Data":
        return Data(self.x[keep], self.y[keep], self.error[keep])

    def scaled(self, x_unit: float, y_unit: float) -> "Data":
        y, error = (values.clip(-1e9 * y_unit, 1e9 * y_unit) / y_unit for values in (self.y, self.error))
        return Data(rounded(self.x / x_unit), rounded(y), rounded(error))

    def pooled(self) -> "Data":
        """Past `MOST_POINTS`, means over narrow bins of log pulse, which bounds the time of a fit."""
        if len(self) <= MOST_POINTS:
            return self
        longest = self.x.max() or 1.0
        edges = np.geomspace(self.x[self.x > 0].min(initial=longest), longest, MOST_POINTS // 2)
        places = np.searchsorted(edges, self.x, "right")
        _, bins, counts = np.unique(places, return_inverse=True, return_counts=True)
        x, y = (np.bincount(bins, column) / counts for column in (self.x, self.y))
        variance = np.sum((self.y - y[bins]) ** 2) / (len(self) - len(counts))
        return Data(x, y, np.sqrt(variance / counts))

    def with_rounding_error(self) -> "Data":
        """Equal readings at different points show how coarsely they were written down, not a lack of noise."""
        top = np.abs(self.y).max(initial=0)
        distinct = np.unique(np.column_stack([self.x, self.y]), axis=0)
        tied = len(set(self.y)) < len(distinct)
        if top < 1e-100 or not tied:
            return self
        # The coarsest step, of a tenth of the top reading or less, that every reading is a multiple of.
        counts = np.arange(10, 301)
        multiples = np.outer(counts, self.y / top)
        counts = counts[np.abs(multiples - multiples.round()).max(axis=1) < 1e-6]
        return Data(self.x, self.y, np.hypot(self.error, top / counts[0] / 2)) if counts.size else self

    @property
    def dosed(self) -> "Data":
        """Without the readings at zero, where every curve is zero whatever was read."""
        return self[self.x > 0]

    @property
    def height(self) -> float:
        """A typical large reading, which one spike among five or more cannot set."""
        size = np.sort(np.abs(self.y))
        if size.max(initial=0) < 1e-100:  # Its square would underflow.
            return 1.0
        return float(size[-1] if len(size) < 5 else max(size[-2], size[-1] / 1000))


def rounded(values: Array | float) -> Array:
    """Drop the last bits, which a change of units disturbs and a sampler would amplify."""
    return np.asarray(values, dtype=np.float32).astype(float)
