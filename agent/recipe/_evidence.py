"""A fit beside the readings it was made from: which to trust, and what they cover."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from satcurve.agent.model.basis import Array
from satcurve.agent.model.recipe import Fit
from satcurve.agent.recipe._lines import Line
from satcurve.agent.recipe._readings import Reading, Readings
from satcurve.agent.recipe._space import Space


@dataclass(frozen=True, eq=False)
class Evidence:
    fit: Fit
    readings: Readings
    space: Space

    @cached_property
    def lines(self) -> dict[int, Line]:
        """Each varied step's curve, by column."""
        return {column: Line(self.fit.cycles, self.space, column, np.ones(4)) for column in self.space.steps}

    @property
    def trusted(self) -> np.ndarray:
        return self.fit.wild <= 0.5

    @property
    def wild_readings(self) -> list[Reading]:
        return [self.readings.dosed[index] for index in np.flatnonzero(~self.trusted)]

    @cached_property
    def fitted(self) -> Array:
        """The median draw at each dosed reading."""
        return np.median(self.fit.cycles.growth(self.readings.data.recipes), axis=1)

    @property
    def typical_error(self) -> float:
        errors = self.readings.data.error
        return float(np.median(errors)) if len(errors) else 0.0

    @property
    def shortest_measured(self) -> Array:
        """Each step's shortest time in a trusted reading, below which nothing is recommended."""
        return self.readings.data.recipes[self.trusted].min(axis=0, initial=1)

    def anchored(self, column: int) -> bool:
        """Whether a reading that is not in doubt lies near the end of the step's window."""
        return bool(np.any((self.readings.data.recipes[:, column] >= 0.7) & (self.fit.wild < 0.3)))
