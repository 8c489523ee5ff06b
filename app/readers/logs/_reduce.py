"""Gain per cycle, and steady growth per block."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from satcurve.app.readers.logs._schedule import Run, Schedule
from satcurve.app.readers.logs._trace import Trace
from satcurve.devices.reduction import (
    NO_DRIFT,
    Array,
    Estimate,
    drift_rate,
    lone_jumps,
    nucleation_cycles,
    purge_levels,
    steady_growth,
)
from satcurve.errors import InputError

_LEVEL_FRACTION = 0.1  # of a cycle, at its end, is averaged for a level
_IDLE_PERIODS = 2  # an idle stretch must last this long to show the drift
_TREND_ERRORS = 3.0


@dataclass(frozen=True)
class Cycle:
    """``gain`` is as logged, with no drift taken off, and None if a reading is missing at either end."""

    number: int
    block: int
    start: float
    pulse_time: float | None
    gain: float | None
    nucleation: bool
    jump: bool


@dataclass(frozen=True)
class Block:
    """``growth_per_cycle`` is the mean steady gain less the drift, which is per second."""

    number: int
    start: float
    pulse_time: float | None
    period: float
    cycles: int
    nucleation_cycles: int
    growth_per_cycle: float | None
    error: float | None
    drift: float | None


@dataclass(frozen=True)
class Reduction:
    """Gains, growth and drift are in ``unit``, and times in seconds."""

    unit: str
    cycles: tuple[Cycle, ...]
    blocks: tuple[Block, ...]
    notes: tuple[str, ...]


def reduce_trace(trace: Trace, schedule: Schedule) -> Reduction:
    """Difference the signal between the ends of purges, as the live detectors do."""
    cycles: list[Cycle] = []
    blocks: list[Block] = []
    notes = [*trace.notes, *schedule.notes]
    drift, idle_since = NO_DRIFT, trace.times[0]
    levels = _levels(trace, schedule.runs)
    for number, (run, level) in enumerate(zip(schedule.runs, levels, strict=True), 1):
        if run.edges[0] - idle_since >= _IDLE_PERIODS * run.period:
            idle = slice(*np.searchsorted(trace.times, [idle_since, run.edges[0]]))
            drift = drift_rate(trace.times[idle], trace.signal[idle])
        idle_since = run.edges[-1]
        gains = np.diff(level)
        block = _block(number, run, gains, drift)
        early = block.nucleation_cycles
        jumps = np.concatenate([np.zeros(early, dtype=bool), lone_jumps(gains[early:])])
        cycles += [
            Cycle(
                len(cycles) + n + 1,
                number,
                float(start),
                run.pulse_time,
                _finite(gain),
                n < early,
                bool(jump),
            )
            for n, (start, gain, jump) in enumerate(zip(run.edges[:-1], gains, jumps, strict=True))
        ]
        blocks.append(block)
        if _has_trend(gains[early:][~jumps[early:]]):
            notes.append(f"The gain in block {number} is still changing, so its mean is not a steady value.")
    if all(cycle.gain is None for cycle in cycles):
        raise InputError(f"{trace.name} has no cycle with a reading at both ends; check --signal and --valve")
    return Reduction(trace.unit, tuple(cycles), tuple(blocks), (*notes, *_omissions(trace, cycles, levels)))


def _levels(trace: Trace, runs: tuple[Run, ...]) -> list[Array]:
    """The signal at each edge of each run."""
    edges = np.concatenate([run.edges for run in runs])
    sizes = [run.edges.size for run in runs]
    step = trace.step
    spans = np.repeat([max(_LEVEL_FRACTION * run.period, 1.5 * step) for run in runs], sizes)
    # A quarter step back, so that rounding cannot put the first sample of a pulse in the purge before it.
    levels = purge_levels(trace.times, trace.signal, edges - step / 4, spans)
    if trace.valve_open is None and edges[0] <= trace.times[0]:
        levels[0] = trace.signal[0]
    return np.split(levels, np.cumsum(sizes)[:-1])


def _block(number: int, run: Run, gains: Array, drift: Estimate) -> Block:
    early = nucleation_cycles(gains)
    steady = gains[early:][np.isfinite(gains[early:])]
    if steady.size >= 2:
        growth = steady_growth(steady, run.period, drift)
    else:
        growth = Estimate(steady[0] - drift.value * run.period if steady.size else math.nan, math.nan)
    return Block(
        number=number,
        start=float(run.edges[0]),
        pulse_time=run.pulse_time,
        period=run.period,
        cycles=gains.size,
        nucleation_cycles=early,
        growth_per_cycle=_finite(growth.value),
        error=_finite(growth.error),
        drift=None if drift is NO_DRIFT else drift.value,
    )


def _has_trend(gains: Array) -> bool:
    slope = drift_rate(np.arange(gains.size, dtype=float), gains)
    matters = slope != NO_DRIFT and abs(slope.value) * gains.size > 0.01 * abs(np.nanmean(gains))
    return bool(matters and abs(slope.value) > _TREND_ERRORS * slope.error)


def _omissions(trace: Trace, cycles: list[Cycle], levels: list[Array]) -> list[str]:
    notes = []
    if unread := [cycle.number for cycle in cycles if cycle.gain is None]:
        notes.append(f"No gain, for lack of a reading at one end, in cycle {_listed(unread)}.")
    if jumps := [cycle.number for cycle in cycles if cycle.jump]:
        notes.append(f"Left out of the steady growth as a jump in the signal: cycle {_listed(jumps)}.")
    between = np.nansum([after[0] - before[-1] for before, after in pairwise(levels)])
    if abs(between) > 0.05 * sum(abs(cycle.gain or 0) for cycle in cycles):
        notes.append(
            f"The signal changes by {between:.4g} {trace.unit} between blocks, outside every cycle. "
            "If the log misses pulses, or the valve opens more than once a cycle, give --period instead."
        )
    return notes


def _listed(numbers: list[int]) -> str:
    return ", ".join(map(str, numbers[:8])) + (f" and {len(numbers) - 8} more" if len(numbers) > 8 else "")


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
