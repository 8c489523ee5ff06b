"""A finished temperature series as a study, so that it is shown like any other. It asks for no point."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from satcurve.agent.record.vocabulary import Decision, Measurement, Point, StopReason
from satcurve.agent.settings import StudySettings
from satcurve.agent.studies.temperature._window import Growths
from satcurve.agent.study import Column, Study
from satcurve.agent.summary import Verdict
from satcurve.core.findings import Code, warning

if TYPE_CHECKING:
    from satcurve.agent.record.campaign import Campaign

TEMPERATURE = "temperature"


@dataclass(frozen=True)
class TemperatureSettings(StudySettings):
    """Growth is steady where its highest value is within the share ``spread`` of its lowest."""

    window: tuple[float, float]
    spread: float = 0.15
    budget: int = 1


@dataclass(frozen=True, eq=False)
class _Readings:
    """Stands where other studies have a learner."""

    growths: Growths

    def survey_left(self) -> list[Point]:
        return []

    def posterior(self, quick: bool = False) -> Growths:
        return self.growths


class TemperatureStudy(Study[TemperatureSettings, _Readings]):
    name = TEMPERATURE
    settings_type = TemperatureSettings
    estimates: ClassVar[Mapping[str, Column]] = {}

    @property
    def axes(self) -> Mapping[str, str]:
        return {TEMPERATURE: ""}

    @property
    def shortest(self) -> Point:
        return {TEMPERATURE: self.settings.window[0]}

    @property
    def longest(self) -> Point:
        return {TEMPERATURE: self.settings.window[1]}

    def cycle_time(self, point: Point) -> float:
        return 0.0

    def doses(self, point: Point) -> Sequence[float]:
        return [0.0]

    def learner(self, readings: Sequence[Measurement]) -> _Readings:
        temperatures = np.array([reading.point[TEMPERATURE] for reading in readings])
        return _Readings(Growths.of(temperatures, np.array([reading.gpc for reading in readings])))

    def decide(self, campaign: Campaign, learner: _Readings) -> Decision:
        return Decision(None, StopReason.SURVEY_DONE)

    def summary(self, campaign: Campaign, posterior: Growths) -> dict[str, Any]:
        steady = posterior.steady_range(self.settings.spread)
        message = (
            "Temperature is not a dose, and steady growth at one recipe does not show saturation. "
            "Vary each dose at a temperature that you mean to use."
        )
        return {
            "n_measurements": len(campaign.fitted),
            "verdict": Verdict.UNDETERMINED.value,
            "recommended_pulse": None,
            "steady_range": steady,
            "departures": posterior.departures(steady) if steady else [],
            "spread": self.settings.spread,
            "window": list(self.settings.window),
            "warnings": [warning(Code.NOT_A_DOSE, message)],
        }
