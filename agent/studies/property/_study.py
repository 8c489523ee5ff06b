"""Learning one property, and a sheet that holds nothing else as a study."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from satcurve.agent.history import History
from satcurve.agent.inference import levels
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.ensemble import Ensemble
from satcurve.agent.learning import checked_time
from satcurve.agent.studies.property._posterior import PropertyPosterior, PropertySettings
from satcurve.agent.studies.pulse import PulseLearner
from satcurve.agent.studies.table import TableStudy
from satcurve.agent.vocabulary import PULSE, Measurement


class PropertyLearner(PulseLearner[PropertySettings, PropertyPosterior]):
    """Learns how one property of the film changes with the pulse."""

    _survey = (1, 1 / 4, 1 / 16)

    def add(self, pulse: float, value: float) -> None:
        """Take the property's ``value`` for a film grown with ``pulse`` seconds."""
        pulse = checked_time("pulse", pulse)
        self._keep((pulse,), value, None, where=f"pulse {pulse:g}, of {self.settings.name},")

    def _fit(self, quick: bool) -> PropertyPosterior:
        data = Data.sorted(self._readings).along(0).pooled()
        fit = levels.fit(data, self.settings.domain, self._rng(len(data)), quick)
        return PropertyPosterior(fit, data, self.settings)

    def _is_anchored(self) -> bool:
        return self.posterior(quick=True).anchored

    def _saturation_times(self) -> Array:
        posterior = self.posterior(quick=True)
        return np.where(posterior.last_doubling <= self.settings.tolerance, posterior.settling_times, np.inf)

    def _shares_learnt(self, targets: Array, pulses: Array, pending: Array) -> Array:
        fit = self.posterior(quick=True).levels
        readings = fit.scaled(np.r_[pending, pulses]).T
        ensemble = Ensemble.of(readings, np.full(len(readings), fit.noise**2), targets)
        variances = ensemble.target_variances[:, None] + 1e-12
        for index in range(len(pending)):
            ensemble = ensemble.after(index)
        return ensemble.among(slice(len(pending), None)).falls() / variances


class PropertyStudy(TableStudy[PropertySettings, PropertyLearner]):
    """A measurement's ``gpc`` is the property's value."""

    name = "property"
    settings_type = PropertySettings
    axis_units: ClassVar[Mapping[str, str]] = {PULSE: "s"}

    def learner(self, readings: Sequence[Measurement]) -> PropertyLearner:
        learner = PropertyLearner(self.settings)
        for reading in readings:
            learner.add(reading.pulse_time, reading.gpc)
        return learner

    def answer(self, campaign: History, posterior: PropertyPosterior) -> dict[str, Any]:
        return posterior.summary()
