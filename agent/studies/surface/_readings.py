"""The measurements of a surface, sorted so that their order cannot change a posterior."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data


class Reading(NamedTuple):
    x: float
    c: float
    y: float
    error: float  # 0 if unknown


class Readings:
    """``data`` and ``conditions`` hold the dosed readings. Conditions within ``near`` count as one."""

    def __init__(self, readings: Iterable[Reading], near: float) -> None:
        x, c, y, error = np.array(sorted(readings), dtype=float).reshape(-1, 4).T
        everything = Data(x, y, error).with_rounding_error()
        self.count = len(x)
        self.data, self.conditions = everything[x > 0], c[x > 0]
        self._undosed, self._undosed_conditions = everything[x == 0], c[x == 0]
        self._near = near
        self.visited = _levels(self.conditions, near)

    def made_at(self, c: float) -> np.ndarray:
        """Which of the dosed readings were."""
        return np.abs(self.conditions - c) <= self._near

    def undosed_at(self, c: float) -> Data:
        return self._undosed[np.abs(self._undosed_conditions - c) <= self._near]


def _levels(conditions: Array, near: float) -> list[float]:
    """The middle of each group of conditions that lie within ``near`` of its lowest."""
    levels, left = [], np.sort(conditions)
    while len(left):
        together = left <= left[0] + near
        levels.append(float(np.median(left[together])))
        left = left[~together]
    return levels
