"""The curve as a study: one dose is varied, and the rest of the recipe is held."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from satcurve.agent import checks
from satcurve.agent.history import History
from satcurve.agent.studies.curve._learner import Learner
from satcurve.agent.studies.curve._posterior import Posterior
from satcurve.agent.studies.curve._settings import Settings
from satcurve.agent.studies.pulse_study import PulseStudy
from satcurve.agent.study import Column
from satcurve.agent.vocabulary import Measurement

_LEAST_FOR_PRECISION = 8  # with fewer measurements the noise level is a guess


class CurveStudy(PulseStudy[Settings, Learner]):
    name = "curve"
    settings_type = Settings
    estimates: ClassVar[Mapping[str, Column]] = {
        "plateau": Column(None, ("plateau", "median")),
        "saturation_time": Column("s", ("saturation_time", "median")),
        "saturation_time_low": Column("s", ("saturation_time", "low")),
        "saturation_time_high": Column("s", ("saturation_time", "high")),
        "recommended_pulse": Column("s", ("recommended_pulse",)),
    }

    def learner(self, readings: Sequence[Measurement]) -> Learner:
        learner = Learner.from_settings(self.settings)
        for measurement in readings:
            learner.add(measurement.pulse_time, measurement.gpc, measurement.error)
        return learner

    def answer(self, campaign: History, posterior: Posterior) -> dict[str, Any]:
        return dict(posterior.summary(campaign.x_unit))

    def expectation(self, campaign: History, posterior: Posterior) -> checks.Expectation | None:
        # The paper's model misfits in ways that look like a shift, unless references pin it down.
        if not (self.settings.reference_every or self.settings.method == "default"):
            return None
        readings, plateau = self.readings(campaign), float(posterior.plateaus.mean())
        pulses = np.array([m.pulse_time for m in readings])
        rate = pulses * posterior.rates(pulses).mean(axis=0)
        return checks.Expectation(readings, plateau, posterior.mean(pulses) / plateau, rate / plateau)

    def _is_precise(self, campaign: History, learner: Learner) -> bool:
        """The quick fit says when it is worth asking; only the checked one can stop a campaign."""
        summaries = (self.summary(campaign, learner.posterior(quick)) for quick in (True, False))
        return len(campaign.fitted) >= _LEAST_FOR_PRECISION and all(map(self._meets_precision, summaries))
