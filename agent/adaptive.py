"""The learner as an optimizer for bluesky-adaptive's plans. That package is not needed to import this."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import count
from typing import Any

from satcurve.agent.curve._learner import Learner
from satcurve.errors import InputError

__all__ = ["SaturationOptimizer"]

_ID = "_id"

Point = Mapping[str, Any]


class SaturationOptimizer:
    """Gives ``learner`` the ``Optimizer`` protocol. The answer is ``learner.posterior().summary()``.

    ``parameter`` is the name of the actuator that sets the pulse time. ``outcome`` is the key under which
    the evaluation function reports growth per cycle, with any standard error under ``<outcome>_error``.
    """

    def __init__(self, learner: Learner, parameter: str = "pulse_time", outcome: str = "gpc") -> None:
        self.learner, self.parameter, self.outcome = learner, parameter, outcome
        self._ids = count()
        self._suggested: dict[Hashable, float] = {}
        self._measured: list[tuple[Hashable, float, float]] = []

    def suggest(self, num_points: int | None = None) -> list[Point]:
        """Pulses that are informative together. They stay the same until something is ingested."""
        pulses = self.learner.next_pulses(1 if num_points is None else num_points)
        return self.register_suggestions([{self.parameter: pulse} for pulse in pulses])

    def register_suggestions(self, suggestions: Sequence[Point]) -> list[Point]:
        """Give ids to pulses that were chosen elsewhere."""
        points = [{**suggestion, _ID: next(self._ids)} for suggestion in suggestions]
        self._suggested.update({point[_ID]: self._pulse(point) for point in points})
        return list(points)

    def ingest(self, points: Sequence[Point]) -> None:
        """Take outcomes. One that holds the parameter, say as read back, is placed by that and not its id."""
        for point in points:
            if self.outcome not in point:
                raise InputError(
                    f"an outcome has no {self.outcome!r}, only {', '.join(point)}; name its key with outcome="
                )
            pulse = self._pulse(point)
            self.learner.add(pulse, point[self.outcome], point.get(f"{self.outcome}_error"))
            self._measured.append((point.get(_ID), pulse, point[self.outcome]))

    def get_best_points(self) -> list[tuple[Hashable, Point, Point]]:
        """The shortest measured pulse that is at least the recommended one. None unless the curve saturates."""
        recommended = self.learner.posterior().summary()["recommended_pulse"]
        enough = [row for row in self._measured if recommended is not None and row[1] >= recommended]
        return [
            (identity, {self.parameter: pulse}, {self.outcome: reading})
            for identity, pulse, reading in sorted(enough, key=lambda row: row[1])[:1]
        ]

    def _pulse(self, point: Point) -> float:
        if self.parameter in point:
            return point[self.parameter]
        if point.get(_ID) not in self._suggested:
            raise InputError(f"a point has neither {self.parameter!r} nor the _id of a suggestion; give one")
        return self._suggested[point[_ID]]
