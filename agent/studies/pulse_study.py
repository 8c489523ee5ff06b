"""What the studies share that vary one dose and nothing else."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, TypeVar

from satcurve.agent.history import History
from satcurve.agent.studies.pulse import PulseChooser, PulseSettings
from satcurve.agent.study import Study
from satcurve.agent.summary import Verdict
from satcurve.agent.vocabulary import PULSE, Decision, Point, Purpose, StopReason
from satcurve.core.findings import Code, has_any

S = TypeVar("S", bound=PulseSettings)
L = TypeVar("L", bound=PulseChooser[Any, Any])


class PulseStudy(Study[S, L]):
    """The survey, then adaptive pulses with a reference now and then, until the time is precise enough."""

    @property
    def axes(self) -> Mapping[str, str]:
        return {PULSE: "s"}

    @property
    def next_keys(self) -> Mapping[str, str]:
        return {PULSE: "next_pulse"}

    @property
    def shortest(self) -> Point:
        return {PULSE: self.settings.domain.shortest}

    @property
    def longest(self) -> Point:
        return {PULSE: self.settings.domain.longest}

    def decide(self, campaign: History, learner: L) -> Decision:
        if self.settings.precision is not None and self._is_precise(campaign, learner):
            return Decision(None, StopReason.PRECISION)
        if learner.survey_left():
            return Decision({PULSE: learner.next_pulse()}, Purpose.SURVEY)
        if reference := self.reference_due(campaign):
            return Decision({PULSE: self.settings.allowed(reference[PULSE])}, Purpose.REFERENCE)
        return Decision({PULSE: learner.next_pulse()}, Purpose.ADAPTIVE)

    @abstractmethod
    def _is_precise(self, campaign: History, learner: L) -> bool:
        """Whether the campaign may stop for its ``precision``."""

    def _meets_precision(self, summary: Mapping[str, Any]) -> bool:
        """Whether a sound fit saturates, with both ends of its time's interval within ``precision``."""
        if summary["verdict"] != Verdict.SATURATED or has_any(summary["warnings"], {Code.POOR_MIXING}):
            return False
        time = summary["saturation_time"]
        reach = max(time["high"] - time["median"], time["median"] - time["low"])
        return reach <= self.settings.precision * time["median"]
