"""The recipe as a study: the survey, the controls, adaptive recipes, and a closing confirmation."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import compress, takewhile
from typing import Any, ClassVar

import numpy as np

from satcurve.agent import checks
from satcurve.agent.history import History
from satcurve.agent.studies.recipe import _trials
from satcurve.agent.studies.recipe._learner import RecipeLearner
from satcurve.agent.studies.recipe._posterior import RecipePosterior
from satcurve.agent.studies.recipe._settings import RecipeSettings
from satcurve.agent.study import Column, Study, ToolTimes
from satcurve.agent.summary import interval
from satcurve.agent.vocabulary import Decision, Measurement, Point, Purpose, StopReason
from satcurve.core.cycle import Cycle, times_of, with_times
from satcurve.errors import InputError

_AT_THE_RECIPE = ("growth_per_cycle", "growth_per_hour", "dose_deficit", "purge_excess")


class RecipeStudy(Study[RecipeSettings, RecipeLearner]):
    """A point holds every step whose time is known, so that a record reads as a whole recipe."""

    name = "recipe"
    settings_type = RecipeSettings
    estimates: ClassVar[Mapping[str, Column]] = {
        "cycle_time": Column("s", ("cycle_time",)),
        "growth_per_cycle": Column(None, ("growth_per_cycle", "median")),
    }
    no_answer: ClassVar[Mapping[str, Any]] = {
        "recommended_recipe": None,
        "cycle_time": None,
        **{key: interval(None) for key in _AT_THE_RECIPE},
    }

    @property
    def axes(self) -> Mapping[str, str]:
        known = {**self.settings.windows, **self.settings.held_times}
        return {step: "s" for step in self.settings.steps if step in known}

    @property
    def columns(self) -> Mapping[str, Column]:
        times = {
            f"recommended_{step}": Column("s", ("recommended_recipe", step)) for step in self.settings.steps
        }
        return {**self.estimates, **times}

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
        known = {**self.settings.held_times, **times}
        return {step: known[step] for step in self.axes}

    def completed(self, campaign: History, values: Point) -> Point:
        point = super().completed(campaign, values)
        for step, held in self.settings.held_times.items():
            left_out = point[step] == 0 and step in self.dose_axes  # as in a control
            if point[step] != held and not left_out:
                raise InputError(f"{step} is held at {held:g} s; give that, or give the step a window")
        return point

    def on_grid(self, point: Point) -> Point:
        return {**point, **super().on_grid({step: point[step] for step in self.varied})}

    def on_tool(self, tool: ToolTimes) -> RecipeSettings:
        settings = super().on_tool(tool)
        _check_same_steps(settings, tool.cycle)
        held = {step: time for step, time in times_of(tool.cycle).items() if step not in settings.windows}
        for step, time in settings.held_times.items():
            if time != held[step]:
                raise InputError(
                    f"{step} is held at {time:g} s, and is {held[step]:g} s in the recipe; "
                    "leave out `held`, or give both the same cycle"
                )
        return settings.changed(
            held={} if settings.cycle else held,
            min_purge=max(settings.min_purge, tool.min_purge),
            overhead=settings.overhead or tool.overhead or None,
        )

    @property
    def known_cycle(self) -> Cycle:
        return tuple(self.settings.steps[axis] for axis in self.axes)

    @property
    def dose_axes(self) -> Sequence[str]:
        return self._axes_of("dose")

    @property
    def exposure_axes(self) -> Sequence[str]:
        return self._axes_of("dose", "hold")

    def _axes_of(self, *kinds: str) -> list[str]:
        return [step.name for step in self.known_cycle if step.kind in kinds]

    def readings(self, campaign: History) -> Sequence[Measurement]:
        """Without controls, or confirmations, which would move the recipe that they measured."""
        trials = [*self._controls(campaign), *self._confirmations(campaign)]
        return [measurement for measurement in super().readings(campaign) if measurement not in trials]

    def _controls(self, campaign: History) -> list[Measurement]:
        return [
            m
            for m in campaign.fitted
            if campaign.order_known and _trials.lone_reactant(self.settings, m.point)
        ]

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
        controls = _trials.controls_left(self.settings, self.longest, self._controls(campaign))
        if self.settings.controls and controls:
            return Decision(controls[0], Purpose.CONTROL)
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
        growth = partial(posterior.draws, side_effects=True)
        height = growth(times).mean(axis=0)
        purges, doses = self._axes_of("purge"), self.dose_axes
        clean = growth({step: time for step, time in times.items() if step not in purges}).mean(axis=0)
        weaker = growth({step: time / (1.1 if step in doses else 1) for step, time in times.items()}).mean(
            axis=0
        )
        rate = (height - weaker) / np.log(1.1)
        kept = height <= 1.1 * clean
        plateau = float(posterior.draws({}).mean())
        readings = list(compress(readings, kept))
        return checks.Expectation(readings, plateau, height[kept] / plateau, rate[kept] / plateau)


def _check_same_steps(settings: RecipeSettings, cycle: Cycle) -> None:
    """Raise unless the settings' steps are those of the tool's ``cycle``, whatever their times."""
    if with_times(tuple(settings.steps.values()), times_of(cycle)) != cycle:
        raise InputError(
            f"the settings' steps ({', '.join(settings.steps)}) are not those of the recipe "
            f"({', '.join(times_of(cycle))}), by name, kind, valve or pulses; give both the same cycle"
        )
