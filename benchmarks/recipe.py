"""The recipe study beside one step at a time."""

import importlib.util
import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from satcurve.agent import Learner, RecipeLearner, RecipeSettings
from satcurve.benchmarks import cycle_truths
from satcurve.benchmarks.recipe_trials import NOISES, READINGS_PER_STEP, SPIKED, arm
from satcurve.benchmarks.recipe_truths import ALDENV, HELD_OUT, OTHERS, PUBLISHED, TOO_SOON
from satcurve.benchmarks.runner import Results, Runner, Table
from satcurve.benchmarks.trials import BUDGET as CURVE_BUDGET
from satcurve.benchmarks.truths import FAMILIES, truth

logger = logging.getLogger(__name__)

_METHODS = ("recipe study", "one step at a time")
_HEADER = ["campaigns", "answered", "good", "worst", "cycle", "spent"]
_HEADER += ["most excess", "past twice the limit", "intervals hold"]
_TWICE_THE_LIMIT = 2 * RecipeSettings.max_excess


def _row(results: Results) -> list[str]:
    answers = Results(result for result in results if result["answered"])
    of_answers = ["", "", ""]
    if answers:
        losses, cycles = answers.column("loss"), answers.column("cycle")
        of_answers = [f"{np.mean(losses <= 1):.0%}", f"{losses.max():.2f}", f"{np.median(cycles):.2f}"]
    return [
        str(len(results)),
        results.share("answered"),
        *of_answers,
        f"{np.median(results.column('spent')):.0f}",
        f"{np.median(results.column('worst_excess')):.0%}",
        f"{np.mean(results.column('worst_excess') > _TWICE_THE_LIMIT):.0%}",
        results.share("holds") if "holds" in results[0] else "",
    ]


def _compared(runner: Runner, name: str, cases: list[str], seeds: range, noise: float) -> list[list[str]]:
    return [[name, method, *_row(runner.get(arm(method, noise), cases, seeds))] for method in _METHODS]


def _each(runner: Runner, cases: list[str], seeds: range) -> list[list[str]]:
    study = arm(_METHODS[0], NOISES[0])
    return [[case, _METHODS[0], *_row(runner.get(study, case, seeds))] for case in cases]


def held_out_recipes(runner: Runner) -> list[Table]:
    """Five kinds of process that were not used in tuning, with 40 readings of 2% noise."""
    rows = _compared(runner, "all five", list(HELD_OUT), runner.half, NOISES[0])
    rows += _each(runner, list(HELD_OUT), runner.half)
    return [Table("Processes not used in tuning", ["process", "method", *_HEADER], rows)]


def recipes(runner: Runner) -> list[Table]:
    """The four published processes, which were used in tuning."""
    rows = _compared(runner, "all four", list(PUBLISHED), runner.half, NOISES[0])
    rows += _each(runner, list(PUBLISHED), runner.half)
    return [Table("Published processes", ["process", "method", *_HEADER], rows)]


def other_recipes(runner: Runner) -> list[Table]:
    """Slow sites, wall reservoirs, dead time, power-law purges, empirical curves, and aldenv's two doses."""
    rows = _compared(runner, "all five", list(OTHERS), runner.half, NOISES[0])
    rows += _each(runner, list(OTHERS), runner.half)
    if importlib.util.find_spec("aldenv"):
        rows += _compared(runner, "aldenv's six", list(ALDENV), runner.half, NOISES[0])
    else:
        logger.warning("aldenv is not installed, so its processes are left out; it is in the `bench` extra.")
    return [Table("Other processes", ["process", "method", *_HEADER], rows)]


def cycles(runner: Runner) -> list[Table]:
    """Six steps of three reactants with 60 readings, and five steps with a hold with 50, on kinds not tuned on."""
    rows = []
    for name, kinds in (("six steps", cycle_truths.ABC_HELD_OUT), ("a hold", cycle_truths.HOLD_HELD_OUT)):
        rows += _compared(runner, name, list(kinds), runner.half, NOISES[0])
        rows += _each(runner, list(kinds), runner.half)
    return [Table("Longer cycles", ["process", "method", *_HEADER], rows)]


def short_windows(runner: Runner) -> list[Table]:
    """Windows that end too soon, and growth that never stops. No recipe should be given."""
    rows = []
    for case in TOO_SOON:
        results = runner.get(arm(_METHODS[0], NOISES[0]), case, runner.half)
        rows.append([case, str(len(results)), results.share("answered"), results.warned("not_saturated")])
    return [Table("Windows that end too soon", ["case", "campaigns", "got a recipe", "not saturated"], rows)]


def recipe_noise(runner: Runner) -> list[Table]:
    """The processes not used in tuning, with 0.5% and 5% noise, and with one wild reading."""
    rows = []
    for noise in NOISES[1:]:
        rows += _compared(runner, f"{noise:.1%}", list(HELD_OUT), runner.half, noise)
    few = runner.half[: (len(runner.half) + 3) // 4]
    rows.append(["2% and one wild", _METHODS[0], *_row(runner.get(SPIKED, HELD_OUT, few))])
    return [Table("Other noise", ["noise", "method", *_HEADER], rows)]


def _turns(
    learner: Any, suggest: Callable[[], Any], measure: Callable[[Any], float], budget: int
) -> list[float]:
    """Processor time from a reading to the provisional answer and the next point, once the survey is done."""
    point, times = suggest(), []
    for _ in range(budget - 1):
        reading = measure(point)
        began = time.process_time()
        learner.add(point, reading)
        point = suggest()
        learner.posterior(quick=True).summary()
        times.append(time.process_time() - began)
    return times[3:]


def recipe_speed(runner: Runner) -> list[Table]:
    """Reading in, next recipe out, against the curve study."""
    seed = runner.seeds[0]
    rng = np.random.default_rng(seed)
    times: dict[str, list[float]] = {"curve": [], "four steps": [], "six steps": []}
    for family, four, kind in zip(FAMILIES, PUBLISHED.values(), cycle_truths.ABC, strict=False):
        case = truth(family, seed)
        curve = Learner(case.window, seed=seed)
        times["curve"] += _turns(curve, curve.next_pulse, partial(case.measure, rng=rng), CURVE_BUDGET)
        for name, process in (("four steps", four), ("six steps", cycle_truths.process(kind, seed))):
            recipe = RecipeLearner(process.windows, seed=seed, cycle=process.cycle)
            measure, budget = partial(process.measure, NOISES[0], rng), READINGS_PER_STEP * len(process.steps)
            times[name] += _turns(recipe, recipe.next_recipe, measure, budget)
    medians = {name: float(np.median(turns)) for name, turns in times.items()}
    rows = [
        [
            name,
            f"{time * 1e3:.0f} ms",
            f"{time / medians['curve']:.1f}",
            f"{time / medians['four steps']:.1f}",
        ]
        for name, time in medians.items()
    ]
    return [
        Table("Reading in, next point out", ["study", "median time", "over a curve", "over four steps"], rows)
    ]
