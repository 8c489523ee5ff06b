"""Measurements in; a posterior and the next recipe out. No Bluesky is needed to use it."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from satcurve.agent.inference import recipe as model
from satcurve.agent.inference.basis import Array
from satcurve.agent.learning import check_batch, unmeasured
from satcurve.agent.studies.recipe import _acquisition
from satcurve.agent.studies.recipe._posterior import RecipePosterior
from satcurve.agent.studies.recipe._readings import Reading, Readings
from satcurve.agent.studies.recipe._settings import RecipeSettings
from satcurve.agent.studies.recipe._space import Space

_FIT, _SCORE = range(2)  # independent random streams


class RecipeLearner:
    """Learns the shortest good recipe. ``options`` are further fields of `RecipeSettings`.

    Every answer depends only on the settings and the set of measurements: not on their order, their
    units, or what was asked before.
    """

    def __init__(self, windows: Mapping[str, tuple[float, float]], seed: int = 0, **options: Any) -> None:
        self.settings = RecipeSettings(windows, seed, **options)  # type: ignore[arg-type]
        self._space = Space(self.settings)
        self._readings: list[Reading] = []
        self._posteriors: dict[bool, RecipePosterior] = {}

    @classmethod
    def from_settings(cls, settings: RecipeSettings) -> "RecipeLearner":
        return cls(**asdict(settings))

    def add(self, times: Mapping[str, float], y: float, error: float | None = None) -> None:
        """Take the growth per cycle ``y`` of the recipe ``times``, with its standard ``error`` if it has one."""
        self._readings.append(Reading.checked(self.settings, times, y, error))
        self._posteriors.clear()

    def posterior(self, quick: bool = False) -> RecipePosterior:
        """What the measurements say. A ``quick`` one is the rougher, unchecked fit that steers."""
        if quick not in self._posteriors:
            readings = Readings(self._readings, self._space)
            fit = model.fit(readings.data, self._space.windows, self._rng(_FIT, len(readings.dosed)), quick)
            self._posteriors[quick] = RecipePosterior(fit, readings, self._space, quick)
        return self._posteriors[quick]

    def survey_left(self) -> list[dict[str, float]]:
        """The survey recipes still to measure. Any measurement stands in for the one nearest to it."""
        return [self._times(recipe) for recipe in self._survey_left()]

    def next_recipe(self) -> dict[str, float]:
        """The survey first, then the recipe that teaches most for its time. The same until `add` is called."""
        return self.next_recipes(1)[0]

    def next_recipes(self, count: int) -> list[dict[str, float]]:
        """A batch that is informative together: each recipe is chosen as if those before were read."""
        check_batch(count, "recipes")
        batch = self._survey_left()[:count]
        if not len(batch) and not all(map(self.posterior(quick=True).anchored, self._space.steps)):
            batch = np.ones((1, 4))
        if len(batch) < count:
            posterior = self.posterior(quick=True)
            rng = self._rng(_SCORE, len(posterior.readings.dosed))
            batch = np.vstack([batch, _acquisition.batch(posterior, batch, count - len(batch), rng)])
        return [self._times(recipe) for recipe in batch]

    def _survey_left(self) -> Array:
        survey = _acquisition.survey(self._space)
        measured = Readings(self._readings, self._space).data.recipes
        distances = np.abs(np.log((measured + 1e-9) / survey[:, None])).sum(axis=2)
        return survey[unmeasured(distances)]

    def _times(self, recipe: Array) -> dict[str, float]:
        return self.settings.allowed(self._space.times(recipe))

    def _rng(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, *stream])
