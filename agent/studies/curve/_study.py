"""The curve as a study: one dose is varied, and the rest of the recipe is held."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from satcurve.agent.checks import stability
from satcurve.agent.record.vocabulary import PULSE, Decision, Measurement, Point, Purpose, StopReason
from satcurve.agent.studies.curve._learner import Learner
from satcurve.agent.studies.curve._posterior import Posterior
from satcurve.agent.studies.curve._settings import Settings
from satcurve.agent.study import Column, Study
from satcurve.agent.summary import Verdict
from satcurve.core.findings import Caution, Code, has_any

if TYPE_CHECKING:
    from satcurve.agent.record.campaign import Campaign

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

    def cycle_time(self, point: Point) -> float:
        return point[PULSE]

    def doses(self, point: Point) -> Sequence[float]:
        return [point[PULSE]]

    def learner(self, readings: Sequence[Measurement]) -> Learner:
        learner = Learner.from_settings(self.settings)
        for measurement in readings:
            learner.add(measurement.pulse_time, measurement.gpc, measurement.error)
        return learner

    def decide(self, campaign: Campaign, learner: Learner) -> Decision:
        if self._is_precise(campaign, learner):
            return Decision(None, StopReason.PRECISION)
        if learner.survey_left():
            return Decision({PULSE: learner.next_pulse()}, Purpose.SURVEY)
        if reference := stability.reference_due(campaign, campaign.fitted):
            return Decision({PULSE: self.settings.allowed(reference[PULSE])}, Purpose.REFERENCE)
        return Decision({PULSE: learner.next_pulse()}, Purpose.ADAPTIVE)

    def summary(self, campaign: Campaign, posterior: Posterior) -> dict[str, Any]:
        """The posterior's summary, with what only the order of events can show."""
        summary: dict[str, Any] = dict(posterior.summary(campaign.x_unit))
        if doubts := [*self._shift(campaign, posterior), *stability.too_soon(campaign)]:
            summary["verdict"] = Verdict.UNDETERMINED.value
            summary["recommended_pulse"] = None
            summary["warnings"] += doubts
        return summary

    def _shift(self, campaign: Campaign, posterior: Posterior) -> list[Caution]:
        # The paper's model misfits in ways that look like a shift, unless references pin it down.
        if not (self.settings.reference_every or self.settings.method == "default"):
            return []
        pulses = np.array([m.pulse_time for m in campaign.fitted])
        height = posterior.mean(pulses)
        rate = pulses * posterior.rates(pulses).mean(axis=0)
        return stability.shift(campaign, campaign.fitted, posterior.plateaus.mean(), height, rate)

    def _is_precise(self, campaign: Campaign, learner: Learner) -> bool:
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
