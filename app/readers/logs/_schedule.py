"""When each cycle of a log starts and ends, and when the tool stood idle."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from satcurve.app.readers.logs._columns import NO_CLOCK
from satcurve.app.readers.logs._counter import counted_edges
from satcurve.app.readers.logs._doses import find_cycles, order_of
from satcurve.app.readers.logs._pulses import (
    find_blocks,
    find_pulses,
    pooling_doubts,
    pulse_times,
)
from satcurve.app.readers.logs._readings import counted_readings
from satcurve.app.readers.logs._steps import DoseTimes, LoggedStep, blocks_of, steps_of
from satcurve.app.readers.logs._trace import Trace
from satcurve.devices.reduction import Array, Doubt, Drift, Levels, Mask
from satcurve.errors import InputError

_SIMILAR_PERIODS = 1.2

Stretch = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Run:
    """Back-to-back cycles of one recipe. ``edges`` holds their starts and then the end of the last."""

    edges: Array
    pulse_time: float | None
    steps: tuple[LoggedStep, ...] = ()  # with ``doses``, if several valves were read
    doses: DoseTimes | None = None
    readings: Levels | None = None  # at the edges, if the log holds nothing between them
    drift: Drift | None = None  # if more is known of it than one idle stretch shows
    line: int | None = None  # of the sheet that planned it
    doubts: tuple[Doubt, ...] = ()

    @property
    def period(self) -> float:
        return float((self.edges[-1] - self.edges[0]) / (self.edges.size - 1))

    def repeats(self, other: "Run") -> bool:
        """Whether both ran the same recipe, as far as the log shows."""
        if self.pulse_time is None or other.pulse_time is None:
            return False
        return bool(np.allclose([self.pulse_time, self.period], [other.pulse_time, other.period], rtol=0.02))


@dataclass(frozen=True)
class Schedule:
    runs: tuple[Run, ...]
    idles: tuple[Stretch, ...]
    doubts: tuple[Doubt, ...] = ()


def valve_schedule(trace: Trace) -> Schedule:
    """One cycle for each pulse of a valve, each dose of the first of several, or each count of a counter."""
    if trace.valve is None:
        raise InputError(f"{trace.name} needs its cycles marked; give --valve COL or --period SECONDS")
    states = np.asarray(trace.valve, dtype=float)
    if not any(map(np.ptp, [states, *trace.valves.values()])):
        raise InputError(f"{trace.name}: the valve never changes, so it marks no pulse")
    doubts: list[Doubt] = []
    if trace.valves:
        runs, doubts = _dosed_runs(trace)
    elif read := counted_readings(trace, states):
        runs = [Run(edges, None, readings=levels) for edges, levels in read]
        if not trace.counts_cycles:
            message = (
                "Took each row for the end of a cycle, as --valve counts them. If it is not, give --period."
            )
            doubts.append(Doubt("counter_assumed", message))
    elif not trace.timed:
        raise InputError(
            f"{trace.name} has several rows a cycle, and no time; name it with --time, or {NO_CLOCK}"
        )
    elif counted := counted_edges(trace, states):
        runs = [Run(edges, None) for edges in counted]
    else:
        runs, doubts = _pulsed_runs(trace, _is_open(trace, states, "the --valve column"))
    return Schedule(tuple(runs), tuple(idle_stretches(runs, trace.times[0], np.inf)), tuple(doubts))


def idle_stretches(runs: list[Run], first: float, last: float) -> list[Stretch]:
    starts = [first, *(run.edges[-1] for run in runs)]
    ends = [*(run.edges[0] for run in runs), last]
    return [(start, end) for start, end in zip(starts, ends, strict=True) if end > start]


def _is_open(trace: Trace, states: Array, title: str) -> Mask:
    height = (states - states.min()) / (np.ptp(states) or 1)
    if np.any(np.abs(height - 0.5) < 0.3):
        counter = "" if trace.valves else ", and does not count cycles"
        raise InputError(
            f"{trace.name}: {title} has more than the two states of a valve{counter}; "
            "name the column of one valve, or give --period"
        )
    return height > 0.5


def _edges(starts: Array, period: float, following: float, step: float) -> Array:
    """The last cycle of a block lasts one period, however long the tool then idles."""
    unbroken = following - starts[-1] < _SIMILAR_PERIODS * period + step
    return np.append(starts, following if unbroken else starts[-1] + period)


def _dosed_runs(trace: Trace) -> tuple[list[Run], list[Doubt]]:
    valves_open = {name: _is_open(trace, states, f"--valve {name}") for name, states in trace.valves.items()}
    cycles = find_cycles(trace.times, valves_open, trace.step)
    blocks = blocks_of(cycles, trace.step)
    doses = [DoseTimes.of(block) for block in blocks]
    waits = [other[0][0].start - one[-1][-1].end for one, other in pairwise(cycles)]
    usual_wait = np.median(waits) if waits else trace.times[-1] - doses[0].ends[0, -1]
    edges = []
    following = [*(later.starts[0, 0] for later in doses[1:]), np.inf]
    for own, end in zip(doses, following, strict=True):
        starts = own.starts[:, 0]
        period = np.diff(starts).mean() if starts.size > 1 else own.ends[0, -1] - starts[0] + usual_wait
        edges.append(_edges(starts, period, end, trace.step))

    leader = next(iter(valves_open))
    all_steps, doubts = steps_of(blocks, edges, trace.step)
    runs = []
    for own_edges, steps, own, end in zip(edges, all_steps, doses, following, strict=True):
        if own_edges.size == 2 and own_edges[-1] != end:  # A lone cycle before a rest does not show its end.
            steps = (*steps[:-1], replace(steps[-1], seconds=None))
        runs.append(Run(own_edges, steps[0].seconds if leader in steps[0].valves else 0.0, steps, own))
    doubts += [doubt for is_open in valves_open.values() for doubt in _valve_doubts(trace, is_open)]
    changes = sum(order_of(one) != order_of(other) for one, other in pairwise(cycles))
    if changes > max(2, len(cycles) / 4):
        message = (
            f"The doses change their order {changes} times in {len(cycles)} cycles. Name first a valve that "
            "opens once in each cycle; or, if the log misses short pulses, log faster."
        )
        doubts.append(Doubt("cycles_differ", message))
    return runs, doubts


def _pulsed_runs(trace: Trace, valve_open: Mask) -> tuple[list[Run], list[Doubt]]:
    pulses = find_pulses(trace.times, valve_open, trace.step)
    blocks = find_blocks(pulses)
    waits = np.diff(pulses.starts) - pulses.shortest[:-1]
    usual_wait = np.median(waits) if waits.size else trace.times[-1] - pulses.starts[0] - pulses.shortest[0]
    following = np.append(pulses.starts[1:], np.inf)
    runs = []
    for block, pulse_time in zip(blocks, pulse_times(pulses, blocks), strict=True):
        last = block[-1]
        period = pulses.period(block) if block.size > 1 else pulses.shortest[last] + usual_wait
        runs.append(Run(_edges(pulses.starts[block], period, following[last], trace.step), pulse_time))
    pooled = pooling_doubts(pulses, blocks, [run.pulse_time for run in runs])
    return runs, [*_valve_doubts(trace, valve_open), *pooled, *_period_doubts(runs)]


def _valve_doubts(trace: Trace, valve_open: Mask) -> list[Doubt]:
    doubts = []
    if np.any(valve_open[1:-1] & ~valve_open[:-2] & ~valve_open[2:]):
        message = (
            f"Some pulses last a single sample ({trace.step:g} s): their length is uncertain, "
            "and shorter ones may be missing from the log."
        )
        doubts.append(Doubt("short_pulses", message))
    if valve_open.mean() > 0.5:
        message = (
            "Took the valve's high state as open, though it lasts for most of the log. Check the pulse times."
        )
        doubts.append(Doubt("valve_assumed", message))
    return doubts


def _period_doubts(runs: list[Run]) -> list[Doubt]:
    doubts = []
    for pulse_time in dict.fromkeys(run.pulse_time for run in runs if run.pulse_time is not None):
        periods = [run.period for run in runs if run.pulse_time == pulse_time]
        if max(periods) > _SIMILAR_PERIODS * min(periods):
            message = (
                f"Blocks with a pulse of {pulse_time:g} s have periods from {min(periods):.3g} to "
                f"{max(periods):.3g} s, so their recipes differ in another step."
            )
            doubts.append(Doubt("recipes_differ", message))
    return doubts
