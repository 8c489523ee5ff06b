"""Which conditions to visit: one sweep across the range, then a few returns to where doubt is left."""

from collections.abc import Sequence

import numpy as np

from satcurve.agent.studies.surface._settings import SurfaceSettings

LEAST_STAY = 3  # readings that make a move worth its wait
_RETURNS = 0.27  # the share of the moves that is kept for after the sweep


def stays_allowed(settings: SurfaceSettings) -> int:
    return max(2, min(settings.max_moves, settings.budget // LEAST_STAY))


def sweep(settings: SurfaceSettings) -> list[float]:
    """Evenly from the lowest condition to the highest: a heater warms faster than it cools."""
    stays = stays_allowed(settings)
    stops = min(stays, max(5, stays - round(_RETURNS * stays)))
    return sorted({settings.allowed_condition(c) for c in np.linspace(*settings.condition, stops)})


class Route:
    """Where the tool has been, from the ``conditions`` of its readings in the order they were made."""

    def __init__(self, settings: SurfaceSettings, conditions: Sequence[float]) -> None:
        self._settings, self._conditions = settings, np.array(conditions)
        self.stays: list[float] = []
        self.made_here = 0
        for c in conditions:
            if not self.stays or abs(c - self.stays[-1]) > settings.near:
                self.stays.append(c)
                self.made_here = 0
            self.made_here += 1

    @property
    def here(self) -> float | None:
        """The condition that needs no move, unless the tool is outside the range or nothing has been read."""
        if not self.stays:
            return None
        last, (low, high) = self.stays[-1], self._settings.condition
        options = (self._settings.allowed_condition(last), min(max(last, low), high))
        return next((c for c in options if abs(c - last) <= self._settings.near), None)

    @property
    def moves_left(self) -> int:
        return max(0, stays_allowed(self._settings) - len(self.stays))

    @property
    def readings_left(self) -> int:
        return max(0, self._settings.budget - len(self._conditions))

    @property
    def fair_stay(self) -> int:
        """This stay's share of the readings that were left when it began."""
        return max(1, round((self.readings_left + self.made_here) / (self.moves_left + 1)))

    @property
    def unswept(self) -> list[float]:
        """The stops of the sweep that no reading stands in for."""
        stops = sweep(self._settings)
        reach = np.full(len(stops), 0.45 * self._settings.width / (len(stops) - 1))
        reach[[0, -1]] = 0.03 * self._settings.width
        gaps = np.abs(np.subtract.outer(stops, self._conditions)).min(axis=1, initial=np.inf)
        return [stop for stop, gap, most in zip(stops, gaps, reach, strict=True) if gap > most]

    def next_stop(self) -> float:
        """The nearer end of the unswept ones."""
        stops = self.unswept
        if self.moves_left <= 1:  # The last move goes to the highest.
            return stops[-1]
        if not self.stays:
            return stops[0]
        return min(stops[0], stops[-1], key=lambda c: abs(c - self.stays[-1]))
