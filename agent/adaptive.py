"""The learner as an optimizer for bluesky-adaptive's plans. That package is not needed to import this."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

from satcurve.agent.studies.curve._learner import Learner
from satcurve.errors import InputError

__all__ = ["SaturationOptimizer"]

_ID = "_id"

Point = Mapping[str, Any]


class _Outcome(NamedTuple):
    identity: Hashable
    pulse: float
    reading: float
    error: float | None


class SaturationOptimizer:
    """Gives ``learner`` the ``Optimizer`` protocol. The answer is ``learner.posterior().summary()``.

    ``parameter`` is the name of the actuator that sets the pulse time. ``outcome`` is the key under which
    the evaluation function reports growth per cycle, with any standard error under ``<outcome>_error``.
    """

    def __init__(self, learner: Learner, parameter: str = "pulse_time", outcome: str = "gpc") -> None:
        self.learner, self.parameter, self.outcome = learner, parameter, outcome
        self._ids = count()
        self._suggested: dict[Hashable, float] = {}
        self._measured: dict[Hashable, _Outcome] = {}

    def suggest(self, num_points: int | None = None) -> list[Point]:
        """Pulses that are informative together. They stay the same until something is ingested."""
        pulses = self.learner.next_pulses(1 if num_points is None else num_points)
        return self.register_suggestions([{self.parameter: pulse} for pulse in pulses])

    def register_suggestions(self, suggestions: Sequence[Point]) -> list[Point]:
        """Give ids to pulses that were chosen elsewhere."""
        unused = (identity for identity in self._ids if identity not in self._measured)
        points = [{**suggestion, _ID: next(unused)} for suggestion in suggestions]
        self._suggested.update({point[_ID]: self._pulse(point) for point in points})
        return list(points)

    def ingest(self, points: Sequence[Point]) -> None:
        """Take outcomes: all of them, or none if one is unusable. An id that is sent again counts once.

        One that holds the parameter, say as read back, is placed by that and not its id.
        """
        trial = Learner.from_settings(self.learner.settings)
        fresh: dict[Hashable, _Outcome] = {}
        for point in points:
            outcome = self._outcome(point)
            trial.add(outcome.pulse, outcome.reading, outcome.error)
            key = object() if outcome.identity is None else outcome.identity
            earlier = self._measured.get(key) or fresh.setdefault(key, outcome)
            if earlier != outcome:
                raise InputError(
                    f"the _id {key!r} already has another outcome; give a repeat an _id of its own, "
                    "from register_suggestions"
                )
        for outcome in fresh.values():
            self.learner.add(outcome.pulse, outcome.reading, outcome.error)
        self._measured |= fresh

    def get_best_points(self) -> list[tuple[Hashable, Point, Point]]:
        """The shortest measured pulse that is at least the recommended one. Empty unless the curve saturates."""
        recommended = self.learner.posterior().summary()["recommended_pulse"]
        if recommended is None:
            return []
        enough = [outcome for outcome in self._measured.values() if outcome.pulse >= recommended]
        if not enough:
            return []
        best = min(enough, key=lambda outcome: outcome.pulse)
        return [(best.identity, {self.parameter: best.pulse}, {self.outcome: best.reading})]

    def _outcome(self, point: Point) -> _Outcome:
        if self.outcome not in point:
            raise InputError(
                f"an outcome has no {self.outcome!r}, only {', '.join(point)}; name its key with outcome="
            )
        error = point.get(f"{self.outcome}_error")
        return _Outcome(point.get(_ID), self._pulse(point), point[self.outcome], error)

    def _pulse(self, point: Point) -> float:
        if self.parameter in point:
            return point[self.parameter]
        if point.get(_ID) not in self._suggested:
            raise InputError(f"a point has neither {self.parameter!r} nor the _id of a suggestion; give one")
        return self._suggested[point[_ID]]
