"""A fit beside the readings it was made from: which to trust, and what they cover."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from satcurve.agent.checks import Evidence
from satcurve.agent.checks.evidence import NEAR_END
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.recipe import Fit
from satcurve.agent.studies.recipe._lines import Line
from satcurve.agent.studies.recipe._settings import spelled
from satcurve.agent.studies.recipe._space import UNSTATED, Space


class RecipeEvidence(Evidence):
    """``data`` has each step's time in seconds, and includes any readings that leave out a dose."""

    def __init__(self, fit: Fit, data: Data, space: Space) -> None:
        self.fit, self.data, self.space = fit, data, space
        self.readings, self.wild, self.mixed = space.dosed(data), fit.wild, fit.mixed
        self.observations = space.observations(self.readings)
        self.height = self.readings.height  # the model's unit of growth

    @cached_property
    def fitted(self) -> Array:
        return self._mean(self.observations.recipes)

    @cached_property
    def plateau(self) -> float:
        return float(np.median(self.fit.cycles.growth(self.space.longest[None]))) * self.height

    def scatter(self, growth: Array | float) -> float:
        return self.noise

    def place(self, index: int) -> str:
        return f"{spelled(self.times_of(index))} s"

    def shortfall(self) -> str | None:
        count, least = len(self.readings), max(4, 1 + 2 * len(self.lines))
        return f"{count} with no dose left out. A verdict needs {least}" if count < least else None

    def undosed(self) -> Mapping[str, Data]:
        return {
            self.space.in_words(dose): self.data[self.data.x[:, dose] == 0]
            for dose in self.space.layout.essential
        }

    def times_of(self, index: int) -> dict[str, float]:
        """The recipe of a reading, as it was given."""
        times = zip(self.space.names, self.readings.x[index].tolist(), strict=True)
        return {step: time for step, time in times if time != UNSTATED}

    @cached_property
    def lines(self) -> dict[int, Line]:
        """Each varied step's curve, by column. The other steps are longest, or as in a sheet's series."""
        lines = {}
        for column in self.space.steps:
            through = self.space.longest
            if column in self.observations.series:
                through = self.observations.recipes[self.observations.series[column]][0]
            lines[column] = Line(self.fit.cycles, self.space, column, through)
        return lines

    @property
    def noise(self) -> float:
        """The scatter of a reading beyond its stated error, in the readings' unit."""
        return float(np.median(self.fit.scatter.noise)) * self.height

    def _mean(self, recipes: Array) -> Array:
        return self.fit.cycles.growth(recipes, side_effects=True).mean(axis=1, dtype=float) * self.height

    def with_longest(self, column: int) -> Array:
        """The fit's growth at each reading, had this step been at its longest."""
        recipes = self.observations.recipes.copy()
        recipes[:, column] = 1
        return self._mean(recipes)

    def along(self, column: int) -> Data:
        """The readings that the other steps move little from this step's curve, with that move undone."""
        recipes, y, error, _ = self.observations
        if column in self.observations.series:
            return Data(recipes[:, column], y, error)[self.observations.series[column]]
        factor = self._mean(self.lines[column].recipes(recipes[:, column])) / (
            self.fitted + 1e-30 * self.height
        )
        return Data(recipes[:, column], y * factor, error)[np.abs(factor - 1) < 0.1]

    @property
    def typical_error(self) -> float:
        errors = self.observations.error
        return float(np.median(errors)) if len(errors) else 0.0

    @property
    def shortest_measured(self) -> Array:
        """Each step's shortest time in a trusted reading, below which nothing is recommended."""
        return self.observations.recipes[self.trusted].min(axis=0, initial=1)

    def anchored(self, column: int) -> bool:
        """Whether a reading that is not in doubt lies near the end of the step's window."""
        near_end = self.observations.recipes[:, column] >= NEAR_END
        return bool(np.any(near_end & self.beyond_doubt))
