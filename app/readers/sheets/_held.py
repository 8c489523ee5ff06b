"""The times of the steps that were not being varied, where a sheet leaves them out."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from satcurve.app.readers.sheets._input import Input
from satcurve.app.readers.sheets._mapping import Role
from satcurve.app.readers.sheets._steps import spoken
from satcurve.app.readers.text import Array, Doubt


class Times(NamedTuple):
    """Seconds: of each varied step in every row, and of each held step. NaN is left where none is known."""

    varied: dict[str, Array]
    held: dict[str, float]
    doubts: list[Doubt]


def complete_times(
    steps: Sequence[Input], varied: Sequence[Input], y: Array, stated: Mapping[str, float]
) -> Times:
    """Fill the gaps with the ``stated`` times, or else, in a list of one step a row, with inferred ones."""
    times = {found.step: found.values for found in varied}
    constant = {
        found.step: float(np.nanmax(found.values)) for found in steps if np.isfinite(found.values).any()
    }
    held = {step: time for step, time in {**stated, **constant}.items() if step not in times}
    unknown = [step for step, values in times.items() if np.isnan(values).any() and step not in stated]
    one_step_a_row = np.all(np.isfinite([*times.values()]).sum(axis=0) == 1)
    inferred = {}
    if y.size and one_step_a_row and all(found.varies for found in varied):
        inferred = {step: time for step, time in _infer(varied, y).items() if step in unknown}
    filling = {**inferred, **stated}
    times = {
        step: np.where(np.isnan(values), filling.get(step, np.nan), values) for step, values in times.items()
    }
    return Times(times, held, [_doubt(inferred)] if inferred else [])


def _infer(varied: Sequence[Input], y: Array) -> dict[str, float]:
    """Every series passes through the standard recipe, so all reach its growth.

    Any growth that they all reach will do, since a held step scales another's curve and hardly changes its shape.
    """
    curves = {found.step: _monotone(found, y) for found in varied}
    low = max(growth.min() for _, growth in curves.values())
    high = min(growth.max() for _, growth in curves.values())
    at_longest = np.median([growth[-1] for _, growth in curves.values()])
    common = np.clip(at_longest, low, high) if low <= high else (low + high) / 2
    held = {}
    for step, (seconds, growth) in curves.items():
        fine = np.geomspace(seconds[-1], seconds[0], 200)  # from the long side, so that it wins a tie
        misses = np.abs(np.interp(np.log(fine), np.log(seconds), growth) - common)
        nearest = float(f"{fine[misses.argmin()]:.2g}")
        held[step] = float(np.clip(nearest, seconds[0], seconds[-1]))
    return held


def _monotone(step: Input, y: Array) -> tuple[Array, Array]:
    from scipy.optimize import isotonic_regression  # It is slow to load, and few sheets come here.

    times = step.values
    seconds = np.unique(times[times > 0])
    means = [y[times == time].mean() for time in seconds]
    return seconds, isotonic_regression(means, increasing=step.role is not Role.PURGE).x


def _doubt(inferred: Mapping[str, float]) -> Doubt:
    listed = " and ".join(f"the {spoken(step)} at {time:g} s" for step, time in inferred.items())
    return Doubt(
        "held_assumed",
        f"The sheet does not say how long a step was while another was varied. The series meet with {listed}, "
        f"so that was assumed. Give the real times, as in --held {next(iter(inferred))} SECONDS.",
    )
