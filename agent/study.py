"""What a study gives the loop. The loop, the journal and the operator know nothing else of it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from satcurve.agent import checks
from satcurve.agent.checks.conditioning import is_steady
from satcurve.agent.history import History
from satcurve.agent.learning import BaseLearner
from satcurve.agent.settings import StudySettings
from satcurve.agent.summary import Verdict
from satcurve.agent.vocabulary import (
    MOST_SUPPLY_CHECKS,
    PULSE,
    Decision,
    Measurement,
    Point,
    Purpose,
    StreamName,
)
from satcurve.core.cycle import Cycle, Step
from satcurve.core.findings import Caution, Code
from satcurve.errors import InputError


class ToolTimes(NamedTuple):
    """What a study may need to know of the recipe and the reactor's limits, in seconds."""

    cycle: Cycle
    duration: float  # of a measurement at those steps
    overhead: float  # of a measurement beyond its cycles, for each cycle
    resolution: float
    min_purge: float


class Column(NamedTuple):
    """A running estimate in the ``decisions`` stream."""

    unit: str | None  # or the name of an axis, for its unit; None for that of the readings
    path: tuple[str, ...]  # to its value in a summary

    def value(self, summary: Mapping[str, Any]) -> float | None:
        """None if the summary lacks it, or its fit was rejected."""
        found: Any = None if summary["rejected"] else summary
        for key in self.path:
            found = None if found is None else found.get(key)
        return found


S = TypeVar("S", bound=StudySettings)
L = TypeVar("L", bound=BaseLearner[Any, Any])


class Study(ABC, Generic[S, L]):
    """One kind of question, with its ``settings``. Every method is a pure function of its arguments."""

    name: ClassVar[str]
    settings_type: ClassVar[type[StudySettings]]
    estimates: ClassVar[Mapping[str, Column]]
    # What the keys of a summary that recommend something hold when there is no answer.
    no_answer: ClassVar[Mapping[str, Any]] = {"recommended_pulse": None}
    # Blocking codes of the order of events that leave this study's answer standing.
    tolerated: ClassVar[frozenset[Code]] = frozenset()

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
    def columns(self) -> Mapping[str, Column]:
        """The running estimates of the ``decisions`` stream, by key."""
        return self.estimates

    @property
    @abstractmethod
    def shortest(self) -> Point:
        """The low corner of what the agent may ask for."""

    @property
    @abstractmethod
    def longest(self) -> Point:
        """The high corner."""

    def completed(self, campaign: History, values: Point) -> Point:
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

    # Readings

    @property
    def extras(self) -> Mapping[str, Any]:
        """The keys of a reading beyond its growth, each with the default that fixes its type and shape."""
        return {}

    def detector_keys(self, key: str) -> Sequence[str]:
        """What a detector whose growth is under ``key`` must also read."""
        return ()

    def extras_in(self, values: Mapping[str, Any], key: str) -> dict[str, Any]:
        """The values of `extras`, from all that such a detector read. Raises `ReadingError` if they are unusable."""
        return {}

    # Doses and cost

    @property
    def known_cycle(self) -> Cycle:
        """The steps whose times a point gives, for when the tool's whole cycle is not known."""
        return (Step("pulse", "dose", 0),)

    @property
    def dose_axes(self) -> Sequence[str]:
        """The axes that are a dose's time."""
        return [axis for axis in self.axes if axis == PULSE]

    @property
    def exposure_axes(self) -> Sequence[str]:
        """The axes along which growth can only rise."""
        return self.dose_axes

    def supply_check(self, known_good: Sequence[Point], last: Point, attempt: int) -> Point:
        """The point that is surest to grow, from the ``known_good`` ones, the ``last``, and the ``attempt``, from 0."""
        return self.longest

    def wait(self, before: Point | None, point: Point) -> float:
        """The chamber seconds that it takes to get to ``point``, from the one ``before`` if there was one."""
        return 0.0

    @property
    def most_waiting(self) -> float:
        """A bound on the agent's waits over a whole campaign, in seconds."""
        return 0.0

    @property
    def most_conditioning(self) -> int:
        """A bound on the measurements that one run makes beyond its budget: to condition, and to check the supply."""
        return self.settings.conditioning + self.settings.nucleation_wait + MOST_SUPPLY_CHECKS

    # Learning

    def readings(self, campaign: History) -> Sequence[Measurement]:
        """The measurements that the learner is given."""
        return campaign.fitted

    @abstractmethod
    def learner(self, readings: Sequence[Measurement]) -> L: ...

    @abstractmethod
    def decide(self, campaign: History, learner: L) -> Decision:
        """The next point. The loop has dealt with the budget and the operator, and will check the limits."""

    def conditioning(self, campaign: History, point: Point) -> Point | None:
        """Where to condition the surface before ``point`` is measured, unless growth is steady by now.

        Only this run's readings count: a surface that has stood idle since another is conditioned again.
        """
        readings = [data for stream, data in campaign.records if stream == StreamName.CONDITIONING]
        most = self.settings.conditioning + self.settings.nucleation_wait
        return None if len(readings) >= most or is_steady(readings) else self.longest

    def reference_due(self, campaign: History) -> Point | None:
        """The reference, if it is its turn: an early point on a curve's shoulder, where height and rate both show."""
        every, readings = self.settings.reference_every, self.readings(campaign)
        if not (every and readings) or (campaign.budget_used + 1) % every != 0:
            return None
        if repeats := [m for m in campaign.measurements if m.purpose == Purpose.REFERENCE]:
            return repeats[0].point
        shoulder = 0.7 * max(m.gpc for m in readings)
        return min(readings, key=lambda m: abs(m.gpc - shoulder)).point

    # Answering

    @abstractmethod
    def answer(self, campaign: History, posterior: Any) -> dict[str, Any]:
        """What the posterior says. Its keys include ``n_measurements``, ``verdict``, ``rejected`` and ``warnings``."""

    def expectation(self, campaign: History, posterior: Any) -> checks.Expectation | None:
        """What the fit expects of the readings, by which a shift of the chamber is found."""
        return None

    def summary(self, campaign: History, posterior: Any) -> dict[str, Any]:
        """The `answer`, with what only the order of events can show, and withdrawn if that blocks it."""
        summary = self.answer(campaign, posterior)
        if not campaign.order_known:
            return summary
        expectation = self.expectation(campaign, posterior)
        found = checks.findings(checks.Course(campaign, expectation)) + checks.findings(expectation)
        summary["warnings"] += found
        if checks.blocks(caution for caution in found if caution["code"] not in self.tolerated):
            return self.withdrawn(summary)
        return summary

    def drift(self, campaign: History, posterior: Any, times: Sequence[float]) -> list[Caution]:
        """What the order of a table's rows shows, if they have ``times``: run numbers or dates."""
        expectation = self.expectation(campaign, posterior)
        return checks.findings(expectation.ordered(times)) if expectation else []

    def withdrawn(self, summary: Mapping[str, Any]) -> dict[str, Any]:
        """The summary with its fit rejected, and nothing recommended."""
        return {
            **summary,
            **deepcopy(self.no_answer),
            "verdict": Verdict.UNDETERMINED.value,
            "rejected": True,
        }
