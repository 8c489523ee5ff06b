"""What the studies share that only describe a finished table."""

from collections.abc import Mapping
from typing import ClassVar

from satcurve.agent.history import History
from satcurve.agent.study import Column, L, S, Study
from satcurve.agent.vocabulary import Decision, Point, StopReason


class TableStudy(Study[S, L]):
    """It is assessed and shown like any other study, but asks no tool for a point."""

    estimates: ClassVar[Mapping[str, Column]] = {}

    @property
    def shortest(self) -> Point:
        return {}

    @property
    def longest(self) -> Point:
        return {}

    def decide(self, campaign: History, learner: L) -> Decision:
        return Decision(None, StopReason.SURVEY_DONE)
