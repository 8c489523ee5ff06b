"""What a study gives the loop. The loop, the journal and the operator know nothing else of it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence, Sized
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar

from satcurve.agent.checks import stability
from satcurve.agent.record.vocabulary import Decision, Measurement, Point, StreamName
from satcurve.agent.settings import StudySettings
from satcurve.errors import InputError

if TYPE_CHECKING:
    from satcurve.agent.record.campaign import Campaign


class Learning(Protocol):
    """What the learners of all studies have in common."""

    def survey_left(self) -> Sized: ...
    def posterior(self, quick: bool = False) -> Any: ...


class ToolTimes(NamedTuple):
    """What a study may need to know of the recipe and the reactor's limits, in seconds."""

    steps: Mapping[str, float]  # of one cycle
    duration: float  # of a measurement at those steps
    overhead: float  # of a measurement beyond its cycles, for each cycle
    resolution: float
    min_purge: float


class Column(NamedTuple):
    """A running estimate in the ``decisions`` stream."""

    unit: str | None  # or the name of an axis, for its unit; None for that of the readings
    path: tuple[str, ...]  # to its value in a summary

    def value(self, summary: Mapping[str, Any]) -> float | None:
        found: Any = summary
        for key in self.path:
            found = None if found is None else found.get(key)
        return found


S = TypeVar("S", bound=StudySettings)
L = TypeVar("L", bound=Learning)


class Study(ABC, Generic[S, L]):
    """One kind of question, with its ``settings``. Every method is a pure function of its arguments."""

    name: ClassVar[str]
    settings_type: ClassVar[type[StudySettings]]
    estimates: ClassVar[Mapping[str, Column]]

    def __init__(self, settings: S) -> None:
        self.settings = settings

    # Points

    @property
    @abstractmethod
    def axes(self) -> Mapping[str, str]:
        """The names of a point's values, each with its unit."""

    @property
    def varied(self) -> Sequence[str]:
        """The axes that the agent moves along."""
        return list(self.axes)

    @property
    def next_keys(self) -> Mapping[str, str]:
        """What the ``decisions`` stream calls each value of the next point."""
        return {axis: f"next_{axis}" for axis in self.axes}

    @property
    @abstractmethod
    def shortest(self) -> Point:
        """The low corner of what the agent may ask for."""

    @property
    @abstractmethod
    def longest(self) -> Point:
        """The high corner."""

    def completed(self, campaign: Campaign, values: Point) -> Point:
        """The point that a person means by ``values``. Whatever they leave out is at its longest."""
        if unknown := [name for name in values if name not in self.axes]:
            raise InputError(f"a {self.name} study has no {unknown[0]}; give {', '.join(self.axes)}")
        return {**self.longest, **values}

    def on_grid(self, point: Point) -> Point:
        """With its times on the valve's resolution."""
        return {axis: self.settings.on_grid(value) for axis, value in point.items()}

    def on_tool(self, tool: ToolTimes) -> S:
        """The settings, with whatever they leave to the tool filled in."""
        return self.settings.changed(resolution=self.settings.resolution or tool.resolution)

    # Cost

    @abstractmethod
    def cycle_time(self, point: Point) -> float:
        """The seconds of one cycle that the point sets."""

    @abstractmethod
    def doses(self, point: Point) -> Sequence[float]:
        """The seconds in one cycle for which each studied valve is open."""

    def wait(self, before: Point | None, point: Point) -> float:
        """The chamber seconds that it takes to get to ``point``, from the one ``before`` if there was one."""
        return 0.0

    @property
    def most_waiting(self) -> float:
        """A bound on the agent's waits over a whole campaign, in seconds."""
        return 0.0

    @property
    def most_conditioning(self) -> int:
        """A bound on the measurements that one run spends on conditioning."""
        return self.settings.conditioning

    # Learning

    def readings(self, campaign: Campaign) -> Sequence[Measurement]:
        """The measurements that the learner is given."""
        return campaign.fitted

    @abstractmethod
    def learner(self, readings: Sequence[Measurement]) -> L: ...

    @abstractmethod
    def decide(self, campaign: Campaign, learner: L) -> Decision:
        """The next point. The loop has dealt with the budget and the operator, and will check the limits."""

    def conditioning(self, campaign: Campaign, point: Point) -> Point | None:
        """Where to condition the surface before ``point`` is measured, unless growth is steady by now.

        Only this run's readings count: a surface that has stood idle since another is conditioned again.
        """
        readings = [data for stream, data in campaign.records if stream == StreamName.CONDITIONING]
        done = len(readings) >= self.settings.conditioning or stability.is_steady(readings)
        return None if done else self.longest

    @abstractmethod
    def summary(self, campaign: Campaign, posterior: Any) -> dict[str, Any]:
        """The answer, with ``n_measurements``, ``verdict`` and ``warnings`` among its keys."""
