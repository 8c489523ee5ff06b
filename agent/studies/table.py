"""What the studies share that only describe a finished table."""

from collections.abc import Mapping
from typing import ClassVar

from satcurve.agent.history import History
from satcurve.agent.learning import BaseLearner, P
from satcurve.agent.study import Column, L, S, Study
from satcurve.agent.vocabulary import Decision, Point, StopReason


class TableLearner(BaseLearner[S, P]):
    """Fits the rows of a table, and has no survey to ask for."""

    def survey_left(self) -> list[Point]:
        return []


class TableStudy(Study[S, L]):
    """It is assessed and shown like any other study, but asks no tool for a point."""

    estimates: ClassVar[Mapping[str, Column]] = {}
    axis_units: ClassVar[Mapping[str, str]]  # the names of a row's values, each with its unit

    @property
    def axes(self) -> Mapping[str, str]:
        return self.axis_units

    @property
    def shortest(self) -> Point:
        return {}

    @property
    def longest(self) -> Point:
        return {}

    def decide(self, campaign: History, learner: L) -> Decision:
        return Decision(None, StopReason.SURVEY_DONE)
