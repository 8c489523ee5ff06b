"""What checks look at, and the thresholds by which every study judges its readings."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from satcurve.agent.checks.residuals import Residuals
from satcurve.agent.history import History
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data
from satcurve.agent.vocabulary import Measurement

NEAR_END = 0.7  # of a window's longest time: a reading from here on speaks for its end
NEAR_TOP = 0.75  # of the plateau
APART = 1.3  # the ratio from which two times count as different
SOFT = 0.035  # a dose that gains more over its last doubling saturates softly


class Evidence(ABC):
    """A fit beside the readings that it was made from. Growth is in the readings' unit throughout."""

    readings: Data  # those made with every dose
    wild: Array  # the probability that each is an outlier
    mixed: bool  # whether the sampler passed its own checks

    @property
    @abstractmethod
    def fitted(self) -> Array:
        """The fit's growth at each reading."""

    @property
    @abstractmethod
    def plateau(self) -> float:
        """The typical growth once every dose has saturated."""

    @abstractmethod
    def scatter(self, growth: Array | float) -> Array | float:
        """The standard deviation of readings of this growth, beyond their stated errors."""

    @abstractmethod
    def place(self, index: int) -> str:
        """Where a reading was made, in a few words."""

    @abstractmethod
    def shortfall(self) -> str | None:
        """How the readings are too few for a verdict, if they are: what there is, and what is needed."""

    def undosed(self) -> Mapping[str, Data]:
        """The readings that leave out a dose, by what people call that dose."""
        return {}

    @property
    def relative_error(self) -> float:
        """Of a reading on the plateau, with its stated error, as a share of the growth there."""
        return float(np.hypot(self.scatter(self.plateau), np.median(self.readings.error)) / self.plateau)

    @property
    def trusted(self) -> np.ndarray:
        """Which readings are no outliers."""
        return self.wild <= 0.5

    @property
    def beyond_doubt(self) -> np.ndarray:
        """Which readings are sure enough to pin a plateau alone."""
        return self.wild < 0.3


class Expectation(NamedTuple):
    """What a fit expects of some measurements, as shares of its plateau."""

    measurements: Sequence[Measurement]  # in the order in which they were made
    plateau: float
    height: Array  # of the growth at each
    rate: Array  # its derivative by the log of the dose
    groups: np.ndarray | None = None  # a label for each, if the fit has a curve of its own for each group

    @property
    def residuals(self) -> Residuals:
        growth, error = np.array([(m.gpc, m.error) for m in self.measurements]).T / self.plateau
        free = np.column_stack([self.height, self.rate])
        if self.groups is not None:
            free = np.hstack([free * (self.groups == group)[:, None] for group in np.unique(self.groups)])
        return Residuals(growth - self.height, free, float(np.median(error)))

    def ordered(self, times: Sequence[float]) -> "Expectation":
        """With the measurements in the order of their ``times``, which has one for each number from 1."""
        order = np.argsort([times[m.number - 1] for m in self.measurements], kind="stable")
        groups = None if self.groups is None else self.groups[order]
        measurements = [self.measurements[index] for index in order]
        return Expectation(measurements, self.plateau, self.height[order], self.rate[order], groups)


class Course(NamedTuple):
    """A campaign in the order in which it happened."""

    history: History
    expectation: Expectation | None  # None if the fit is too rough to judge by
