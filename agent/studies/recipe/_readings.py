"""A recipe study's measurements: checked, sorted, and free of units."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from satcurve.agent.inference.data import Data, rounded
from satcurve.agent.inference.recipe import Observations
from satcurve.agent.learning import checked_growth, checked_time
from satcurve.agent.studies.recipe._series import one_at_a_time
from satcurve.agent.studies.recipe._settings import STEPS, RecipeSettings, check_steps, is_purge
from satcurve.agent.studies.recipe._space import Space
from satcurve.errors import InputError


class Reading(NamedTuple):
    times: dict[str, float]  # every varied step, and any others that were given
    y: float
    error: float  # 0 where unknown

    @classmethod
    def checked(cls, settings: RecipeSettings, times: Mapping[str, Any], y: Any, error: Any) -> "Reading":
        check_steps("the recipe", times)
        if missing := [step for step in settings.windows if step not in times]:
            raise InputError(f"the recipe has no {missing[0]}; give a time for each step that has a window")
        times = {step: checked_time(step, times[step]) for step in STEPS if step in times}
        y, error = checked_growth(y, error, where=spell(times))
        return cls(times, y, error)

    @property
    def dosed(self) -> bool:
        """Without one of the doses every draw is zero, whatever was read."""
        return all(time > 0 for step, time in self.times.items() if not is_purge(step))


def spell(times: Mapping[str, float]) -> str:
    """A recipe as labs write it, such as 1-10-2-30."""
    return "-".join(f"{time:.3g}" for time in times.values())


class Readings:
    """``data`` holds the ``dosed`` readings in the same order, in units of ``height``."""

    def __init__(self, readings: list[Reading], space: Space) -> None:
        self.all = sorted(readings, key=lambda r: ([r.times.get(step, -1) for step in STEPS], r.y, r.error))
        self.dosed = [reading for reading in self.all if reading.dosed]
        self.undosed = [reading for reading in self.all if not reading.dosed]

        times = {step: [reading.times[step] for reading in self.dosed] for step in space.steps.values()}
        recipes = rounded(space.rows(times).clip(0, 1e6))
        _, labels = np.unique(recipes, axis=0, return_inverse=True)
        y, error = np.array([(reading.y, reading.error) for reading in self.dosed]).reshape(-1, 2).T
        labelled = Data(labels.astype(float), y, error).with_rounding_error()
        self.height = labelled.height
        scaled = labelled.scaled(1.0, self.height)
        self.series = one_at_a_time(recipes, space.steps)
        members = np.array(list(self.series.values()), bool).reshape(len(self.series), len(y)).T
        self.data = Observations(recipes, scaled.y, scaled.error, members)
