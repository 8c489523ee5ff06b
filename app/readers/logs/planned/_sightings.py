"""The stretches of a log that could be a planned block.

The signal's rises are folded at a trial period, which gives a mean cycle. A stretch is a sighting if that
cycle explains most of it, is there in its first and last periods, and is not there just before or after.
So a sighting has the planned number of cycles, whatever their shape and however short the gaps are.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from satcurve.app.readers.logs.planned._blocks import LEAST_LAG, MOST_LAG, PlannedBlock
from satcurve.app.readers.logs.planned._folds import UNLIKE, Folds
from satcurve.app.readers.logs.planned._signal import Signal

# Shares of a period. A block is looked for with little blur, then with more in case it is faint, and then timed.
_CLEAR_BLUR, _FAINT_BLUR, _TIMING_BLUR = 1 / 10, 1 / 4, 1 / 60
_JITTER = 0.6  # seconds by which a tool may stray from an even rhythm
_FINEST = 0.01  # seconds, in which two periods may differ and still be the same
_FAINTEST = 0.04  # of the strongest sighting
_PEAK = 0.2  # of the range of merits, at its top
_ONSET = 0.3  # of the steepest rise in a cycle
_APART = 0.25  # the most that two blocks may seem to overlap, as a share of the shorter
_FEWEST_PERIODS = 3


class Sighting(NamedTuple):
    """Planned block number ``block`` may have run from ``onset``, the first rise of its first cycle.

    The tool's period should be within ``tolerance`` of ``period``. ``gain`` is that of its mean cycle, ``swing``
    its steepest rise, and ``fit`` the share of the signal's rises that it explains.
    """

    block: int
    onset: float
    period: float
    cycles: int
    tolerance: float
    gain: float
    swing: float
    fit: float

    @property
    def end(self) -> float:
        return self.onset + self.cycles * self.period


Site = list[Sighting]
"""One stretch of the log, as each block that it could be. The best fit is first."""


def find_sites(signal: Signal, plan: Sequence[PlannedBlock]) -> list[Site]:
    """In the order of the log, and without overlaps."""
    timings = [(block.period(LEAST_LAG), block.period(MOST_LAG), block.cycles) for block in plan]
    found: list[Sighting] = []
    for timing in dict.fromkeys(timings):
        for run in _whole_runs(signal, *timing, _CLEAR_BLUR):
            if not any(map(run.is_known_as, found)):
                found += _sighting(signal, run)
    for timing in dict.fromkeys(timings):
        for run in _whole_runs(signal, *timing, _FAINT_BLUR):
            if not any(_overlap(run, each) > _APART for each in found):
                found += _sighting(signal, run)
    strongest = max((sighting.swing for sighting in found), default=0.0)
    stretches: list[list[Sighting]] = []
    for sighting in sorted(found, key=lambda sighting: -sighting.fit):
        if sighting.swing < _FAINTEST * strongest:
            continue
        shared = [stretch for stretch in stretches if _overlap(stretch[0], sighting) > _APART]
        if not shared:
            stretches.append([sighting])
        elif _is_same_stretch(shared[0][0], sighting):
            shared[0].append(sighting)
    sites = [list(_as_blocks(stretch, timings)) for stretch in stretches]
    return sorted(filter(None, sites), key=lambda site: site[0].onset)


def _as_blocks(stretch: list[Sighting], timings: list[tuple[float, float, int]]) -> Iterator[Sighting]:
    """The best sighting of the stretch for each block that has its cycles and may have its period."""
    taken = set()
    for sighting, (block, (shortest, longest, cycles)) in product(stretch, enumerate(timings)):
        may_be = cycles == sighting.cycles and shortest <= sighting.period <= longest
        if may_be and block not in taken:
            taken.add(block)
            yield sighting._replace(block=block)


def _overlap(one: "Sighting | _Run", other: Sighting) -> float:
    """As a share of the shorter."""
    seconds = min(one.end, other.end) - max(one.onset, other.onset)
    return seconds / min(one.end - one.onset, other.end - other.onset)


def _is_same_stretch(one: Sighting, other: Sighting) -> bool:
    slack = 1.5 * max(one.period, other.period) + 4 * one.tolerance * one.cycles
    return max(abs(one.onset - other.onset), abs(one.end - other.end)) < slack


class _Run(NamedTuple):
    """A block of so many ``cycles``, as it was found with this ``blur``, in so many ``periods``."""

    onset: float  # anywhere in the purge before its first rise
    period: float
    periods: int
    cycles: int
    blur: float

    @property
    def end(self) -> float:
        return self.onset + self.periods * self.period

    def is_known_as(self, sighting: Sighting) -> bool:
        early, late = sighting.onset - self.onset, sighting.end - self.end
        is_there = abs(early) < self.period + self.blur and abs(late - early) < self.blur
        return is_there and sighting.cycles == self.cycles


def _blur(signal: Signal, period: float, share: float) -> float:
    return max(share * period, 1.5 * signal.step, _JITTER)


def _whole_runs(signal: Signal, shortest: float, longest: float, cycles: int, share: float) -> Iterator[_Run]:
    """Those of a block whose period lies between the two, in a signal blurred by that share of it."""
    # Cycles too short for the log to show are a plain ramp, which may as well be cut into fewer periods.
    count = min(cycles, math.floor(cycles * shortest / (2 * signal.step)))
    if count < _FEWEST_PERIODS or cycles * shortest > signal.last - signal.first + longest:
        return
    shortest, longest = shortest * cycles / count, longest * cycles / count
    blur = _blur(signal, shortest, share)
    span = signal.first - longest, signal.last + longest
    found = []
    for period in np.linspace(shortest, longest, math.ceil((longest - shortest) * count / blur) + 2):
        folds = Folds(signal, span, period, count, blur)
        found.append(np.c_[folds.merit, folds.starts, np.full(folds.starts.size, period)][folds.are_blocks()])
    runs = np.vstack(found)
    while runs.size:
        _, start, period = runs[runs[:, 0].argmax()]
        runs = runs[np.abs(runs[:, 1] - start) > 2 * longest]
        yield _Run(start, period, count, cycles, blur)


def _sighting(signal: Signal, run: _Run) -> list[Sighting]:
    """Just one; or none if, once it is timed exactly, it proves to be a part of a longer run, or of longer cycles."""
    count, cycles = run.periods, run.cycles
    start, period = _timed(signal, run.onset, run.period, count, run.blur)
    folds = Folds(signal, (start - run.blur, start + count * period), period, count, run.blur)
    if not folds.are_blocks().any() or _has_longer_rhythm(signal, start, period, count, run.blur):
        return []
    blur = _blur(signal, period, _CLEAR_BLUR)
    fit = Folds(signal, (start, start + count * period), period, count, blur).fit[0]
    about, swing = _first_rise(signal, start, period, count, blur)
    onset, jitter = _onset(signal, about, period, count, blur)
    if count == cycles:
        onset += period * _periods_early(signal, about, period, count, blur)
    period *= count / cycles
    gain = np.diff(signal.mean(onset - 2 * blur + np.array([0, cycles * period]), blur))[0] / cycles
    is_cut_off = onset < signal.first + period or onset + (cycles + 1) * period > signal.last
    if is_cut_off and swing < 2 * abs(gain) * min(blur / period, 0.25):  # a mere slope, such as a warm-up
        return []
    tolerance = _FINEST + 2e-4 * period + (signal.step / 4 + 2 * jitter * math.sqrt(count)) / cycles
    return [Sighting(0, onset, period, cycles, tolerance, gain, swing, fit)]


def _periods_early(signal: Signal, about: float, period: float, count: int, blur: float) -> int:
    """By how many periods ``about`` lies before the block's first cycle: -1, 0 or 1."""
    rises = signal.rises(about + blur / 2 + period * np.arange(count + 1), blur)
    usual = np.median(rises)
    first, last, following = rises[[0, -2, -1]] * usual > usual**2 / 4
    if not last:  # It is the first cycle that did not rise.
        return -1
    return int(following and not first)


def _has_longer_rhythm(signal: Signal, start: float, period: float, count: int, blur: float) -> bool:
    """Whether every second or third period is much more alike than the next, as parts of a longer cycle are."""
    rises = signal.rises(start + np.arange(0, period, blur / 2) + period * np.arange(count)[:, None], blur)
    changes = [np.mean((rises[lag:] - rises[:-lag]) ** 2) for lag in range(1, min(count, 4))]
    return bool(changes[0] - min(changes) > UNLIKE * np.mean(rises.mean(axis=0) ** 2))


def _timed(signal: Signal, start: float, period: float, count: int, coarse: float) -> tuple[float, float]:
    """The start and the period nearby that give the sharpest mean cycle."""
    blur = max(_TIMING_BLUR * period, 1.5 * signal.step, _JITTER / 2)
    periods = period + np.arange(-1.5 * coarse, 1.5 * coarse, blur / 3) / count
    merits, starts = np.zeros((2, periods.size))
    for trial, period in enumerate(periods):
        folds = Folds(signal, (start - coarse, start + coarse + count * period), period, count, blur)
        best = folds.merit[folds.starts <= start + coarse].argmax()
        merits[trial], starts[trial] = folds.merit[best], folds.starts[best]
    # The middle of the peak, which is flat where the cycles keep in step with the samples.
    weights = (merits - merits.max() + _PEAK * np.ptp(merits)).clip(np.finfo(float).tiny)
    return float(starts[merits.argmax()]), float(np.average(periods, weights=weights))


def _first_rise(signal: Signal, start: float, period: float, count: int, blur: float) -> tuple[float, float]:
    """About when the mean cycle first moves, and its steepest rise. ``start`` may be anywhere in the purge before."""
    times = start + np.arange(0, period, blur / 4)
    rises = np.abs(signal.rises(times + period * np.arange(count)[:, None], blur).mean(axis=0))
    is_moving = rises >= _ONSET * rises.max()
    about = times[is_moving.argmax()]
    if is_moving[0] and is_moving[-1] and is_moving.mean() < 0.5:  # The start fell in the middle of a rise.
        about -= is_moving[::-1].argmin() * blur / 4
    return float(about), float(rises.max())


def _onset(signal: Signal, about: float, period: float, count: int, blur: float) -> tuple[float, float]:
    """When that rise begins, and the seconds by which one cycle's length differs from another's."""
    times = about + np.linspace(-blur, 2 * blur, 121)
    levels = signal.at(times + period * np.arange(count)[:, None])
    levels -= levels[:, :20].mean(axis=1, keepdims=True)
    mean = levels.mean(axis=0)
    moved = np.abs(mean)
    onset = float(times[np.argmax(moved >= _ONSET * moved.max())])
    # A cycle that comes late is lower than the mean one by its delay times the slope.
    slope = np.gradient(ndimage.uniform_filter1d(mean, 9), times)
    _, delays, _ = np.linalg.lstsq(np.c_[mean, -slope, np.ones(times.size)], levels.T, rcond=None)[0]
    sampling = signal.step**2 / 2  # the most that comes of where the samples fall
    return onset, math.sqrt(max(np.diff(delays).clip(-blur, blur).var() - sampling, 0))
