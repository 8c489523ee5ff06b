"""The time of every step of a log's cycles, and which cycles follow one recipe."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from typing import Literal, NamedTuple

import numpy as np

from satcurve.app.readers.logs._doses import Doses, order_of
from satcurve.app.readers.logs._pulses import Indices, Pulses, find_blocks, pooling_doubts, pulse_times
from satcurve.devices.reduction import Array, Doubt


@dataclass(frozen=True)
class LoggedStep:
    """A dose, or the time from it to the next dose, which a log cannot tell from a purge.

    A dose's ``gain`` is the steady one from its start to that of the next dose, less the drift.
    """

    name: str
    kind: Literal["dose", "purge"]
    seconds: float | None
    valves: tuple[str, ...] = ()
    pulses: int = 1
    gap: float = 0.0
    gain: float | None = None
    error: float | None = None


class DoseTimes(NamedTuple):
    """When each dose of a block was first and last seen. There is a row for each cycle."""

    starts: Array
    ends: Array

    @classmethod
    def of(cls, cycles: list[Doses]) -> "DoseTimes":
        starts = [[dose[0].start for dose in cycle] for cycle in cycles]
        return cls(np.array(starts), np.array([[dose[-1].end for dose in cycle] for cycle in cycles]))

    def pauses(self, edges: Array) -> Array:
        """From each dose's last sample to the next one's first. ``edges`` are those of the cycles."""
        return np.c_[self.starts[:, 1:], edges[1:]] - self.ends


def blocks_of(cycles: list[Doses], step: float) -> list[list[Doses]]:
    """Back-to-back cycles with the same doses in the same order, and the same time for every step."""
    blocks = []
    for _, group in groupby(cycles, order_of):
        alike = list(group)
        parts = [np.arange(len(alike))]
        for lengths in _lengths(alike, step):
            parts = [part[block] for part in parts for block in find_blocks(lengths.among(part))]
        for part in parts:
            blocks += _by_last_pause([alike[index] for index in part], step)
    return blocks


def steps_of(
    blocks: list[list[Doses]], edges: list[Array], step: float
) -> tuple[list[tuple[LoggedStep, ...]], list[Doubt]]:
    """Those of each block. A step has the same seconds in all the blocks that the log cannot tell apart."""
    named = []
    seen: dict[str, dict[int, Pulses]] = defaultdict(dict)  # by the step's name, and the block's position
    for position, (block, own_edges) in enumerate(zip(blocks, edges, strict=True)):
        named.append(steps := _named_steps(block, step))
        pauses = DoseTimes.of(block).pauses(own_edges)
        for index, (dose, purge) in enumerate(zip(steps[::2], steps[1::2], strict=True)):
            seen[dose.name][position] = _pulse_lengths(block, index, step)
            seen[purge.name][position] = _pause_lengths(own_edges[:-1], pauses[:, index], step)
    doses = {each.name for steps in named for each in steps if each.valves}
    seconds, doubts = {}, []
    for name, own in seen.items():
        lengths, parts = _joined(list(own.values()))
        times = pulse_times(lengths, parts)
        seconds[name] = dict(zip(own, times, strict=True))
        doubts += pooling_doubts(lengths, parts, times) if name in doses else []
    return [
        tuple(replace(each, seconds=seconds[each.name][position]) for each in steps)
        for position, steps in enumerate(named)
    ], doubts


def _by_last_pause(cycles: list[Doses], step: float) -> list[list[Doses]]:
    """That pause ends with the next cycle's start, so the last cycle has none, and stays with the one before."""
    if len(cycles) == 1:
        return [cycles]
    times = DoseTimes.of(cycles)
    pauses = _pause_lengths(times.starts[:-1, 0], times.starts[1:, 0] - times.ends[:-1, -1], step)
    firsts = [block[0] for block in find_blocks(pauses)]
    return [cycles[first:last] for first, last in pairwise([*firsts, len(cycles)])]


def _named_steps(block: list[Doses], step: float) -> list[LoggedStep]:
    steps = []
    so_far: Counter[tuple[str, ...]] = Counter()
    for index, (valves, pulses) in enumerate(order_of(block[0])):
        so_far[valves] += 1
        name = " + ".join(valves)
        again = f" {so_far[valves]}" if so_far[valves] > 1 else ""
        doses = [cycle[index] for cycle in block]
        gaps = [dose[n].start - dose[n - 1].end - step for dose in doses for n in range(1, pulses)]
        gap = float(f"{np.mean(gaps):.3g}") if gaps else 0.0
        steps.append(LoggedStep(f"{name} dose{again}", "dose", None, valves, pulses, gap))
        steps.append(LoggedStep(f"{name} purge{again}", "purge", None))
    return steps


def _lengths(cycles: list[Doses], step: float) -> list[Pulses]:
    """Whatever may differ between cycles of one order: each dose, and each pause but the last."""
    times = DoseTimes.of(cycles)
    pauses = (times.starts[:, 1:] - times.ends[:, :-1]).T
    doses = [_pulse_lengths(cycles, index, step) for index in range(len(cycles[0]))]
    return doses + [_pause_lengths(times.starts[:, 0], pause, step) for pause in pauses]


def _pulse_lengths(cycles: list[Doses], index: int, step: float) -> Pulses:
    """One dose's mean pulse in each cycle. It is dated by the cycle's start, so that all steps share a rhythm."""
    bounds = np.mean(
        [[(pulse.shortest, pulse.longest) for pulse in cycle[index]] for cycle in cycles], axis=1
    )
    return Pulses(np.array([cycle[0][0].start for cycle in cycles]), bounds[:, 0], bounds[:, 1], step)


def _pause_lengths(starts: Array, pauses: Array, step: float) -> Pulses:
    return Pulses(starts, pauses - 2 * step, pauses, step)


def _joined(parts: list[Pulses]) -> tuple[Pulses, list[Indices]]:
    """As one, and where each part is in that."""
    starts, shortest, longest = np.hstack([part.bounds for part in parts])
    ends = np.cumsum([part.starts.size for part in parts])
    return Pulses(starts, shortest, longest, parts[0].step), np.split(np.arange(starts.size), ends[:-1])
