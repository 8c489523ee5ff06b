"""Every study in chambers that are less kind than the other benchmarks'."""

from collections.abc import Iterable

import numpy as np

from satcurve.benchmarks import recipe_truths, surface_truths, wafer_truths
from satcurve.benchmarks.runner import Results, Runner, Table
from satcurve.benchmarks.truths import FAMILIES
from satcurve.benchmarks.unsteady_trials import CHAMBERS, arm

_CODES = ("drift", "chamber_shifted", "more_readings")
_HEADER = ["study", "chamber", "campaigns", "answered", "good", "intervals hold", *_CODES]


def _row(results: Results) -> list[str]:
    good, holds = (
        [result[key] for result in results if result[key] is not None] for key in ("good", "holds")
    )
    return [
        str(len(results)),
        f"{len(good) / len(results):.0%}",
        f"{sum(good)} of {len(good)}",
        f"{np.mean(holds):.0%}" if holds else "–",
        *map(results.warned, _CODES),
    ]


def _rows(runner: Runner, study: str, kinds: Iterable[str], seeds: range) -> list[list[str]]:
    return [[study, name, *_row(runner.get(arm(study, name), kinds, seeds))] for name in CHAMBERS]


def unsteady_curves(runner: Runner) -> list[Table]:
    """The five families with scatter in proportion to growth, errors that are alike, and a fade."""
    return [Table("Curves in unsteady chambers", _HEADER, _rows(runner, "curve", FAMILIES, runner.half))]


def unsteady_studies(runner: Runner) -> list[Table]:
    """The same chambers for the other studies, on kinds not used in tuning. It uses a tenth of the seeds."""
    seeds = runner.seeds[: (len(runner.seeds) + 9) // 10]
    truths = {"wafer": wafer_truths, "surface": surface_truths, "recipe": recipe_truths}
    rows = [row for study, kinds in truths.items() for row in _rows(runner, study, kinds.HELD_OUT, seeds)]
    return [Table("Other studies in unsteady chambers", _HEADER, rows)]
