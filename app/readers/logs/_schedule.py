"""When each cycle of a log starts and ends."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from satcurve.app.readers.logs._pulses import (
    Indices,
    Pulses,
    find_blocks,
    find_pulses,
    may_hide_a_change,
    pulse_times,
)
from satcurve.app.readers.logs._trace import Trace
from satcurve.devices.reduction import Array
from satcurve.errors import InputError

_MIN_SAMPLES = 2  # in a cycle
_SIMILAR_PERIODS = 1.2


@dataclass(frozen=True, eq=False)
class Run:
    """Back-to-back cycles of one recipe. ``edges`` holds their starts and then the end of the last."""

    edges: Array
    pulse_time: float | None

    @property
    def period(self) -> float:
        return float((self.edges[-1] - self.edges[0]) / (self.edges.size - 1))


@dataclass(frozen=True)
class Schedule:
    runs: tuple[Run, ...]
    notes: tuple[str, ...] = ()


def valve_schedule(trace: Trace) -> Schedule:
    """One cycle for each pulse. The last of a block lasts one period, however long the tool then idles."""
    if trace.valve_open is None or not trace.valve_open.any():
        raise InputError(f"{trace.name} needs its cycles marked; give --valve COL or --period SECONDS")
    pulses = find_pulses(trace.times, trace.valve_open, trace.step)
    blocks = find_blocks(pulses)
    waits = np.diff(pulses.starts) - pulses.shortest[:-1]
    usual_wait = np.median(waits) if waits.size else trace.times[-1] - pulses.starts[0] - pulses.shortest[0]
    following = np.append(pulses.starts[1:], np.inf)
    runs = []
    for block, pulse_time in zip(blocks, pulse_times(pulses, blocks), strict=True):
        last = block[-1]
        period = pulses.period(block) if block.size > 1 else pulses.shortest[last] + usual_wait
        unbroken = following[last] - pulses.starts[last] < _SIMILAR_PERIODS * period + trace.step
        end = following[last] if unbroken else pulses.starts[last] + period
        runs.append(Run(np.append(pulses.starts[block], end), pulse_time))
    return Schedule(tuple(runs), tuple(_doubts(pulses, blocks, runs)))


def periodic_schedule(
    trace: Trace, period: float, start: float | None = None, end: float | None = None
) -> Schedule:
    """As many whole cycles as fit between ``start`` and ``end``, which default to the ends of the log."""
    first, last, step = float(trace.times[0]), float(trace.times[-1]), trace.step
    if not _MIN_SAMPLES * step <= period < math.inf:
        raise InputError(
            f"--period must span at least {_MIN_SAMPLES} samples, which is {_MIN_SAMPLES * step:g} s"
        )
    notes = []
    if start is None:
        start = first
        notes.append("Counted cycles from the first row; give --start and --end to leave out idle time.")
    end = last + step if end is None else min(end, last + step)
    if not first - step <= start <= end - period:
        raise InputError(
            f"no cycle of {period:g} s fits from {start:g} to {end:g} s in {trace.name}, which runs from "
            f"{first:g} to {last:g} s; check --period, --start, --end and --time-unit"
        )
    count = math.floor((end - start + step / 2) / period)
    if count > trace.times.size:
        raise InputError(
            f"{trace.name} has fewer rows than cycles of {period:g} s; check --period and --time"
        )
    return Schedule((Run(start + period * np.arange(count + 1), None),), tuple(notes))


def _doubts(pulses: Pulses, blocks: list[Indices], runs: list[Run]) -> list[str]:
    notes = []
    if np.any(pulses.shortest[np.isfinite(pulses.longest)] == 0):
        notes.append(
            f"Some pulses last a single sample ({pulses.step:g} s): their length is uncertain, "
            "and shorter ones may be missing from the log."
        )
    recipes = defaultdict(list)
    for number, run in enumerate(runs):
        if run.pulse_time is not None:
            recipes[run.pulse_time].append(number)
    for pulse_time, numbers in recipes.items():
        if may_hide_a_change(pulses, np.concatenate([blocks[number] for number in numbers])):
            notes.append(
                f"The pulses read as {pulse_time:g} s change by one sample part-way, which sampling alone "
                "can cause. If they are two recipes, log faster or reduce them from separate files."
            )
        periods = [runs[number].period for number in numbers]
        if max(periods) > _SIMILAR_PERIODS * min(periods):
            notes.append(
                f"Blocks with a pulse of {pulse_time:g} s have periods from {min(periods):.3g} to "
                f"{max(periods):.3g} s, so their recipes differ in another step."
            )
    return notes
