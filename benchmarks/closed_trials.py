"""Batches on a closed tool: one with a mishap, and a whole campaign from a blank sheet."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from satcurve.app.analysis import Finding, Request, assess_sheet, suggest, with_films
from satcurve.app.batch import Filling, Plan, fill_from_log, idle_gap, read_plan
from satcurve.app.document import Document
from satcurve.app.readers.logs import Trace, reduce_log
from satcurve.app.readers.logs.planned import PlannedBlock, planned_schedule
from satcurve.benchmarks.closed_tool import Block, Tool
from satcurve.benchmarks.recipe_truths import PUBLISHED, process
from satcurve.core.cycle import USUAL_CYCLE, Cycle, times_of, with_times
from satcurve.errors import InputError

if TYPE_CHECKING:
    from satcurve.benchmarks.trials import Trial

CAMPAIGN = "closed tool"
BATCHES, BATCH = 4, 10
_CYCLES = 15
_SCATTER = 0.02  # of the plateau, from film to film, before the log adds its own
PLATEAU = 36.0  # ng/cm² a cycle
ACCURACY = 0.03  # of that
DESIGNS = ("a curve", "recipes", "even steps")
MISHAPS = (
    "none",
    "one grew nothing",
    "ends grew nothing",
    "two grew nothing",
    "skipped",
    "aborted",
    "repeated",
)


class Batch(NamedTuple):
    """What was planned, and what was run. ``spoiled`` is the line whose block was skipped, aborted or repeated."""

    plan: list[PlannedBlock]
    growths: list[float]
    run: list[Block]
    spoiled: int | None


def typed(cycle: Cycle) -> list[tuple[bool, float]]:
    return [(step.kind == "dose", step.seconds) for step in cycle]


def _design(name: str, rng: np.random.Generator) -> list[tuple[dict[str, float], float]]:
    """The times of each block, and its growth over the plateau."""
    count = int(rng.integers(5, 11))
    if name == "recipes":
        truth = process(rng.choice(list(PUBLISHED)), 0)
        ranges = {
            step: np.log([high / (4 if "purge" in step else 60), high])
            for step, high in truth.longest.items()
        }
        recipes = [
            {s: float(f"{np.exp(rng.uniform(*ends)):.2g}") for s, ends in ranges.items()}
            for _ in range(count)
        ]
        return [(times, truth.at(times) / truth.plateau) for times in recipes]
    purge = float(rng.choice([3, 5, 10, 20, 30]))
    pulses = 0.1 * np.arange(1, count + 1)
    if name == "a curve":
        pulses = np.geomspace(0.05, rng.choice([2, 5, 10]), count).round(2)
        pulses = rng.permutation(pulses) if rng.random() < 0.5 else pulses
    held = {"precursor_purge": purge, "coreactant_dose": 0.5, "coreactant_purge": purge}
    scale = pulses.max() * rng.uniform(0.05, 0.3)
    return [({"precursor_dose": pulse, **held}, -np.expm1(-pulse / scale)) for pulse in pulses]


def drawn_batch(design: str, mishap: str, rng: np.random.Generator) -> Batch:
    recipes = _design(design, rng)
    cycles, gap = int(rng.choice([10, 15, 20, 30])), float(rng.choice([60, 120, 300]))
    plan = [
        PlannedBlock(2 + n, with_times(USUAL_CYCLE, times), cycles) for n, (times, _) in enumerate(recipes)
    ]
    growths = PLATEAU * np.array([growth for _, growth in recipes])
    which = int(rng.integers(len(plan)))
    barren = {
        "one grew nothing": [which],
        "ends grew nothing": [0, -1],
        "two grew nothing": [which, abs(which - 1)],
    }
    growths[barren.get(mishap, [])] = 0
    run = [
        Block(typed(block.cycle), cycles, growth, gap) for block, growth in zip(plan, growths, strict=True)
    ]
    instead = {
        "skipped": [],
        "aborted": [run[which]._replace(cycles=int(rng.integers(1, cycles - 1)))],
        "repeated": [run[which]] * 2,
    }
    run[which : which + 1] = instead.get(mishap, [run[which]])
    return Batch(plan, growths.tolist(), run, plan[which].line if mishap in instead else None)


def matched(batch: Batch, tool: Tool, rng: np.random.Generator) -> dict[str, Any]:
    """How the log was read: the error of each line filled, as a share of the plateau, and what was said."""
    trace = Trace("the log", *tool.run(batch.run, rng), unit="ng/cm²")
    try:
        reduction = reduce_log([trace], partial(planned_schedule, plan=batch.plan))
    except InputError as refusal:
        return {"refused": True, "errors": {}, "messages": [str(refusal)], "unsteady": []}
    truths = {block.line: growth for block, growth in zip(batch.plan, batch.growths, strict=True)}
    errors = {b.line: ((b.growth_per_cycle or 0) - truths[b.line or 0]) / PLATEAU for b in reduction.blocks}
    messages = [doubt.message for doubt in reduction.doubts]
    unseen = [block.line for block in reduction.blocks if "grew_nothing" in dict(block.doubts)]
    messages += [f"line {line} grew next to nothing" for line in unseen]
    unsteady = [block.line for block in reduction.blocks if "unsteady_baseline" in dict(block.doubts)]
    return {"refused": False, "errors": errors, "messages": messages, "unsteady": unsteady}


def is_named(line: int | None, messages: list[str]) -> bool:
    return any(re.search(rf"lines? (\d+, )*{line}\b", message) for message in messages)


def _one_batch(trial: "Trial", mishap: str) -> dict[str, Any]:
    """Every other tool has no heat, so that a block that grows nothing leaves no trace at all."""
    rng = np.random.default_rng([trial.seed, *f"{trial.case}{mishap}".encode()])
    batch, tool = drawn_batch(trial.case, mishap, rng), Tool.drawn(rng, PLATEAU)
    found = matched(batch, replace(tool, heat=tool.heat * (trial.seed % 2)), rng)
    sound = [block.line for block in batch.plan if block.line != batch.spoiled]
    is_noticed = found["refused"] or is_named(batch.spoiled, found["messages"])
    return {
        "refused": found["refused"],
        "whole": all(line in found["errors"] for line in sound),
        "unnamed": batch.spoiled is not None and not is_noticed,
        "errors": [abs(found["errors"][line]) for line in sound if line in found["errors"]],
    }


def _campaign(trial: "Trial") -> dict[str, Any]:
    """As a lab would: plan rows, type them in, fill them from the log, and plan again. A row left empty is lost."""
    truth, rng = process(trial.case, trial.seed), trial.rng
    tool = Tool.drawn(rng, PLATEAU)
    request = Request(ranges=truth.windows, settings={"seed": trial.seed})
    sheet = Document.headed([*(f"{step} (s)" for step in truth.steps), "Cycles", "GPC (ng/cm2)"], "sheet.csv")

    def analysed() -> Finding:
        return assess_sheet(request.read(sheet.name, source=sheet.source), request)[0]

    errors: list[float] = []
    for _ in range(BATCHES):
        series, assessment = analysed()
        suggestion = suggest(assessment, BATCH)
        assert suggestion
        points = [{**point, "cycles": _CYCLES} for point in suggestion.points]
        sheet = with_films(sheet, sheet.name, request, series, points)
        plan = read_plan(sheet, sheet.name, request)
        cycles = {film.line: tuple(each.step for each in film.steps) for film in plan.films}
        grown = {
            n: truth.measure(_SCATTER, rng, times_of(cycle)) / truth.plateau for n, cycle in cycles.items()
        }
        gap = idle_gap(plan.films)
        run = [Block(typed(cycle), _CYCLES, PLATEAU * grown[line], gap) for line, cycle in cycles.items()]
        filling = _filled(plan, Trace("the log", *tool.run(run, rng), unit="ng/cm²"), tool.lead)
        blocks = filling.reduction.blocks if filling else ()
        errors += [abs((block.growth_per_cycle or 0) / PLATEAU - grown[block.line or 0]) for block in blocks]
        lost = cycles.keys() - {block.line for block in blocks}
        sheet = (filling.document if filling else sheet).without(lost)
    recipe = analysed().assessment.summary["recommended_recipe"]
    return {
        "answered": recipe is not None,
        "loss": recipe and float(truth.losses(recipe).max()),  # in tolerances
        "cycle": recipe and sum(recipe.values()) / truth.shortest_cycle,
        "errors": errors,
    }


def _filled(plan: Plan, trace: Trace, began: float) -> Filling | None:
    """The operator gives the time at which the batch began only if the log is refused without it."""
    for start in (None, began):
        with suppress(InputError):
            return fill_from_log(plan, [trace], start=start)
    return None


ARMS: dict[str, Callable[["Trial"], dict[str, Any]]] = {
    CAMPAIGN: _campaign,
    **{f"a batch, {mishap}": partial(_one_batch, mishap=mishap) for mishap in MISHAPS},
}
