"""The pulses of several valves, as doses, and those as cycles."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import groupby, pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from satcurve.app.readers.logs._pulses import find_pulses
from satcurve.devices.reduction import Array, Mask

T = TypeVar("T")

_SHORT_GAP = 0.7  # of the shorter purges after a valve: a pause that only parts the pulses of one dose
_IDLE_GAP = 2.0  # of the usual purge after it


class Pulse(NamedTuple):
    """Valves that were open at once. The true length is between ``shortest`` and ``longest``."""

    valves: tuple[str, ...]
    start: float
    shortest: float
    longest: float

    @property
    def end(self) -> float:
        """When it was last seen open."""
        return self.start + self.shortest


Dose = list[Pulse]  # of the same valves
Doses = list[Dose]  # of one cycle


def find_cycles(times: Array, valves_open: Mapping[str, Mask], step: float) -> list[Doses]:
    """A dose of the first valve starts a cycle. Where that valve rests, the others' repeating does."""
    doses = _doses(_pulses(times, valves_open, step))
    leader = next(iter(valves_open))
    stretches = _cut(doses, [leader in dose[0].valves for dose in doses])
    orders = [[], *map(order_of, stretches), []]
    cycles: list[Doses] = []
    for stretch, before, order, after in zip(stretches, orders, orders[1:], orders[2:], strict=False):
        if order in (before, after):
            cycles.append(stretch)
        elif before and order[: len(before)] == before:
            cycles += [stretch[: len(before)], *_repeats(stretch[len(before) :])]
        else:
            cycles += _repeats(stretch)
    return cycles


def order_of(cycle: Doses) -> list[tuple[tuple[str, ...], int]]:
    """The valves of each dose, and its number of pulses."""
    return [(dose[0].valves, len(dose)) for dose in cycle]


def _pulses(times: Array, valves_open: Mapping[str, Mask], step: float) -> list[Pulse]:
    """In the order of the log. Openings that overlap are one pulse, from the first's start to the last's end."""
    openings = []
    for valve, is_open in valves_open.items():
        if is_open.any():
            found = find_pulses(times, is_open, step)
            openings += [Pulse((valve,), *own) for own in found.bounds.T.tolist()]
    pulses: list[Pulse] = []
    for opening in sorted(openings, key=lambda pulse: pulse.start):
        if not pulses or opening.start > pulses[-1].end:
            pulses.append(opening)
            continue
        first, lag = pulses[-1], opening.start - pulses[-1].start
        valves = tuple(valve for valve in valves_open if valve in first.valves + opening.valves)
        shortest, longest = (
            max(first.shortest, lag + opening.shortest),
            max(first.longest, lag + opening.longest),
        )
        pulses[-1] = Pulse(valves, first.start, shortest, longest)
    return pulses


def _doses(pulses: list[Pulse]) -> Doses:
    """A train of one valve's pulses is one dose if it comes again in the next cycle, or if its gaps are short.

    Otherwise it is the valve pulsed by itself, once a cycle.
    """
    purges = defaultdict(list)
    for one, other in pairwise(pulses):
        if one.valves != other.valves:
            purges[one.valves].append(other.start - one.end)
    idle = {valves: _IDLE_GAP * float(np.median(seconds)) for valves, seconds in purges.items()}
    short = {valves: _SHORT_GAP * float(np.quantile(seconds, 0.1)) for valves, seconds in purges.items()}

    trains = defaultdict(list)
    for valves, group in groupby(pulses, lambda pulse: pulse.valves):
        parts = _parted(list(group), idle.get(valves, np.inf))
        for number, train in enumerate(parts):
            trains[valves].append((train, number in (0, len(parts) - 1)))
    doses: Doses = []
    for valves, own in trains.items():
        # A train with idle time on both sides is among no other valves, so its count says nothing.
        counts = [0, *(len(train) * is_among_others for train, is_among_others in own), 0]
        for (train, _), before, count, after in zip(own, counts, counts[1:], counts[2:], strict=False):
            recurs = count > 0 and count in (before, after) and valves in purges
            doses += [train] if recurs else _parted(train, short.get(valves, 0.0))
    return sorted(doses, key=lambda dose: dose[0].start)


def _parted(pulses: list[Pulse], longest_gap: float) -> Doses:
    return _cut(pulses, [True, *(other.start - one.end > longest_gap for one, other in pairwise(pulses))])


def _repeats(doses: Doses) -> list[Doses]:
    """Cycles that each begin with the valves of the first dose."""
    return _cut(doses, [dose[0].valves == doses[0][0].valves for dose in doses])


def _cut(items: list[T], begins: list[bool]) -> list[list[T]]:
    """Into parts that begin where ``begins`` is true, and at the first item."""
    firsts = [index for index, is_first in enumerate(begins) if is_first or index == 0]
    return [items[first:last] for first, last in pairwise([*firsts, len(items)])]
