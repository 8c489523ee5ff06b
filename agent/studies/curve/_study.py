"""The curve as a study: one dose is varied, and the rest of the recipe is held."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from satcurve.agent import checks
from satcurve.agent.history import History
from satcurve.agent.studies.curve._learner import Learner
from satcurve.agent.studies.curve._posterior import Posterior
from satcurve.agent.studies.curve._settings import Settings
from satcurve.agent.study import Column, Study
from satcurve.agent.summary import Verdict
from satcurve.agent.vocabulary import PULSE, Decision, Measurement, Point, Purpose, StopReason
from satcurve.core.findings import Code, has_any

_LEAST_FOR_PRECISION = 8  # with fewer measurements the noise level is a guess


class CurveStudy(Study[Settings, Learner]):
    name = "curve"
    settings_type = Settings
    estimates: ClassVar[Mapping[str, Column]] = {
        "plateau": Column(None, ("plateau", "median")),
        "saturation_time": Column("s", ("saturation_time", "median")),
        "saturation_time_low": Column("s", ("saturation_time", "low")),
        "saturation_time_high": Column("s", ("saturation_time", "high")),
        "recommended_pulse": Column("s", ("recommended_pulse",)),
    }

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

    def learner(self, readings: Sequence[Measurement]) -> Learner:
        learner = Learner.from_settings(self.settings)
        for measurement in readings:
            learner.add(measurement.pulse_time, measurement.gpc, measurement.error)
        return learner

    def decide(self, campaign: History, learner: Learner) -> Decision:
        if self._is_precise(campaign, learner):
            return Decision(None, StopReason.PRECISION)
        if learner.survey_left():
            return Decision({PULSE: learner.next_pulse()}, Purpose.SURVEY)
        if reference := self.reference_due(campaign):
            return Decision({PULSE: self.settings.allowed(reference[PULSE])}, Purpose.REFERENCE)
        return Decision({PULSE: learner.next_pulse()}, Purpose.ADAPTIVE)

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
        precision = self.settings.precision
        if precision is None or len(campaign.fitted) < _LEAST_FOR_PRECISION:
            return False
        for quick in (True, False):
            summary = self.summary(campaign, learner.posterior(quick))
            time = summary["saturation_time"]
            poorly_mixed = has_any(summary["warnings"], {Code.POOR_MIXING})
            if summary["verdict"] != Verdict.SATURATED or poorly_mixed:
                return False
            if max(time["high"] - time["median"], time["median"] - time["low"]) > precision * time["median"]:
                return False
        return True
