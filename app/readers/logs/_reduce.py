"""Gain per cycle, and steady growth per block, for one session of a log."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from satcurve.app.readers.logs._half_cycles import half_cycle_gains, with_gains
from satcurve.app.readers.logs._readings import spread_gains
from satcurve.app.readers.logs._schedule import Run, Schedule
from satcurve.app.readers.logs._steps import LoggedStep
from satcurve.app.readers.logs._trace import Trace
from satcurve.devices.reduction import (
    Doubt,
    Drift,
    Levels,
    Steady,
    measure_drift,
    nucleation_cycles,
    steady_growth,
)
from satcurve.errors import InputError

_AMPLE_IDLE = 2  # periods; one is the least that shows the drift
_LARGE_DRIFT = 0.25  # of the growth
_MATTERS = 0.02


@dataclass(frozen=True)
class Cycle:
    """``gain`` is as logged, with no drift taken off, and None if a reading is missing at either end."""

    number: int
    block: int
    start: float | None
    pulse_time: float | None
    gain: float | None
    nucleation: bool
    jump: bool
    half_cycle_gains: tuple[float | None, ...] = ()  # one for each dose, if several valves were read


@dataclass(frozen=True)
class Block:
    """``growth_per_cycle`` is the steady gain less the drift, which is per second."""

    number: int
    start: float | None
    pulse_time: float | None
    period: float | None
    cycles: int
    nucleation_cycles: int
    growth_per_cycle: float | None
    error: float | None
    drift: float | None
    session: int = 1
    doubts: tuple[Doubt, ...] = ()
    steps: tuple[LoggedStep, ...] = ()  # if several valves were read
    line: int | None = None  # of the sheet that planned it

    @property
    def recipe(self) -> object:
        """Equal for blocks whose valves did the same, and None if no valve was read."""
        return tuple((step.name, step.seconds, step.pulses) for step in self.steps) or self.pulse_time


@dataclass(frozen=True)
class Reduction:
    """Gains, growth and drift are in ``unit``, and times in seconds. ``doubts`` bear on every block."""

    unit: str
    cycles: tuple[Cycle, ...]
    blocks: tuple[Block, ...]
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...]


def reduce_trace(trace: Trace, schedule: Schedule) -> Reduction:
    """Reduce each block as a live detector reduces a recipe, with its nucleation discarded."""
    cycles: list[Cycle] = []
    blocks: list[Block] = []
    all_levels = [_levels(trace, run) for run in schedule.runs]
    steady = None
    for number, (run, levels) in enumerate(zip(schedule.runs, all_levels, strict=True), 1):
        gains = measured = np.diff(levels.values)
        if run.readings:
            gains, measured = spread_gains(levels.values)
        early = nucleation_cycles(measured)
        drift = run.drift or _drift(trace, schedule, run, early)
        earlier = steady
        repeats = number > 1 and run.repeats(schedule.runs[number - 2])
        steady = steady_growth(levels.since(early), run.period, drift, earlier, repeats)
        settling = _settling(levels, early, steady, run, drift, earlier)
        jumps = np.r_[
            np.zeros(early, bool), steady.trend.jumps if steady.trend else np.zeros(gains.size - early, bool)
        ]
        halves, steps = np.empty((gains.size, 0)), run.steps
        if run.doses:
            halves = half_cycle_gains(trace, run.doses, run.edges, levels.values)
            seconds = np.diff(np.c_[run.doses.starts, run.edges[1:]]).mean(axis=0)
            steps = with_gains(steps, halves, seconds, ~jumps & (np.arange(gains.size) >= early), drift)
        blocks.append(
            Block(
                number=number,
                start=float(run.edges[0]) if trace.timed else None,
                pulse_time=run.pulse_time,
                period=run.period if trace.timed else None,
                cycles=gains.size,
                nucleation_cycles=early,
                growth_per_cycle=_finite(steady.growth.value),
                error=_finite(steady.growth.error),
                drift=drift.rate.value if drift and trace.timed else None,
                doubts=(*run.doubts, *steady.doubts, *settling, *_drift_doubts(drift, run, steady)),
                steps=steps,
                line=run.line,
            )
        )
        for position, (start, gain) in enumerate(zip(run.edges[:-1], gains, strict=True)):
            cycle = Cycle(
                number=len(cycles) + 1,
                block=number,
                start=float(start) if trace.timed else None,
                pulse_time=run.pulse_time,
                gain=_finite(gain),
                nucleation=position < early,
                jump=bool(jumps[position]),
                half_cycle_gains=tuple(map(_finite, halves[position])),
            )
            cycles.append(cycle)
    if all(cycle.gain is None for cycle in cycles):
        raise InputError(f"{trace.name} has no cycle with a reading at both ends; check --signal and --valve")
    doubts = (*trace.doubts, *schedule.doubts, *_growth_between(trace, cycles, all_levels))
    return Reduction(trace.unit, tuple(cycles), tuple(blocks), trace.notes, doubts)


def _levels(trace: Trace, run: Run) -> Levels:
    levels = run.readings or trace.levels(run.edges)
    if trace.valve is None and not run.readings and run.edges[0] <= trace.times[0]:
        levels.values[0] = trace.signal[0]
    return levels


def _drift(trace: Trace, schedule: Schedule, run: Run, early: int) -> Drift | None:
    """From the nearest idle stretch, with an ample one before a short one, and one before the run first."""
    if run.period <= 0:  # a lone pulse in the log's last row
        return None
    idles = [(start, min(end, trace.times[-1] + trace.step)) for start, end in schedule.idles]
    idles = [(start, end) for start, end in idles if end - start >= run.period - trace.step]

    def rank(idle: tuple[float, float]) -> tuple[bool, bool, float]:
        start, end = idle
        return end - start < _AMPLE_IDLE * run.period, start > run.edges[0], abs(start - run.edges[0])

    for start, end in sorted(idles, key=rank):
        # What dies away in a later stretch began after the run, so only the rate at its end is of use.
        over = (end, end + run.period) if start > run.edges[0] else (run.edges[early], run.edges[-1])
        if drift := measure_drift(trace.samples.between(start, end - trace.step / 4), over):
            return drift
    return None


def _settling(
    levels: Levels, early: int, steady: Steady, run: Run, drift: Drift | None, earlier: Steady | None
) -> list[Doubt]:
    """The few cycles after a slow approach may look steady by themselves, so those before them are asked."""
    if early < 2 or any(doubt.code == "not_settled" for doubt in steady.doubts):
        return []
    kept = levels.places.size - 1 - early
    wider = steady_growth(levels.since(early // 2), run.period, drift, earlier)
    shortfall = abs(wider.growth.value - steady.growth.value)
    approaching = shortfall > max(_MATTERS * abs(steady.growth.value), steady.growth.error)
    if kept >= early and not (approaching and wider.trend and wider.trend.decay_chance > 0.95):
        return []
    message = (
        f"The gain changed for {early} cycles, and the {kept} after them are too few to show that it had "
        f"stopped. Run about {3 * early} cycles of this recipe, and discard the first {2 * early}."
    )
    return [Doubt("not_settled", message)]


def _drift_doubts(drift: Drift | None, run: Run, steady: Steady) -> list[Doubt]:
    if drift is None:
        message = "No idle stretch of a period or more shows the detector's drift, so none was taken off."
        return [Doubt("drift_unknown", message)]
    if run.drift:  # The other idle stretches bear it out.
        return []
    taken, error = drift.rate.value * run.period, drift.rate.error * run.period
    if abs(taken) > max(_LARGE_DRIFT * abs(steady.growth.value), 3 * error):
        message = f"Took off a drift of {taken:.3g} a cycle. If the tool was not truly idle, that was growth."
        return [Doubt("large_drift", message)]
    return []


def _growth_between(trace: Trace, cycles: list[Cycle], levels: list[Levels]) -> list[Doubt]:
    between = np.nansum([after.values[0] - before.values[-1] for before, after in pairwise(levels)])
    if trace.valve is None or abs(between) <= 0.05 * sum(abs(cycle.gain or 0) for cycle in cycles):
        return []
    message = (
        f"The signal changes by {between:.4g} {trace.unit} between blocks, outside every cycle. "
        "If the log misses pulses, or the valve opens more than once a cycle, give --period, "
        "or --valve for each valve."
    )
    return [Doubt("growth_between_blocks", message)]


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
