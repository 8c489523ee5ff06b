"""The posterior with its answer: the recommended recipe, and a verdict and a time for each step."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from satcurve.agent import checks
from satcurve.agent.inference.basis import Array
from satcurve.agent.inference.data import Data
from satcurve.agent.inference.recipe import Fit
from satcurve.agent.learning import checked_growth
from satcurve.agent.studies.recipe import _search, _warnings
from satcurve.agent.studies.recipe._evidence import RecipeEvidence
from satcurve.agent.studies.recipe._settings import spelled
from satcurve.agent.studies.recipe._space import Space
from satcurve.agent.summary import Interval, Verdict, interval
from satcurve.core.cycle import Step
from satcurve.core.findings import Caution

_QUICK_ROUNDS, _ROUNDS = 9, 30  # of the search
_SURPRISE = 0.005  # the chance that a true prediction is said to disagree
_LEAST_PER_STEP = 4  # with fewer measurements the noise level is a guess


class StepSummary(TypedDict):
    verdict: str
    rejected: bool  # whether the fit says nothing of this step, so that its figures mean nothing
    time: Interval  # what the step needs, with the others as in `others`
    last_doubling: Interval  # the share by which a dose still gains, or a purge still falls
    others: dict[str, float]  # their longest, unless a table varied this step only at other times


class RecipeSummary(TypedDict):
    n_measurements: int
    verdict: str
    rejected: bool
    recommended_recipe: dict[str, float] | None
    cycle_time: float | None
    growth_per_cycle: Interval
    growth_per_hour: Interval
    dose_deficit: Interval
    purge_excess: Interval
    steps: dict[str, StepSummary]
    windows: dict[str, list[float]]
    held: dict[str, float]
    cycle: list[dict[str, Any]]  # every step in order, with the keys of a `Step` but for its seconds
    level: float
    excess: float
    confidence: float
    warnings: list[Caution]


class RecipePosterior(RecipeEvidence):
    """Growth as a function of the recipe, from `RecipeLearner.posterior`."""

    def __init__(self, fit: Fit, data: Data, space: Space, quick: bool) -> None:
        super().__init__(fit, data, space)
        self.quick = quick

    def draws(self, recipes: Mapping[str, ArrayLike], *, side_effects: bool = False) -> Array:
        """Growth, of shape ``(draws, n)``, at ``{step: times}``. A missing step is at its longest.

        Each draw rises with every dose and hold and falls with every purge. With ``side_effects`` it also
        shows any effect of a wait, and any fall with a third reactant.
        """
        self.space.settings.check_names("recipes", recipes)
        rows = self.space.rows(recipes).clip(0)
        dosed = rows[:, self.space.layout.essential].all(axis=1, keepdims=True)
        growth = self.fit.cycles.growth(rows, np.float64, side_effects) * dosed
        return np.asarray(growth.T * self.height, dtype=float)

    @property
    def outliers(self) -> list[tuple[dict[str, float], float]]:
        """The ``(times, reading)`` pairs that are more likely wild than not."""
        wild = np.flatnonzero(~self.trusted).tolist()
        return [(self.times_of(index), float(self.readings.y[index])) for index in wild]

    @cached_property
    def best(self) -> Array:
        """The shortest row that is good with the chosen confidence, whatever the verdicts."""
        chance = self.space.settings.confidence
        rounds = _QUICK_ROUNDS if self.quick else _ROUNDS
        return _search.shortest_good(self.fit, self.space, self.shortest_measured, chance, rounds)

    def agrees(self, times: Mapping[str, float], y: float, error: float | None = None) -> bool:
        """Whether a new reading lies within what this posterior predicts, noise included."""
        times = self.space.settings.checked_recipe(times)
        y, error = checked_growth(y, error, where=spelled(times))
        mean, variance = self.fit.predict(self.space.rows(times))
        below = ndtr((y / self.height - mean) / np.sqrt(variance + (error / self.height) ** 2)).mean()
        return bool(_SURPRISE / 2 <= below <= 1 - _SURPRISE / 2)

    def is_precise(self, share: float) -> bool:
        """Whether there is a recipe, at most ``share`` longer than the shortest that may still be good."""
        if self.trusted.sum() < _LEAST_PER_STEP * (1 + len(self.lines)) or not self.fit.mixed:
            return False
        if self.summary()["recommended_recipe"] is None:
            return False
        hoped = _search.shortest_good(self.fit, self.space, self.space.shortest, 0.1, _QUICK_ROUNDS)
        return bool(self.space.cycle(self.best) <= (1 + share) * self.space.cycle(hoped))

    def summary(self) -> RecipeSummary:
        """The answer, as plain values that JSON can hold. ``low`` and ``high`` bound 95%."""
        settings = self.space.settings
        warnings = checks.findings(self)
        rejected = checks.blocks(warnings)
        steps = {}
        for column, step in self.space.steps.items():
            verdict = None
            if not rejected:
                verdict, found = _warnings.about_step(self, column)
                warnings += found
            steps[step] = self._step_summary(column, verdict)
        verdict = _overall({step["verdict"] for step in steps.values()})

        recipe = cycle_time = growth = hourly = deficit = excess = None
        if verdict == Verdict.SATURATED:
            recipe = settings.allowed(self.space.times(self.best))
            cycle_time = settings.cycle_time(recipe)
            growth, deficit, excess = self.fit.cycles.outcome(self.best[None])
            growth = growth.astype(float) * self.height
            hourly = growth * 3600 / cycle_time
        return {
            "n_measurements": len(self.data),
            "verdict": verdict.value,
            "rejected": rejected,
            "recommended_recipe": recipe,
            "cycle_time": cycle_time,
            "growth_per_cycle": interval(growth),
            "growth_per_hour": interval(hourly),
            "dose_deficit": interval(deficit),
            "purge_excess": interval(excess),
            "steps": steps,
            "windows": {step: list(domain) for step, domain in settings.domains.items()},
            "held": settings.held_times,
            "cycle": [_described(step) for step in settings.steps.values()],
            "level": settings.level,
            "excess": settings.excess,
            "confidence": settings.confidence,
            "warnings": warnings,
        }

    def _step_summary(self, column: int, verdict: Verdict | None) -> StepSummary:
        """With no dosed measurement the draws are the prior's, and no figure is given."""
        line, measured = self.lines[column], bool(len(self.readings))
        timed = measured and _warnings.is_timed_by_growth(self, column)
        times = line.times_within(line.allowance * self.fit.scatter.leeway)
        others = self.space.times(line.through)
        del others[self.space.steps[column]]
        return {
            "verdict": (verdict or Verdict.UNDETERMINED).value,
            "rejected": verdict is None,
            "time": interval(times * self.space.units[column] if timed else None),
            "last_doubling": interval(line.doublings[0] if measured else None),
            "others": {step: float(f"{time:.6g}") for step, time in others.items()},
        }


def _described(step: Step) -> dict[str, Any]:
    return {
        "name": step.name,
        "kind": step.kind,
        "valve": list(step.valves),
        "pulses": step.pulses,
        "gap": step.gap,
    }


def _overall(verdicts: set[str]) -> Verdict:
    if Verdict.NOT_SATURATED in verdicts:
        return Verdict.NOT_SATURATED
    return Verdict.UNDETERMINED if Verdict.UNDETERMINED in verdicts else Verdict.SATURATED
