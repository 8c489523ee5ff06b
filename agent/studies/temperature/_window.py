"""The temperatures over which growth is steady, and how it departs from that on either side."""

from itertools import groupby
from typing import NamedTuple, TypedDict

import numpy as np

from satcurve.agent.inference.basis import Array

_LEAST = 3  # temperatures in a steady range


class SteadyRange(TypedDict):
    low: float
    high: float
    growth: float  # the median within it
    least: float
    most: float


class Departure(TypedDict):
    """A stretch outside a steady range or a slope. ``change`` is its furthest growth over theirs, less 1."""

    low: float
    high: float
    change: float


class Growths(NamedTuple):
    """The median growth at each temperature, coldest first."""

    temperatures: Array
    growth: Array

    @classmethod
    def of(cls, temperatures: Array, growth: Array) -> "Growths":
        levels = np.unique(temperatures)
        return cls(levels, np.array([np.median(growth[temperatures == level]) for level in levels]))

    def steady_range(self, spread: float) -> SteadyRange | None:
        """The widest run of temperatures whose highest growth is within ``spread`` of its lowest."""
        runs = []
        for start in range(len(self.growth)):
            least = np.minimum.accumulate(self.growth[start:])
            most = np.maximum.accumulate(self.growth[start:])
            length = int(np.sum((least > 0) & (most <= (1 + spread) * least)))
            if length >= _LEAST:
                runs.append(self._range(slice(start, start + length)))
        return max(runs, key=lambda run: (run["high"] - run["low"], run["least"] / run["most"]), default=None)

    def departures(self, ends: tuple[float, float], growth: tuple[float, float]) -> list[Departure]:
        """Beyond the temperatures ``ends``, each against the ``growth`` at the nearer of them."""
        changes = self.growth / np.interp(self.temperatures, ends, growth) - 1
        sides = np.sign(self.temperatures - np.clip(self.temperatures, *ends))
        found: list[Departure] = []
        for (side, _), run in groupby(range(len(changes)), key=lambda n: (sides[n], changes[n] > 0)):
            positions = list(run)
            if side:
                low, high = self.temperatures[[positions[0], positions[-1]]].tolist()
                found.append({"low": low, "high": high, "change": float(max(changes[positions], key=abs))})
        return found

    def _range(self, run: slice) -> SteadyRange:
        temperatures, growth = self.temperatures[run], self.growth[run]
        return {
            "low": float(temperatures[0]),
            "high": float(temperatures[-1]),
            "growth": float(np.median(growth)),
            "least": float(growth.min()),
            "most": float(growth.max()),
        }
