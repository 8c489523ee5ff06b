"""Measurements in; a posterior and the next recipe out. No Bluesky is needed to use it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from satcurve.agent.checks.evidence import NEAR_END
from satcurve.agent.inference import recipe as model
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data
from satcurve.agent.learning import BaseLearner, check_batch, unmeasured
from satcurve.agent.studies.recipe import _acquisition
from satcurve.agent.studies.recipe._posterior import RecipePosterior
from satcurve.agent.studies.recipe._settings import RecipeSettings, spelled
from satcurve.agent.studies.recipe._space import UNSTATED, Space

_FIT, _SCORE = range(2)  # independent random streams


class RecipeLearner(BaseLearner[RecipeSettings, RecipePosterior]):
    """Learns the shortest good recipe of any cycle, and chooses the recipes to measure.

    Every answer depends only on the settings and the set of measurements: not on their order, their
    units, or what was asked before.

    Parameters
    ----------
    windows : the shortest and longest seconds to try, for each of up to eight steps, by name.
    seed : fixes every random choice.
    options : further fields of `RecipeSettings`. ``cycle`` lists the steps, if they are not ``precursor_dose``,
        ``precursor_purge``, ``coreactant_dose`` and ``coreactant_purge``; those with no window are held.

    Examples
    --------
    >>> from satcurve.core import Step
    >>> cycle = [Step("tma", "dose", 0.1), Step("soak", "hold", 10), Step("purge_1", "purge", 20)]
    >>> cycle += [Step("water", "dose", 0.1), Step("purge_2", "purge", 20)]
    >>> learner = RecipeLearner(cycle=cycle, windows={"tma": (0.01, 2), "soak": (0.5, 60)})
    >>> learner.next_recipe()
    {'tma': 2.0, 'soak': 60.0}
    >>> learner.add({"tma": 2, "soak": 60}, 1.08)
    """

    def __init__(self, windows: Mapping[str, tuple[float, float]], seed: int = 0, **options: Any) -> None:
        super().__init__(RecipeSettings(windows=windows, seed=seed, **options))  # type: ignore[arg-type]
        self._space = Space(self.settings)

    def add(self, times: Mapping[str, float], y: float, error: float | None = None) -> None:
        """Take the growth per cycle ``y`` of the recipe ``times``, with its standard ``error`` if it has one."""
        times = self.settings.checked_recipe(times)
        self._keep(
            tuple(times.get(step, UNSTATED) for step in self._space.names), y, error, where=spelled(times)
        )

    def survey_left(self) -> list[dict[str, float]]:
        """The survey recipes still to measure. Any measurement stands in for the one nearest to it."""
        return [self._times(recipe) for recipe in self._survey_left()]

    def next_recipe(self) -> dict[str, float]:
        """The survey first, then the recipe that teaches most for its time. The same until `add` is called."""
        return self.next_recipes(1)[0]

    def next_recipes(self, count: int, pending: Sequence[Mapping[str, float]] = ()) -> list[dict[str, float]]:
        """``count`` recipes that are informative together: each is chosen as if those before were read.

        So are the ``pending`` recipes, whose results are still to come. They are not suggested again.
        """
        check_batch(count, "recipes")
        planned = self._rows(pending)
        batch = self._survey_left(pending)[:count]
        if not len(batch) and not self._ends_are_covered(planned):
            batch = self._space.longest[None]
        if len(batch) < count:
            posterior = self.posterior(quick=True)
            rng = self._rng(_SCORE, len(posterior.readings))
            chosen = _acquisition.batch(posterior, np.vstack([planned, batch]), count - len(batch), rng)
            batch = np.vstack([batch, chosen])
        return [self._times(recipe) for recipe in batch]

    def _fit(self, quick: bool) -> RecipePosterior:
        observations = self._observations()
        rng = self._rng(_FIT, len(observations.y))
        fit = model.fit(observations, self._space.layout, self._space.windows, rng, quick)
        return RecipePosterior(fit, self._data(), self._space, quick)

    def _data(self) -> Data:
        return Data.sorted(self._readings, axes=len(self._space.names))

    def _observations(self) -> model.Observations:
        return self._space.observations(self._space.dosed(self._data()))

    def _rows(self, recipes: Sequence[Mapping[str, float]]) -> Array:
        checked = [self.settings.checked_recipe(times) for times in recipes]
        rows = self._space.rows({step: [times[step] for times in checked] for step in self.settings.windows})
        return rows.clip(1e-9)

    def _ends_are_covered(self, planned: Array) -> bool:
        """Whether each step has a sound reading near the end of its window, or one on its way."""
        on_its_way = planned.max(axis=0, initial=0) >= NEAR_END
        return all(
            on_its_way[step] or self.posterior(quick=True).anchored(step) for step in self._space.steps
        )

    def _survey_left(self, pending: Sequence[Mapping[str, float]] = ()) -> Array:
        survey = _acquisition.survey(self._space)
        measured = np.vstack([self._observations().recipes, self._rows(pending)])
        distances = np.abs(np.log((measured + 1e-9) / (survey[:, None]))).sum(axis=2)
        return survey[unmeasured(distances)]

    def _times(self, recipe: Array) -> dict[str, float]:
        return self.settings.allowed(self._space.times(recipe))
