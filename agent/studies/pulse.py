"""What the settings and the learners share that choose one pulse for each film."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from satcurve.agent.checks.evidence import NEAR_END
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.curves import Domain
from satcurve.agent.inference.data import rounded
from satcurve.agent.learning import REPLICATE, BaseLearner, P, check_batch, checked_time, unmeasured
from satcurve.agent.settings import StudySettings

_CANDIDATES = 60


@dataclass(frozen=True)
class PulseSettings(StudySettings):
    """``window`` is the shortest and longest pulse to try, in seconds."""

    window: tuple[float, float]

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "window", self._checked_window("window", self.window))

    @property
    def domain(self) -> Domain:
        """The pulses that can be suggested."""
        return self._domain(self.window)

    def allowed(self, pulse: float) -> float:
        """The nearest pulse that can be suggested."""
        return self._nearest(pulse, self.domain)


S = TypeVar("S", bound=PulseSettings)


class PulseChooser(BaseLearner[S, P]):
    """A survey, then the pulses that score best."""

    def survey_left(self, pending: Sequence[float] = ()) -> list[float]:
        """The survey pulses still to measure. Any pulse that is measured or ``pending`` stands in for the nearest."""
        survey = [self.settings.allowed(pulse) for pulse in self._survey_pulses()]
        dosed = sorted(pulse for pulse in [*self._measured_pulses(), *pending] if pulse > 0)
        distances = np.abs(np.subtract.outer(np.log(survey), np.log(dosed)))
        return [survey[index] for index in unmeasured(distances)]

    def next_pulse(self) -> float:
        """The survey first, then the most informative pulse. The same until `add` is called."""
        return self.next_pulses(1)[0]

    def next_pulses(self, count: int, pending: Sequence[float] = ()) -> list[float]:
        """``count`` pulses that are informative together: each is chosen as if those before were read.

        So are the ``pending`` pulses, whose results are still to come. They are not suggested again.
        """
        return self._batch(count, pending, self.scores)

    @abstractmethod
    def scores(self, pending: Sequence[float] = ()) -> tuple[Array, Array]:
        """Candidate pulses, and how much each is worth measuring once the ``pending`` ones are."""

    @abstractmethod
    def _survey_pulses(self) -> Iterable[float]: ...

    @abstractmethod
    def _is_anchored(self) -> bool:
        """Whether readings that are not in doubt pin the end of the window."""

    def _measured_pulses(self) -> Iterable[float]:
        return [reading.point[0] for reading in self._readings]

    def _batch(
        self, count: int, pending: Sequence[float], score: Callable[[Sequence[float]], tuple[Array, Array]]
    ) -> list[float]:
        check_batch(count, "pulses")
        pending = [checked_time("pending pulse", pulse) for pulse in pending]
        longest = self.settings.domain.longest
        batch = self.survey_left(pending)[:count]
        end_is_pending = max(pending, default=0) >= NEAR_END * longest
        if not (batch or end_is_pending or self._is_anchored()):
            batch.append(longest)
        while len(batch) < count:
            planned = [*pending, *batch]
            pulses, scores = score(planned)
            # Replicates are often best, but a batch that is all replicates cannot find a surprise.
            fresh = [not np.isclose(pulse, planned, rtol=REPLICATE, atol=0).any() for pulse in pulses]
            batch.append(float(pulses[rounded(scores / (scores.max() or 1) + fresh).argmax()]))
        return batch


class PulseLearner(PulseChooser[S, P]):
    """Scores a film by what it would teach of one time. A subclass says what that is."""

    _survey: Sequence[float]  # as shares of the longest pulse

    def pulses_towards(self, times: Array | None, count: int, pending: Sequence[float] = ()) -> list[float]:
        """As `next_pulses`, to learn other ``times`` than of saturation: one for each draw of the quick posterior.

        A time is infinite where what it waits for never comes.
        """
        return self._batch(count, pending, partial(self.scores, times=times))

    def scores(self, pending: Sequence[float] = (), times: Array | None = None) -> tuple[Array, Array]:
        """Candidate pulses, and how much a film at each is worth once the ``pending`` ones are read."""
        settings = self.settings
        pulses = np.unique([settings.allowed(x) for x in np.geomspace(*settings.domain, _CANDIDATES)])
        times = self._saturation_times() if times is None else times
        found = np.isfinite(times)
        bounded = np.where(found, times, settings.domain.longest)
        # The log time attends to a long tail, as of slow sites, and its rank to where most of the draws are.
        targets = np.vstack([np.log(bounded), np.searchsorted(np.sort(bounded), bounded), found])
        weights = np.array([0.5, 0.5, 4 * found.var()])
        scores = weights @ self._shares_learnt(targets, pulses, np.array(pending, dtype=float))
        if settings.overhead is not None:
            scores *= settings.overhead / (settings.overhead + pulses)
        return pulses, scores

    def _survey_pulses(self) -> Iterable[float]:
        return [share * self.settings.domain.longest for share in self._survey]

    def _measured_pulses(self) -> Iterable[float]:
        """A film may have many readings, and counts once."""
        return set(super()._measured_pulses())

    @abstractmethod
    def _saturation_times(self) -> Array:
        """Of each draw of the quick posterior; infinite for one that does not saturate."""

    @abstractmethod
    def _shares_learnt(self, targets: Array, pulses: Array, pending: Array) -> Array:
        """The share of each target's variance that a film at each pulse would remove: ``(targets, pulses)``."""
