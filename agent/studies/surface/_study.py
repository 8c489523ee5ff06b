"""The surface as a study: one dose is varied at each of a few values of a slow condition."""

from collections.abc import Mapping, Sequence
from itertools import compress, takewhile
from typing import Any, ClassVar

import numpy as np

from satcurve.agent import checks
from satcurve.agent.checks.conditioning import is_steady
from satcurve.agent.history import History
from satcurve.agent.studies.surface._learner import SurfaceLearner
from satcurve.agent.studies.surface._posterior import SurfacePosterior
from satcurve.agent.studies.surface._settings import SurfaceSettings
from satcurve.agent.study import Column, Study, ToolTimes
from satcurve.agent.summary import Verdict
from satcurve.agent.vocabulary import (
    CONDITION,
    PULSE,
    Decision,
    Measurement,
    Point,
    Purpose,
    StopReason,
    StreamName,
)
from satcurve.core.findings import Code
from satcurve.errors import InputError


class SurfaceStudy(Study[SurfaceSettings, SurfaceLearner]):
    name = "surface"
    settings_type = SurfaceSettings
    estimates: ClassVar[Mapping[str, Column]] = {
        "recommended_pulse": Column("s", ("recommended_pulse",)),
        "window_low": Column(CONDITION, ("ald_window", "low")),
        "window_high": Column(CONDITION, ("ald_window", "high")),
    }
    no_answer: ClassVar[Mapping[str, Any]] = {"recommended_pulse": None, "ald_window": None}
    tolerated = frozenset({Code.NOT_STEADY})  # The first condition may only be too cold.

    @property
    def axes(self) -> Mapping[str, str]:
        return {PULSE: "s", CONDITION: self.settings.condition_unit}

    @property
    def next_keys(self) -> Mapping[str, str]:
        return {PULSE: "next_pulse", CONDITION: "next_condition"}

    @property
    def shortest(self) -> Point:
        return {PULSE: self.settings.domain.shortest, CONDITION: self.settings.condition[0]}

    @property
    def longest(self) -> Point:
        return {PULSE: self.settings.domain.longest, CONDITION: self.settings.condition[1]}

    def completed(self, campaign: History, values: Point) -> Point:
        """A pulse alone is measured where the tool is, or else at the low end."""
        last = campaign.dosed[-1] if campaign.dosed else self.shortest
        point = super().completed(campaign, {CONDITION: last[CONDITION], **values})
        low, high = self.settings.condition
        if not low <= point[CONDITION] <= high:
            raise InputError(f"the condition is {point[CONDITION]:g}; give one from {low:g} to {high:g}")
        return point

    def on_grid(self, point: Point) -> Point:
        return {PULSE: self.settings.on_grid(point[PULSE]), CONDITION: point[CONDITION]}

    def on_tool(self, tool: ToolTimes) -> SurfaceSettings:
        return super().on_tool(tool).changed(reading_time=self.settings.reading_time or tool.duration)

    def supply_check(self, known_good: Sequence[Point], last: Point, attempt: int) -> Point:
        """At the nearest condition that has grown. If none has, the cold end may only be too cold."""
        low, high = self.settings.condition
        untried = high if attempt else self.settings.allowed_condition((low + high) / 2)
        grown = [point[CONDITION] for point in known_good if low <= point[CONDITION] <= high]
        condition = min(grown, key=lambda c: abs(c - last[CONDITION]), default=untried)
        return {PULSE: self.settings.domain.longest, CONDITION: condition}

    def wait(self, before: Point | None, point: Point) -> float:
        return 0.0 if before and before[CONDITION] == point[CONDITION] else self.settings.move_time

    @property
    def most_waiting(self) -> float:
        return self.settings.max_moves * self.settings.move_time

    @property
    def most_conditioning(self) -> int:
        return super().most_conditioning + self.settings.max_moves * self.settings.reconditioning

    def learner(self, readings: Sequence[Measurement]) -> SurfaceLearner:
        learner = SurfaceLearner.from_settings(self.settings)
        for m in readings:
            learner.add(m.pulse_time, m.point[CONDITION], m.gpc, m.error)
        return learner

    def decide(self, campaign: History, learner: SurfaceLearner) -> Decision:
        share = self.settings.precision
        if share and all(learner.posterior(quick).is_precise(share) for quick in (True, False)):
            return Decision(None, StopReason.PRECISION)
        pulse, condition = learner.next_point()
        purpose = Purpose.SURVEY if learner.survey_left() else Purpose.ADAPTIVE
        return Decision({PULSE: pulse, CONDITION: condition}, purpose)

    def conditioning(self, campaign: History, point: Point) -> Point | None:
        """In full at a run's first condition, where the film may have to nucleate, and briefly after each move."""
        settings, condition = self.settings, point[CONDITION]
        readings = [r for r in campaign.records if r.stream in (StreamName.CONDITIONING, StreamName.PRIMARY)]
        here = list(takewhile(lambda record: record.data[CONDITION] == condition, reversed(readings)))[::-1]
        most = settings.reconditioning
        if len(here) == len(readings):
            most = max(settings.conditioning + settings.nucleation_wait, most)
        so_far = [data for stream, data in here if stream == StreamName.CONDITIONING]
        if len(so_far) >= most or is_steady(so_far):
            return None
        return {PULSE: settings.domain.longest, CONDITION: condition}

    def answer(self, campaign: History, posterior: SurfacePosterior) -> dict[str, Any]:
        summary: dict[str, Any] = dict(posterior.summary(campaign.x_unit))
        summary["condition_unit"] = self.settings.condition_unit
        if (at := self.settings.at) is not None:
            summary["at"] = {"condition": at, **posterior.summary_at(at, campaign.x_unit)}
        return summary

    def expectation(self, campaign: History, posterior: SurfacePosterior) -> checks.Expectation | None:
        """Readings with much CVD are left out, since the model follows those only roughly."""
        readings, surfaces = self.readings(campaign), posterior.fit.surfaces
        if not len(posterior.evidence.readings):
            return None
        pulses, conditions = np.array([(m.pulse_time, m.point[CONDITION]) for m in readings]).T
        plateau = posterior.evidence.plateau
        height = surfaces.median_growth(pulses, conditions) / plateau
        rate = (height - surfaces.median_growth(pulses / 1.1, conditions) / plateau) / np.log(1.1)
        kept = height <= 1.1 * surfaces.without_cvd.median_growth(pulses, conditions) / plateau
        groups = np.abs(np.subtract.outer(conditions, posterior.evidence.visited)).argmin(axis=1)
        return checks.Expectation(
            list(compress(readings, kept)), plateau, height[kept], rate[kept], groups[kept]
        )

    def withdrawn(self, summary: Mapping[str, Any]) -> dict[str, Any]:
        """The curve at each condition goes with it."""
        withdrawn = super().withdrawn(summary)
        nothing = {"verdict": Verdict.UNDETERMINED.value, "rejected": True, "recommended_pulse": None}
        withdrawn["conditions"] = [curve | nothing for curve in summary["conditions"]]
        if "at" in summary:
            withdrawn["at"] = summary["at"] | nothing
        return withdrawn
