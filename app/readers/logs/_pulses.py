"""Valve pulses, and which of them follow one recipe.

A log knows a pulse's length only to a sample: at 2 Hz a pulse of 1.2 s is open for two samples or three.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from satcurve.devices.reduction import Array, Doubt

Indices = NDArray[np.intp]

_JITTER = 0.02  # of a tool's timing, as a fraction


@dataclass(frozen=True, eq=False)
class Pulses:
    """Each pulse is first seen at ``starts``, and its true length is between ``shortest`` and ``longest``."""

    starts: Array
    shortest: Array
    longest: Array
    step: float
    several_lengths: bool = False  # which lets a lasting step of one sample count as a change of recipe

    @property
    def bounds(self) -> Array:
        """Three rows: ``starts``, ``shortest`` and ``longest``."""
        return np.array([self.starts, self.shortest, self.longest])

    def among(self, run: Indices) -> "Pulses":
        return replace(self, starts=self.starts[run], shortest=self.shortest[run], longest=self.longest[run])

    def length(self, run: Indices) -> float:
        return float(np.mean(self.shortest[run] + self.longest[run]) / 2)

    def period(self, run: Indices) -> float:
        return float((self.starts[run[-1]] - self.starts[run[0]]) / (run.size - 1))


def find_pulses(times: Array, valve_open: NDArray[np.bool_], step: float) -> Pulses:
    """A pulse that the start or end of the log cuts off has no upper bound."""
    edges = np.diff(valve_open.astype(np.int8), prepend=0, append=0)
    first, after = np.flatnonzero(edges > 0), np.flatnonzero(edges < 0)
    padded = np.concatenate([[-np.inf], times, [np.inf]])
    shortest, longest = times[after - 1] - times[first], padded[after + 1] - padded[first]
    return Pulses(times[first], shortest, longest, step, bool(_disjoint(shortest.max(), longest.min(), step)))


def find_blocks(pulses: Pulses) -> list[Indices]:
    """Runs of pulses with one length and one period, in the order of the log."""
    shortest, longest = pulses.shortest, pulses.longest
    at_least = np.maximum(shortest[:-1], shortest[1:])
    at_most = np.minimum(longest[:-1], longest[1:])
    jumps = _disjoint(at_least, at_most, pulses.step)
    cuts = np.flatnonzero(jumps | _breaks_in_rhythm(pulses)) + 1
    pending = np.split(np.arange(pulses.starts.size), cuts)
    blocks = []
    while pending:
        run = pending.pop()
        parts = _likeliest_halves(pulses, run)
        if parts and _differ(pulses, *parts):
            pending += parts
        else:
            blocks.append(run)
    return sorted(blocks, key=lambda run: run[0])


def pulse_times(pulses: Pulses, blocks: list[Indices]) -> list[float | None]:
    """The pulse time of each block: the same number for blocks that the log cannot tell apart."""
    whole = {n: run[np.isfinite(pulses.longest[run])] for n, run in enumerate(blocks)}
    order = sorted((n for n, run in whole.items() if run.size), key=lambda n: pulses.length(whole[n]))
    recipes: list[list[int]] = []
    for n in order:
        if recipes and not _differ(pulses, whole[recipes[-1][0]], whole[n]):
            recipes[-1].append(n)
        else:
            recipes.append([n])
    times: dict[int, float] = {}
    for recipe in recipes:
        length = pulses.length(np.concatenate([whole[n] for n in recipe]))
        times |= dict.fromkeys(recipe, float(f"{max(round(length, 9), 0):.3g}"))
    return [times.get(n) for n in range(len(blocks))]


def pooling_doubts(pulses: Pulses, blocks: list[Indices], times: list[float | None]) -> list[Doubt]:
    """For each of these pulse times whose lengths step by one sample and stay, as two recipes or a slow beat would."""
    doubts = []
    for time in dict.fromkeys(filter(None, times)):
        run = np.concatenate([block for block, own in zip(blocks, times, strict=True) if own == time])
        parts = _likeliest_halves(pulses, run)
        if parts and min(part.size for part in parts) >= 3 and _is_clean_step(pulses, *parts):
            message = (
                f"The pulses read as {time:g} s change by one sample part-way, which sampling alone "
                "can cause. If they are two recipes, log faster or reduce them from separate files."
            )
            doubts.append(Doubt("pulses_pooled", message))
    return doubts


def _disjoint(shortest: Array, longest: Array, step: float) -> NDArray[np.bool_]:
    """Whether no true length is both above ``shortest`` and below ``longest``."""
    return shortest * (1 - _JITTER) > longest - step / 4


def _breaks_in_rhythm(pulses: Pulses) -> NDArray[np.bool_]:
    """Mark the intervals that end a block: idle gaps, and the last before the period changes."""
    intervals = np.diff(pulses.starts)
    before, after = np.r_[np.inf, intervals][:-1], np.r_[intervals, np.inf][1:]
    slack = 1.5 * pulses.step + 5 * _JITTER * intervals
    like_before, like_after = np.abs(intervals - before) <= slack, np.abs(intervals - after) <= slack
    regular = like_before | like_after | (intervals < np.minimum(before, after))
    return ~regular | (~like_after & np.r_[regular, False][1:])


def _likeliest_halves(pulses: Pulses, run: Indices) -> tuple[Indices, Indices] | None:
    """Cut the run where a change of length explains most of its variance."""
    if run.size < 2:
        return None
    lengths = pulses.shortest[run]
    counts = np.arange(1, run.size)
    explained = np.cumsum(lengths - lengths.mean())[:-1] ** 2 / (counts * (run.size - counts))
    cut = int(explained.argmax()) + 1
    return run[:cut], run[cut:]


def _differ(pulses: Pulses, one: Indices, other: Indices) -> bool:
    """Whether two runs cannot be taken to have the same pulse time."""
    both = np.concatenate([one, other])
    if _disjoint(pulses.shortest[both].max(), pulses.longest[both].min(), pulses.step):
        return True
    if min(one.size, other.size) < 2:
        return False
    # Lengths a sample apart prove nothing alone. With fixed purges, the period changes by as much.
    change = pulses.shortest[other].mean() - pulses.shortest[one].mean()
    lag = pulses.period(other) - pulses.period(one)
    doubt = pulses.step * (1 / (one.size - 1) + 1 / (other.size - 1))
    if min(abs(change), abs(lag)) > pulses.step / 3 and abs(lag) > doubt and abs(lag - change) < pulses.step:
        return True
    return pulses.several_lengths and _is_clean_step(pulses, one, other) and _keeps_phase(pulses, one, other)


def _is_clean_step(pulses: Pulses, one: Indices, other: Indices) -> bool:
    lengths = [pulses.shortest[run] for run in (one, other)]
    constant = all(np.ptp(values) < pulses.step / 2 for values in lengths)
    return constant and abs(lengths[0].mean() - lengths[1].mean()) > pulses.step / 2


def _keeps_phase(pulses: Pulses, *runs: Indices) -> bool:
    """Whether the pulses fall at the same point between samples, so that one length gives one count."""
    return all(np.ptp(np.diff(pulses.starts[run])) < pulses.step / 2 for run in runs)
