"""One simulated recipe campaign, and how good its answer truly is."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from satcurve.agent import RecipeLearner
from satcurve.benchmarks import cycle_truths
from satcurve.benchmarks.recipe_truths import DEFICIT, EXCESS, Process, process

if TYPE_CHECKING:
    from satcurve.benchmarks.trials import Trial

READINGS_PER_STEP = 10
BUDGET = 40  # for four steps, or fewer
NOISES = (0.02, 0.005, 0.05)  # as shares of the plateau, the usual one first
SPIKED = "recipe study, one wild reading"


class _Tool:
    """Measures the trial's process, and keeps the recipes."""

    def __init__(self, trial: "Trial", noise: float) -> None:
        is_longer = trial.case in cycle_truths.ABC or trial.case in cycle_truths.HOLDS
        self.process: Process = (cycle_truths.process if is_longer else process)(trial.case, trial.seed)
        self.budget = READINGS_PER_STEP * len(self.process.steps)
        self.recipes: list[dict[str, float]] = []
        self._rng, self._noise = trial.rng, noise

    def measure(self, times: dict[str, float]) -> float:
        self.recipes.append(times)
        return self.process.measure(self._noise, self._rng, times)

    def score(self, recipe: dict[str, float] | None) -> dict[str, Any]:
        unit = self.process.shortest_cycle
        excesses = [float(self.process.losses(times)[1]) * EXCESS for times in self.recipes]
        return {
            "answered": recipe is not None,
            "loss": None if recipe is None else float(self.process.losses(recipe).max()),  # in tolerances
            "cycle": None if recipe is None else sum(recipe.values()) / unit,
            "spent": sum(sum(times.values()) for times in self.recipes) / unit,
            "worst_excess": max(0.0, *excesses),
        }


def share_held(summary: Mapping[str, Any], truth: Process) -> float:
    """The share of the steps whose interval holds the time that they truly need."""
    holds = []
    for step, found in summary["steps"].items():
        if found["time"]["median"] is None:  # It was taken to lower growth, which none of these does.
            holds.append(False)
            continue
        # Below the window's start, all that matters is that the time is there.
        bounds = [found["time"]["low"], truth.step_time(step), found["time"]["high"]]
        low, true, high = np.array(bounds).clip(truth.windows[step][0])
        holds.append(low <= true <= high)
    return float(np.mean(holds))


def _learn(trial: "Trial", noise: float, wild_turn: int | None = None) -> dict[str, Any]:
    tool = _Tool(trial, noise)
    learner = RecipeLearner(tool.process.windows, seed=trial.seed, cycle=tool.process.cycle)
    for turn in range(tool.budget):
        times = learner.next_recipe()
        spike = (-1) ** trial.seed * 0.5 * tool.process.plateau if turn == wild_turn else 0
        learner.add(times, tool.measure(times) + spike)
    summary = learner.posterior().summary()
    return {
        **tool.score(summary["recommended_recipe"]),
        "holds": share_held(summary, tool.process),
        "verdict": summary["verdict"],
        "codes": [warning["code"] for warning in summary["warnings"]],
    }


def _spiked(trial: "Trial") -> dict[str, Any]:
    """One reading is off by half the plateau, early for most seeds since that does most harm."""
    return _learn(trial, NOISES[0], wild_turn=int(BUDGET * trial.rng.random() ** 3))


def _one_step_at_a_time(trial: "Trial", noise: float) -> dict[str, Any]:
    """Log-spaced times for each step with the others longest; then one more than the first that will do.

    The plateau is the mean of a step's three longest times.
    """
    tool, recipe = _Tool(trial, noise), {}
    for step, window in tool.process.windows.items():
        times = np.geomspace(*window, tool.budget // len(tool.process.windows))
        readings = np.array([tool.measure({**tool.process.longest, step: time}) for time in times])
        gains = readings / readings[-3:].mean() - 1
        enough = gains <= EXCESS if step.endswith("purge") else gains >= -DEFICIT
        recipe[step] = float(times[min(enough.argmax() + 1, len(times) - 1)])
    return tool.score(recipe)


def arm(method: str, noise: float) -> str:
    return f"{method}, {noise:.1%} noise"


ARMS: dict[str, Callable[["Trial"], dict[str, Any]]] = {
    **{arm("recipe study", noise): partial(_learn, noise=noise) for noise in NOISES},
    **{arm("one step at a time", noise): partial(_one_step_at_a_time, noise=noise) for noise in NOISES},
    SPIKED: _spiked,
}
