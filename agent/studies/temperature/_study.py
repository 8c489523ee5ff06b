"""A finished temperature series as a study, so that it is shown like any other. It asks for no point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from satcurve.agent.history import History
from satcurve.agent.inference.data import Data
from satcurve.agent.settings import StudySettings
from satcurve.agent.studies.table import TableLearner, TableStudy
from satcurve.agent.studies.temperature._slope import even_slope
from satcurve.agent.studies.temperature._window import Growths
from satcurve.agent.summary import Verdict
from satcurve.agent.vocabulary import Measurement
from satcurve.core.findings import Code, warning

TEMPERATURE = "temperature"


@dataclass(frozen=True)
class TemperatureSettings(StudySettings):
    """Growth is steady where its highest value is within the share ``spread`` of its lowest."""

    window: tuple[float, float]
    spread: float = 0.15


class _Series(TableLearner[TemperatureSettings, Growths]):
    def add(self, temperature: float, growth: float) -> None:
        self._keep((temperature,), growth, None, where=f"{temperature:g}")

    def _fit(self, quick: bool) -> Growths:
        data = Data.sorted(self._readings).along(0)
        return Growths.of(data.x, data.y)


class TemperatureStudy(TableStudy[TemperatureSettings, _Series]):
    name = TEMPERATURE
    settings_type = TemperatureSettings
    axis_units: ClassVar[Mapping[str, str]] = {TEMPERATURE: ""}

    def learner(self, readings: Sequence[Measurement]) -> _Series:
        series = _Series(self.settings)
        for reading in readings:
            series.add(reading.point[TEMPERATURE], reading.gpc)
        return series

    def answer(self, campaign: History, posterior: Growths) -> dict[str, Any]:
        steady = posterior.steady_range(self.settings.spread)
        departures = []
        if slope := even_slope(posterior, steady, self.settings.spread):
            steady = None
            growth = slope["growth_at_low"], slope["growth_at_high"]
            departures = posterior.departures((slope["low"], slope["high"]), growth)
        elif steady:
            growth = steady["growth"], steady["growth"]
            departures = posterior.departures((steady["low"], steady["high"]), growth)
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
            "slope": slope,
            "departures": departures,
            "spread": self.settings.spread,
            "window": list(self.settings.window),
            "warnings": [warning(Code.NOT_A_DOSE, message)],
        }
