"""Measurements in; a posterior and the next pulse out. No Bluesky is needed to use it."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data, rounded
from satcurve.agent.learning import REPLICATE, check_batch, checked_reading, unmeasured
from satcurve.agent.studies.curve import _acquisition
from satcurve.agent.studies.curve._methods import METHODS
from satcurve.agent.studies.curve._posterior import Posterior
from satcurve.agent.studies.curve._settings import Settings

_SURVEY, _FIT, _SCORE = range(3)  # independent random streams


class Learner:
    """Learns one saturation curve. ``options`` are further fields of `Settings`.

    Every answer depends only on the settings and the set of measurements: not on their order, their
    units, or what was asked before.
    """

    def __init__(self, window: tuple[float, float], method: str = "default", seed: int = 0, **options: Any):
        self.settings = Settings(window, method, seed, **options)
        self._method = METHODS[method]
        self._rows: list[tuple[float, float, float]] = []
        self._posteriors: dict[bool, Posterior] = {}

    @classmethod
    def from_settings(cls, settings: Settings) -> "Learner":
        return cls(**asdict(settings))

    def add(self, x: float, y: float, error: float | None = None) -> None:
        """Take the reading ``y`` at pulse ``x``, with its standard ``error`` if it has one."""
        self._rows.append(checked_reading(x, y, error))
        self._posteriors.clear()

    def posterior(self, quick: bool = False) -> Posterior:
        """What the measurements say. A ``quick`` one is the rougher, unchecked fit that steers."""
        quick = quick and self._method.has_quick_fit
        if quick not in self._posteriors:
            data = Data.sorted(self._rows).pooled().with_rounding_error()
            rng = self._rng(_FIT, len(data.dosed))
            fit = self._method.fit(data.dosed, self.settings.domain, self.settings.jitter, rng, quick)
            self._posteriors[quick] = Posterior.of(fit, data, self.settings, len(self._rows))
        return self._posteriors[quick]

    def survey_left(self) -> list[float]:
        """The survey pulses still to measure. Any measurement stands in for the one nearest to it."""
        survey = self._method.survey(self.settings.domain, self._rng(_SURVEY))
        pulses = [self.settings.allowed(pulse) for pulse in survey]
        measured = sorted(x for x, _, _ in self._rows if x > 0)
        distances = np.abs(np.subtract.outer(np.log(pulses), np.log(measured)))
        return [pulses[index] for index in unmeasured(distances)]

    def next_pulse(self) -> float:
        """The survey first, then the most informative pulse. The same until `add` is called."""
        return self.next_pulses(1)[0]

    def next_pulses(self, count: int) -> list[float]:
        """A batch that is informative together: each pulse is chosen as if those before were read."""
        check_batch(count, "pulses")
        batch = self.survey_left()[:count]
        if not batch and not self.posterior(quick=True).anchored:
            batch.append(self.settings.domain.longest)
        while len(batch) < count:
            xs, scores = self.scores(batch)
            # Replicates are often best, but a batch that is all replicates cannot find a surprise.
            fresh = [not np.isclose(x, batch, rtol=REPLICATE, atol=0).any() for x in xs]
            best = rounded(scores / (scores.max() or 1) + fresh).argmax()
            batch.append(float(xs[best]))
        return batch

    def scores(self, pending: Sequence[float] = ()) -> tuple[Array, Array]:
        """Candidate pulses, and how much each is worth measuring once the ``pending`` ones are."""
        xs = np.unique([self.settings.allowed(x) for x in _acquisition.candidates(self.settings.domain)])
        rng = self._rng(_SCORE, len(self._rows) + len(pending))
        scores = self._method.score(self.posterior(quick=True).fit, xs, np.array(pending), self.settings, rng)
        if self.settings.overhead is not None:
            scores = scores * self.settings.overhead / (self.settings.overhead + xs)
        return xs, scores

    def _rng(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, *stream])
