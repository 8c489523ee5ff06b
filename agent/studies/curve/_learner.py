"""Measurements in; a posterior and the next pulse out. No Bluesky is needed to use it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data
from satcurve.agent.learning import checked_time
from satcurve.agent.studies.curve import _acquisition
from satcurve.agent.studies.curve._methods import METHODS
from satcurve.agent.studies.curve._posterior import Posterior
from satcurve.agent.studies.curve._settings import Settings
from satcurve.agent.studies.pulse import PulseChooser

_SURVEY, _FIT, _SCORE = range(3)  # independent random streams


class Learner(PulseChooser[Settings, Posterior]):
    """Learns one saturation curve, and chooses the pulses to measure.

    Every answer depends only on the settings and the set of measurements: not on their order, their
    units, or what was asked before.

    Parameters
    ----------
    window : the shortest and longest pulse to try, in seconds.
    method : ``"default"``, ``"paper"`` or ``"random"``.
    seed : fixes every random choice.
    options : further fields of `Settings`, such as ``level`` or ``resolution``.

    Examples
    --------
    >>> learner = Learner(window=(0.05, 5))
    >>> for _ in range(10):
    ...     pulse = learner.next_pulse()
    ...     learner.add(pulse, 1.1 * (1 - 0.05**pulse))
    >>> learner.posterior().summary()["verdict"]
    'saturated'
    """

    def __init__(self, window: tuple[float, float], method: str = "default", seed: int = 0, **options: Any):
        super().__init__(Settings(window=window, method=method, seed=seed, **options))
        self._method = METHODS[method]

    def add(self, x: float, y: float, error: float | None = None) -> None:
        """Take the growth per cycle ``y`` at a pulse of ``x`` seconds, with its standard ``error`` if it has one."""
        x = checked_time("pulse", x)
        self._keep((x,), y, error, where=f"pulse {x:g}")

    def posterior(self, quick: bool = False) -> Posterior:
        """What the measurements say. A ``quick`` one is the rougher, unchecked fit that steers."""
        return super().posterior(quick and self._method.has_quick_fit)

    def scores(self, pending: Sequence[float] = ()) -> tuple[Array, Array]:
        """Candidate pulses, and how much each is worth measuring once the ``pending`` ones are."""
        xs = np.unique([self.settings.allowed(x) for x in _acquisition.candidates(self.settings.domain)])
        rng = self._rng(_SCORE, len(self._readings) + len(pending))
        scores = self._method.score(self.posterior(quick=True).fit, xs, np.array(pending), self.settings, rng)
        if self.settings.overhead is not None:
            scores = scores * self.settings.overhead / (self.settings.overhead + xs)
        return xs, scores

    def _survey_pulses(self) -> Array:
        return self._method.survey(self.settings.domain, self._rng(_SURVEY))

    def _is_anchored(self) -> bool:
        return self.posterior(quick=True).anchored

    def _fit(self, quick: bool) -> Posterior:
        data = Data.sorted(self._readings).along(0).pooled().with_rounding_error()
        rng = self._rng(_FIT, len(data.dosed))
        fit = self._method.fit(data.dosed, self.settings.domain, self.settings.jitter, rng, quick)
        return Posterior.of(fit, data, self.settings, len(self._readings))
