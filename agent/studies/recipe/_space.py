"""Recipes as the model sees them: rows of times, each in units of its step's longest."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data, rounded
from satcurve.agent.inference.layout import Layout
from satcurve.agent.inference.recipe import Observations, Window
from satcurve.agent.studies.recipe._series import one_at_a_time
from satcurve.agent.studies.recipe._settings import RecipeSettings

UNSTATED = -1.0  # in a reading, for a held step whose time was not given


class Space:
    """The recipes that ``settings`` allow. A step that is not varied is always 1."""

    def __init__(self, settings: RecipeSettings) -> None:
        self.settings = settings
        domains, self.every_step = settings.domains, list(settings.steps.values())
        self.names = list(settings.steps)
        reactants = {step.valves for step in self.every_step if step.valves}
        self.layout = Layout(tuple(step.kind for step in self.every_step), len(reactants))
        self.steps = {self.names.index(name): name for name in domains}  # those that are varied, by column
        self.longest = np.ones(len(self.names))
        self.units = np.array([domains[name].longest if name in domains else 1.0 for name in self.names])
        shortest = np.array([domains[name].shortest if name in domains else 1.0 for name in self.names])
        self.shortest = rounded(shortest / self.units)

        lengths = self.units * [step.pulses * (step.name in domains) for step in self.every_step]
        self._lengths = rounded(lengths / lengths.sum())
        self._held = float(rounded(settings.cycle_time(dict.fromkeys(domains, 0.0)) / lengths.sum()))
        self._overhead = float(rounded((settings.overhead or 0) / lengths.sum()))
        self._grid = rounded(settings.resolution / self.units)
        self.windows = {
            column: Window(float(self.shortest[column]), float(self._lengths[column]))
            for column in self.steps
        }

    def in_words(self, column: int) -> str:
        """A step's name as part of a sentence."""
        return self.every_step[column].in_words

    def rows(self, times: Mapping[str, ArrayLike]) -> Array:
        """Shape ``(n, steps)``. A step that ``times`` lacks is at its longest."""
        columns = [
            np.divide(times[step], unit) if step in times and column in self.steps else 1.0
            for column, (step, unit) in enumerate(zip(self.names, self.units, strict=True))
        ]
        return np.column_stack([column.ravel() for column in np.broadcast_arrays(*columns)])

    def dosed(self, data: Data) -> Data:
        """The readings that leave out no essential dose. ``data`` has each step's time in seconds, or `UNSTATED`."""
        return data[(data.x[:, self.layout.essential] != 0).all(axis=1)].with_rounding_error()

    def observations(self, dosed: Data) -> Observations:
        """Those readings as the model sees them, in units of their height."""
        recipes = rounded(self.rows(dict(zip(self.names, dosed.x.T, strict=True))).clip(0, 1e6))
        scaled = dosed.scaled(1.0, dosed.height)
        return Observations(recipes, scaled.y, scaled.error, one_at_a_time(recipes, self.steps))

    def times(self, recipe: Array) -> dict[str, float]:
        """The varied steps of one row, in seconds."""
        return {step: float(recipe[column] * self.units[column]) for column, step in self.steps.items()}

    def allowed(self, recipes: Array) -> Array:
        """The nearest rows on the valve's grid and inside the windows."""
        if self.settings.resolution:
            recipes = np.round(recipes / self._grid) * self._grid
        return recipes.clip(self.shortest, 1)

    def step_lengths(self, recipes: Array) -> Array:
        """Each varied step's time, in one unit for all steps."""
        return recipes * self._lengths

    def cycle(self, recipes: Array) -> Array:
        """The cycle time, in the unit of `step_lengths`."""
        return recipes @ self._lengths + self._held

    def cost(self, recipes: Array) -> Array:
        """The chamber time of a measurement, in proportion."""
        return self.cycle(recipes) + self._overhead
