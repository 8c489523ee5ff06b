"""Growth per cycle from the trace of one finished recipe."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from satcurve.core.cycle import cycle_time
from satcurve.devices import reduction
from satcurve.devices.recipe import Recipe
from satcurve.devices.reduction import Array, Doubt, Drift, Samples, Steady
from satcurve.errors import ReadingError


class Growth(NamedTuple):
    """In Å a cycle, with what the recipe showed of the tool."""

    value: float
    error: float
    doubts: Sequence[Doubt]
    steady: Steady
    drift: Drift | None
    recipe: Recipe


class Purge(NamedTuple):
    """The quiet stretch at whose end each cycle's level is taken."""

    title: str
    seconds: float
    before_end: float  # the seconds from its end to the cycle's


def measured_growth(
    recipe: Recipe, ends: Array, times: Array, film: Array, name: str, earlier: Growth | None = None
) -> Growth:
    """``ends`` are the start of each cycle and the end of the last. Raises `ReadingError` for a useless trace.

    A tool's drift, noise and time constants change slowly, so the ``earlier`` recipe helps to tell them.
    """
    samples = Samples.of(times, film)
    purge = last_purge(recipe)
    edges = np.subtract(ends, purge.before_end)
    levels = reduction.cycle_levels(samples, edges).since(recipe.discard)
    if np.isfinite(levels.values).mean() <= 0.5:
        raise ReadingError(
            f"{name} gave no reading (NaN) at the end of most purges; check it, and that it samples every cycle"
        )
    last_steady, last_drift = (earlier.steady, earlier.drift) if earlier else (None, None)
    idle = samples.between(-np.inf, ends[0])
    drift = reduction.measure_drift(idle, (edges[recipe.discard], edges[-1]), last_drift)
    period = (ends[-1] - ends[0]) / recipe.cycles
    repeats = earlier is not None and earlier.recipe == recipe
    steady = reduction.steady_growth(levels, period, drift, last_steady, repeats)
    error = steady.growth.error if steady.trend else 0.0
    doubts = (*steady.doubts, *_sampling_doubts(purge, samples.step, drift))
    return Growth(float(steady.growth.value), error, doubts, steady, drift, recipe)


def last_purge(recipe: Recipe) -> Purge:
    """With any purges and waits beside it."""
    if recipe.cycle is None:
        return Purge("co-reactant purge", recipe.coreactant_purge, 0.0)
    before_end = 0.0
    for is_quiet, group in groupby(reversed(recipe.sequence), lambda step: step.kind in ("purge", "wait")):
        steps = tuple(group)
        if is_quiet and (purges := [step for step in steps if step.kind == "purge"]):
            return Purge(f"purge {purges[0].name}", cycle_time(steps), before_end)
        if not recipe.discard:  # The first cycle counts, and no purge has a whole cycle before it.
            break
        before_end += cycle_time(steps)
    return Purge("purge at the end of the cycle", 0.0, 0.0)


def _sampling_doubts(purge: Purge, step: float, drift: Drift | None) -> list[Doubt]:
    doubts = []
    if purge.seconds < 0.9 * reduction.LEAST_SAMPLES * step:
        period = purge.seconds / reduction.LEAST_SAMPLES
        faster = f"Sample every {period:.2g} s, or keep" if period else "Keep"
        message = (
            f"The {purge.title} held under {reduction.LEAST_SAMPLES} samples, so the reading rests partly "
            f"on samples taken during a dose. {faster} that purge to {reduction.LEAST_SAMPLES * step:.2g} s or more."
        )
        doubts.append(Doubt("few_samples", message))
    if drift is None:
        message = (
            f"Too few samples came before the cycles to show the detector's drift, so none was taken off. "
            f"Set settle to {(reduction.LEAST_IDLE_SAMPLES + 2) * step:.2g} s or more."
        )
        doubts.append(Doubt("drift_unknown", message))
    return doubts


def check_alive(recipe: Recipe, start: float, times: Array, raw: Array, name: str) -> None:
    """Raise `ReadingError` if eight or more samples, over a whole cycle that should grow, are exactly equal."""
    if not all(recipe.doses.values()):
        return
    times, raw = times[times >= start], raw[times >= start]
    firsts = np.flatnonzero(np.diff(raw, prepend=np.nan) != 0)
    lasts = np.append(firsts[1:], len(raw))[: len(firsts)] - 1
    if np.any((times[lasts] - times[firsts] >= recipe.period) & (lasts - firsts >= 7)):
        raise ReadingError(f"{name} held one value for a whole cycle, so it seems frozen")
