"""Measurements in; a posterior and the next pulse and condition out. No Bluesky is needed to use it."""

from dataclasses import asdict
from typing import Any

import numpy as np

from satcurve.agent.inference import surface as model
from satcurve.agent.learning import check_batch, checked_reading
from satcurve.agent.studies.surface import _choice
from satcurve.agent.studies.surface._choice import Pair
from satcurve.agent.studies.surface._posterior import SurfacePosterior
from satcurve.agent.studies.surface._readings import Reading, Readings
from satcurve.agent.studies.surface._settings import SurfaceSettings


class SurfaceLearner:
    """Learns growth over a dose and a slow condition. ``options`` are further fields of `SurfaceSettings`.

    The posterior depends only on the settings and the set of measurements: not on their order, their
    units, or what was asked before. The next point also depends on where the tool has been.
    """

    def __init__(
        self, window: tuple[float, float], condition: tuple[float, float], seed: int = 0, **options: Any
    ) -> None:
        self.settings = SurfaceSettings(window, condition, seed, **options)
        self._readings: list[Reading] = []
        self._posteriors: dict[bool, SurfacePosterior] = {}

    @classmethod
    def from_settings(cls, settings: SurfaceSettings) -> "SurfaceLearner":
        return cls(**asdict(settings))

    def add(self, x: float, c: float, y: float, error: float | None = None) -> None:
        """Take the reading ``y`` at pulse ``x`` and condition ``c``, with its standard ``error`` if it has one."""
        x, y, error = checked_reading(x, y, error)
        self._readings.append(Reading(x, self.settings.checked_condition(c), y, error))
        self._posteriors.clear()

    def posterior(self, quick: bool = False) -> SurfacePosterior:
        """What the measurements say. A ``quick`` one is the rougher, unchecked fit that steers."""
        if quick not in self._posteriors:
            readings = Readings(self._readings, self.settings.near)
            rng = np.random.default_rng([self.settings.seed, len(readings.data)])
            fit = model.fit(readings.data, readings.conditions, self.settings.region, rng, quick)
            self._posteriors[quick] = SurfacePosterior(fit, readings, self.settings)
        return self._posteriors[quick]

    def survey_left(self) -> list[Pair]:
        """The opening points still to measure. Any measurement with a dose stands in for one."""
        return _choice.survey_left(self.settings, self._made)

    def next_point(self) -> Pair:
        """The next pulse and condition. The same until `add` is called."""
        return self.next_points(1)[0]

    def next_points(self, count: int, anywhere: bool = False) -> list[Pair]:
        """A batch in the order to measure it: each point is chosen as if those before were read.

        ``anywhere`` is for readings whose order is unknown, as in a sheet. The batch then goes to the
        condition that teaches most, whatever moves and readings have been spent.
        """
        check_batch(count, "points")
        chooser = _choice.Chooser(self.settings, self._made, lambda: self.posterior(quick=True))
        return chooser.anywhere(count) if anywhere else chooser.along_route(count)

    @property
    def _made(self) -> list[Pair]:
        return [(reading.x, reading.c) for reading in self._readings]
