"""A fit beside the readings it was made from: which to trust, and what they cover."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from satcurve.agent.checks.trust import NEAR_END, is_beyond_doubt, is_trusted
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.recipe import Fit
from satcurve.agent.studies.recipe._lines import Line
from satcurve.agent.studies.recipe._readings import Readings
from satcurve.agent.studies.recipe._space import Space


@dataclass(frozen=True, eq=False)
class Evidence:
    fit: Fit
    readings: Readings
    space: Space

    @cached_property
    def lines(self) -> dict[int, Line]:
        """Each varied step's curve, by column. The other steps are longest, or as in a sheet's series."""
        lines = {}
        for column in self.space.steps:
            through = np.ones(4)
            if column in self.readings.series:
                through = self.readings.data.recipes[self.readings.series[column]][0]
            lines[column] = Line(self.fit.cycles, self.space, column, through)
        return lines

    @property
    def noise(self) -> float:
        """The scatter of a reading beyond its stated error, in the readings' unit."""
        return float(np.median(self.fit.scatter.noise)) * self.readings.height

    @property
    def trusted(self) -> np.ndarray:
        return is_trusted(self.fit.wild)

    @cached_property
    def fitted(self) -> Array:
        """The mean draw at each dosed reading, in the model's unit."""
        return self._mean(self.readings.data.recipes)

    def _mean(self, recipes: Array) -> Array:
        return self.fit.cycles.growth(recipes).mean(axis=1, dtype=float)

    def along(self, column: int) -> Data:
        """The readings that the other steps move little from this step's curve, with that move undone."""
        recipes, y, error, _ = self.readings.data
        if column in self.readings.series:
            return Data(recipes[:, column], y, error)[self.readings.series[column]]
        factor = self._mean(self.lines[column].recipes(recipes[:, column])) / (self.fitted + 1e-30)
        return Data(recipes[:, column], y * factor, error)[np.abs(factor - 1) < 0.1]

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
        near_end = self.readings.data.recipes[:, column] >= NEAR_END
        return bool(np.any(near_end & is_beyond_doubt(self.fit.wild)))
