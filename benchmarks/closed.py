"""The loop of a lab with a closed tool: batches that are typed in, and results from a QCM's own log."""

import numpy as np

from satcurve.benchmarks.closed_trials import ACCURACY, BATCH, BATCHES, CAMPAIGN, DESIGNS, MISHAPS
from satcurve.benchmarks.recipe_truths import OTHERS, PUBLISHED
from satcurve.benchmarks.runner import Results, Runner, Table


def _errors(results: Results) -> np.ndarray:
    return np.array([error for result in results for error in result["errors"]])


def _accuracy(results: Results) -> list[str]:
    errors = _errors(results)
    return [f"{np.mean(errors <= ACCURACY):.1%}", f"{errors.max():.1%}"] if errors.size else ["", ""]


def closed_loop(runner: Runner) -> list[Table]:
    """A four-step recipe from a blank sheet, in four batches of ten, each reduced from a log with no valve column."""
    seeds = runner.half[: (len(runner.half) + 1) // 2]
    groups = {"all": [*PUBLISHED, *OTHERS], "the published four": list(PUBLISHED)}
    rows = []
    for name, cases in (groups | {case: [case] for case in OTHERS}).items():
        results = runner.get(CAMPAIGN, cases, seeds)
        answers = Results(result for result in results if result["answered"])
        quality = ["", ""]
        if answers:
            losses, cycles = answers.column("loss"), answers.column("cycle")
            quality = [f"{np.mean(losses <= 1):.0%}", f"{np.median(cycles):.2f}"]
        filled = f"{_errors(results).size / len(results) / BATCHES / BATCH:.1%}"
        rows.append(
            [name, str(len(results)), results.share("answered"), *quality, filled, *_accuracy(results)]
        )
    header = ["processes", "campaigns", "answered", "good", "cycle", "rows filled", "within 3%", "worst"]
    return [Table("A recipe on a closed tool", header, rows)]


def planned_logs(runner: Runner) -> list[Table]:
    """Logs of one batch, with blocks that grew nothing or were skipped, aborted or repeated."""
    rows = []
    for mishap in MISHAPS:
        by_design = [runner.get(f"a batch, {mishap}", design, runner.half) for design in DESIGNS]
        results = Results(result for own in by_design for result in own)
        read = Results(result for result in results if not result["refused"])
        refused = [own.share("refused") for own in by_design]
        unnamed = str(results.column("unnamed").sum())
        rows.append([mishap, *refused, read.share("whole") if read else "", unnamed, *_accuracy(read)])
    refusals = [f"refused: {design}" for design in DESIGNS]
    header = ["mishap", *refusals, "every sound row filled", "mishaps unnamed", "within 3%", "worst"]
    return [Table("Logs matched to a plan", header, rows)]
