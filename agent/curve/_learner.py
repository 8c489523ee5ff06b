"""Measurements in; a posterior and the next pulse out. No Bluesky is needed to use it."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from satcurve.agent._settings import is_number
from satcurve.agent.curve import _acquisition
from satcurve.agent.curve._methods import METHODS
from satcurve.agent.curve._posterior import Posterior
from satcurve.agent.curve._settings import Settings
from satcurve.agent.model.basis import Array
from satcurve.agent.model.data import Data, rounded
from satcurve.errors import InputError

_SURVEY, _FIT, _SCORE = range(3)  # independent random streams


def _scalar(value: Any) -> Any:
    """NumPy code often returns one number as an array."""
    return np.asarray(value).item() if np.size(value) == 1 else value


def checked_reading(x: Any, y: Any, error: Any) -> tuple[float, float, float]:
    """A pulse, its reading and its standard error, which is 0 if unknown."""
    x, y, error = map(_scalar, (x, y, 0.0 if error is None else error))
    if not is_number(x) or x < 0:
        raise InputError(f"the pulse is {x!r}; give a finite number, zero or more")
    if not is_number(y):
        raise InputError(f"the reading at pulse {x:g} is {y!r}; check the detector and measure it again")
    if not is_number(error) or error < 0:
        raise InputError(f"the standard error at pulse {x:g} is {error!r}; give zero or more, or None")
    return x, y, error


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
        left = [self.settings.allowed(pulse) for pulse in survey]
        unused = [x for x, _, _ in self._rows if x > 0]
        while left and unused:
            distances = np.abs(np.subtract.outer(np.log(left), np.log(sorted(unused))))
            pulse, measured = np.unravel_index(rounded(distances).argmin(), distances.shape)
            unused.remove(sorted(unused)[measured])
            del left[pulse]
        return left

    def next_pulse(self) -> float:
        """The survey first, then the most informative pulse. The same until `add` is called."""
        return self.next_pulses(1)[0]

    def next_pulses(self, count: int) -> list[float]:
        """A batch that is informative together: each pulse is chosen as if those before were read."""
        if count < 1:
            raise InputError(f"a batch of {count} pulses was asked for; ask for at least 1")
        batch = self.survey_left()[:count]
        if not batch and not self.posterior(quick=True).anchored:
            batch.append(self.settings.domain.longest)
        while len(batch) < count:
            xs, scores = self.scores(batch)
            # Replicates are often best, but a batch that is all replicates cannot find a surprise.
            fresh = [not np.isclose(x, batch, rtol=0.12, atol=0).any() for x in xs]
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
