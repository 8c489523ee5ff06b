"""The recipe as a study: the survey, the controls, adaptive recipes, and a closing confirmation."""

from collections.abc import Mapping, Sequence
from itertools import compress, takewhile
from typing import Any, ClassVar

import numpy as np

from satcurve.agent import checks
from satcurve.agent.history import History
from satcurve.agent.studies.recipe import _trials
from satcurve.agent.studies.recipe._learner import RecipeLearner
from satcurve.agent.studies.recipe._posterior import RecipePosterior
from satcurve.agent.studies.recipe._settings import DOSE_STEPS, STEPS, RecipeSettings, is_purge
from satcurve.agent.study import Column, Study, ToolTimes
from satcurve.agent.summary import interval
from satcurve.agent.vocabulary import Decision, Measurement, Point, Purpose, StopReason
from satcurve.errors import InputError

_AT_THE_RECIPE = ("growth_per_cycle", "growth_per_hour", "dose_deficit", "purge_excess")


class RecipeStudy(Study[RecipeSettings, RecipeLearner]):
    """A point holds every step whose time is known, so that a record reads as a whole recipe."""

    name = "recipe"
    settings_type = RecipeSettings
    estimates: ClassVar[Mapping[str, Column]] = {
        "cycle_time": Column("s", ("cycle_time",)),
        "growth_per_cycle": Column(None, ("growth_per_cycle", "median")),
        **{f"recommended_{step}": Column("s", ("recommended_recipe", step)) for step in STEPS},
    }
    no_answer: ClassVar[Mapping[str, Any]] = {
        "recommended_recipe": None,
        "cycle_time": None,
        **{key: interval(None) for key in _AT_THE_RECIPE},
    }

    @property
    def axes(self) -> Mapping[str, str]:
        return {step: "s" for step in STEPS if step in self.settings.windows or step in self.settings.held}

    @property
    def varied(self) -> Sequence[str]:
        return list(self.settings.windows)

    @property
    def shortest(self) -> Point:
        return self._whole({step: domain.shortest for step, domain in self.settings.domains.items()})

    @property
    def longest(self) -> Point:
        return self._whole({step: domain.longest for step, domain in self.settings.domains.items()})

    def _whole(self, times: Point) -> Point:
        known = {**self.settings.held, **times}
        return {step: known[step] for step in self.axes}

    def completed(self, campaign: History, values: Point) -> Point:
        point = super().completed(campaign, values)
        for step, held in self.settings.held.items():
            left_out = point[step] == 0 and not is_purge(step)  # as in a control
            if point[step] != held and not left_out:
                raise InputError(f"{step} is held at {held:g} s; give that, or give the step a window")
        return point

    def on_grid(self, point: Point) -> Point:
        return {**point, **super().on_grid({step: point[step] for step in self.varied})}

    def on_tool(self, tool: ToolTimes) -> RecipeSettings:
        settings = super().on_tool(tool)
        held = {step: time for step, time in tool.steps.items() if step not in settings.windows}
        for step, time in settings.held.items():
            if time != held[step]:
                raise InputError(
                    f"{step} is held at {time:g} s, and is {held[step]:g} s in the recipe; leave out `held`"
                )
        return settings.changed(
            held=held,
            min_purge=max(settings.min_purge, tool.min_purge),
            overhead=settings.overhead or tool.overhead or None,
        )

    def cycle_time(self, point: Point) -> float:
        return sum(point.values())

    def doses(self, point: Point) -> Sequence[float]:
        return [point.get(step, 0.0) for step in DOSE_STEPS]

    def readings(self, campaign: History) -> Sequence[Measurement]:
        """Without controls, or confirmations, which would move the recipe that they measured."""
        trials = [*self._controls(campaign), *self._confirmations(campaign)]
        return [measurement for measurement in super().readings(campaign) if measurement not in trials]

    def _controls(self, campaign: History) -> list[Measurement]:
        return [m for m in campaign.fitted if campaign.order_known and _trials.lone_dose(m.point)]

    def _confirmations(self, campaign: History) -> list[Measurement]:
        """Those that end the campaign. Once other readings follow, they are ordinary ones."""
        last_first = takewhile(lambda m: m.purpose == Purpose.CONFIRMATION, reversed(campaign.fitted))
        return list(last_first)[::-1]

    def learner(self, readings: Sequence[Measurement]) -> RecipeLearner:
        learner = RecipeLearner.from_settings(self.settings)
        for measurement in readings:
            learner.add(measurement.point, measurement.gpc, measurement.error)
        return learner

    def decide(self, campaign: History, learner: RecipeLearner) -> Decision:
        if learner.survey_left():
            return Decision(self._whole(learner.next_recipe()), Purpose.SURVEY)
        if self.settings.controls and (left := _trials.controls_left(self.longest, self._controls(campaign))):
            return Decision(left[0], Purpose.CONTROL)
        if self._is_precise(campaign, learner):
            return self._closing(campaign, learner) or Decision(None, StopReason.PRECISION)

        if reference := self.reference_due(campaign):
            point, purpose = self._whole(self.settings.allowed(reference)), Purpose.REFERENCE
        else:
            point, purpose = self._whole(learner.next_recipe()), Purpose.ADAPTIVE
        decision = Decision(point, purpose)
        if (reason := self._last_chance(campaign, learner, point)) is None:
            return decision
        if self._confirmations(campaign):  # One more reading would only leave the answer unconfirmed.
            return Decision(None, reason)
        return self._closing(campaign, learner) or decision

    def _last_chance(self, campaign: History, learner: RecipeLearner, point: Point) -> StopReason | None:
        """What would leave no room for a confirmation once ``point`` is measured."""
        if not self.settings.confirm:
            return None
        if campaign.budget_used + 1 >= self.settings.budget:
            return StopReason.BUDGET
        if campaign.limit_passed_by(point, self.longest) is None:
            return None
        likely = learner.posterior(quick=True).summary()["recommended_recipe"]
        # Twice, since the recipe that is confirmed may be longer than the one that is likely now.
        room = [self._whole(likely)] * 2 if likely else []
        return campaign.limit_passed_by(point, *room)

    def _closing(self, campaign: History, learner: RecipeLearner) -> Decision | None:
        """The confirmation, if one is wanted and there is a recipe that has had none."""
        if not self.settings.confirm or self._confirmations(campaign):
            return None
        recipe = self.summary(campaign, learner.posterior())["recommended_recipe"]
        return Decision(self._whole(recipe), Purpose.CONFIRMATION) if recipe else None

    def _is_precise(self, campaign: History, learner: RecipeLearner) -> bool:
        """The quick fit says when it is worth asking; only the checked one can stop a campaign."""
        share = self.settings.precision
        if share is None or not learner.posterior(quick=True).is_precise(share):
            return False
        posterior = learner.posterior()
        return posterior.is_precise(share) and bool(self.summary(campaign, posterior)["recommended_recipe"])

    def answer(self, campaign: History, posterior: RecipePosterior) -> dict[str, Any]:
        """The posterior's summary, with what the controls and the confirmation show."""
        summary: dict[str, Any] = dict(posterior.summary())
        summary["n_measurements"] = len(campaign.fitted)
        if not campaign.order_known:
            return summary
        summary["controls"], found = _trials.controls(self._controls(campaign), posterior)
        summary["warnings"] += found
        summary["confirmation"] = None
        if confirmations := self._confirmations(campaign):
            summary["confirmation"], doubts = _trials.confirmation(confirmations, posterior)
            summary["warnings"] += doubts
            if doubts:
                return self.withdrawn(summary)
        return summary

    def summary(self, campaign: History, posterior: RecipePosterior) -> dict[str, Any]:
        summary = super().summary(campaign, posterior)
        recipe = summary["recommended_recipe"]
        if recipe and campaign.order_known and self.settings.confirm and not posterior.quick:
            summary["warnings"] += _trials.unconfirmed(self._whole(recipe), self._confirmations(campaign))
        return summary

    def expectation(self, campaign: History, posterior: RecipePosterior) -> checks.Expectation | None:
        """Readings with much CVD are left out, since the model follows those only roughly."""
        readings = self.readings(campaign)
        if not readings:
            return None
        times = {step: np.array([m.point[step] for m in readings]) for step in self.varied}
        doses = {step: times[step] for step in times if not is_purge(step)}
        height = posterior.draws(times).mean(axis=0)
        clean = posterior.draws(doses).mean(axis=0)
        shorter_doses = {step: time / 1.1 for step, time in doses.items()}
        weaker = posterior.draws({**times, **shorter_doses}).mean(axis=0)
        rate = (height - weaker) / np.log(1.1)
        kept = height <= 1.1 * clean
        plateau = float(posterior.draws({}).mean())
        readings = list(compress(readings, kept))
        return checks.Expectation(readings, plateau, height[kept] / plateau, rate[kept] / plateau)
