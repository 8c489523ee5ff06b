"""A finished temperature series as a study, so that it is shown like any other. It asks for no point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from satcurve.agent.history import History
from satcurve.agent.inference.data import Data
from satcurve.agent.learning import BaseLearner
from satcurve.agent.settings import StudySettings
from satcurve.agent.studies.temperature._window import Growths
from satcurve.agent.study import Column, Study
from satcurve.agent.summary import Verdict
from satcurve.agent.vocabulary import Decision, Measurement, Point, StopReason
from satcurve.core.findings import Code, warning

TEMPERATURE = "temperature"


@dataclass(frozen=True)
class TemperatureSettings(StudySettings):
    """Growth is steady where its highest value is within the share ``spread`` of its lowest."""

    window: tuple[float, float]
    spread: float = 0.15


class _Series(BaseLearner[TemperatureSettings, Growths]):
    """Stands where other studies have a learner."""

    def add(self, temperature: float, growth: float) -> None:
        self._keep((temperature,), growth, None, where=f"{temperature:g}")

    def survey_left(self) -> list[Point]:
        return []

    def _fit(self, quick: bool) -> Growths:
        data = Data.sorted(self._readings).along(0)
        return Growths.of(data.x, data.y)


class TemperatureStudy(Study[TemperatureSettings, _Series]):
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

    def learner(self, readings: Sequence[Measurement]) -> _Series:
        series = _Series(self.settings)
        for reading in readings:
            series.add(reading.point[TEMPERATURE], reading.gpc)
        return series

    def decide(self, campaign: History, learner: _Series) -> Decision:
        return Decision(None, StopReason.SURVEY_DONE)

    def answer(self, campaign: History, posterior: Growths) -> dict[str, Any]:
        steady = posterior.steady_range(self.settings.spread)
        message = (
            "Temperature is not a dose, and steady growth at one recipe does not show saturation. "
            "Vary each dose at a temperature that you mean to use."
        )
        return {
            "n_measurements": len(campaign.fitted),
            "verdict": Verdict.UNDETERMINED.value,
            "rejected": False,
            "recommended_pulse": None,
            "steady_range": steady,
            "departures": posterior.departures(steady) if steady else [],
            "spread": self.settings.spread,
            "window": list(self.settings.window),
            "warnings": [warning(Code.NOT_A_DOSE, message)],
        }
