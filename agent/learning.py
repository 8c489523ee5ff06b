"""What the learners of all studies do alike: keep checked readings, fit them once, and tick off a survey."""

from abc import ABC, abstractmethod
from collections.abc import Sized
from dataclasses import fields
from typing import Any, Generic, Self, TypeVar

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.curves import Domain
from satcurve.agent.inference.data import Reading, rounded
from satcurve.agent.settings import StudySettings
from satcurve.core.quantities import is_number
from satcurve.errors import InputError

REPLICATE = 0.12  # a pulse within this share of another repeats it


S = TypeVar("S", bound=StudySettings)
P = TypeVar("P")


class BaseLearner(ABC, Generic[S, P]):
    """Keeps the readings, and each posterior until another is added.

    A subclass's ``__init__`` takes the fields of its settings, and its ``add`` calls `_keep`.
    """

    def __init__(self, settings: S) -> None:
        self.settings = settings
        self._readings: list[Reading] = []
        self._posteriors: dict[bool, P] = {}

    @classmethod
    def from_settings(cls, settings: S) -> Self:
        """A learner with these settings and no readings."""
        return cls(**{field.name: getattr(settings, field.name) for field in fields(settings)})

    def posterior(self, quick: bool = False) -> P:
        """What the measurements say. A ``quick`` one is the rougher, unchecked fit that steers."""
        if quick not in self._posteriors:
            self._posteriors[quick] = self._fit(quick)
        return self._posteriors[quick]

    @abstractmethod
    def survey_left(self) -> Sized:
        """The opening points that are still to be measured."""

    @abstractmethod
    def _fit(self, quick: bool) -> P: ...

    def _keep(self, point: tuple[float, ...], y: Any, error: Any, where: str) -> None:
        """``where`` names the point, should the reading be refused."""
        self._readings.append(Reading(point, *checked_growth(y, error, where)))
        self._posteriors.clear()

    def _rng(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, *stream])


def checked_time(name: str, time: Any) -> float:
    time = _scalar(time)
    if not is_number(time) or time < 0:
        raise InputError(f"the {name} is {time!r}; give a finite number, zero or more")
    return float(time)


def checked_growth(y: Any, error: Any, where: str) -> tuple[float, float]:
    """A reading and its standard error, which is 0 if unknown."""
    y = _scalar(y)
    error = 0.0 if error is None else _scalar(error)
    if not is_number(y):
        raise InputError(f"the reading at {where} is {y!r}; check the detector and measure it again")
    if not is_number(error) or error < 0:
        raise InputError(f"the standard error at {where} is {error!r}; give zero or more, or None")
    return float(y), float(error)


def check_batch(count: int, things: str) -> None:
    if count < 1:
        raise InputError(f"a batch of {count} {things} was asked for; ask for at least 1")


def step_down(domain: Domain) -> float:
    """The factor from one pulse of a descending survey to the next."""
    return max(0.2, np.sqrt(domain.shortest / domain.longest))


def unmeasured(distances: Array) -> list[int]:
    """The points of a survey that are left once each measurement has stood in for one, nearest pairs first.

    ``distances`` has a row for each point and a column for each measurement.
    """
    left = list(range(len(distances)))
    distances = rounded(distances)
    while distances.size:
        point, measurement = np.unravel_index(distances.argmin(), distances.shape)
        distances = np.delete(distances, point, axis=0)
        distances = np.delete(distances, measurement, axis=1)
        del left[point]
    return left


def _scalar(value: Any) -> Any:
    """NumPy code often returns one number as an array."""
    return np.asarray(value).item() if np.size(value) == 1 else value
