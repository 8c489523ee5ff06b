"""Which planned block each site of a log is, and whether it could as well be another.

An account of the log is a chain of sightings in the planned order, with a lag and a gap that hold for the
whole batch. Its cost counts what must have gone wrong if it is true. Dynamic programming gives the cheapest
account through every sighting, so rivals are found as surely as the best.
"""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satcurve.app.readers.logs.planned._blocks import LEAST_LAG, MOST_LAG, Lag, PlannedBlock
from satcurve.app.readers.logs.planned._sightings import Sighting, Signal, Site
from satcurve.devices.reduction import Array, Mask

Indices = NDArray[np.intp]

# Costs. A block that is missing, a site that is no block, and a gap unlike the others cost 1 each.
_UNCONFIRMED = 0.95  # for a block that is on time, but by a gap that was seen nowhere
_OFF_PERIOD = 0.45  # for each of up to two tolerances by which a period misses the one expected
_UNSTEADY_LAG = 0.9  # for tolerances that are `UNSTEADY` times as wide
_NO_COMMON_LAG = 3.0  # for none at all
_NO_COMMON_GAP = 1.5  # in place of each gap's own
_OTHER_START = 0.02  # if a block's first rise is not its first dose
_MIXED_STARTS = 0.98  # and if its neighbour's is, unless one grows so little that heat may hide its mass
_AS_GOOD = 0.51

# Shares of the largest growth per cycle.
_WEAK = 0.2
_FAINT = 0.015  # the least that shows a block to have run

_MOST_SITES_PASSED = 3  # between two links of a chain
_LAGS = 160  # the most that are tried of each kind

UNSTEADY = 4


class Alignment(NamedTuple):
    """The cheapest account. ``gap`` is NaN if it has no common one, and ``starts`` are those of the first doses.

    ``on_time`` says of each sighting but the last whether the time to the next is what the plan and the gap
    make it. ``plausible`` are the sightings of all the accounts that are about as cheap.
    """

    chain: list[Sighting]
    starts: list[float]
    gap: float
    gap_seen: bool
    on_time: list[bool]
    plausible: list[Sighting]


class _Hypotheses(NamedTuple):
    """What an account assumes of the whole batch. The first axis of each array runs over the hypotheses."""

    cost: Array
    gap: Array
    gap_seen: Mask  # between two sites, and not just worked out from blocks that left no trace
    elapsed: Array  # the seconds in all the blocks before each, and last in all
    link_costs: Array


def align(
    signal: Signal, sites: Sequence[Site], plan: Sequence[PlannedBlock], start: float | None
) -> Alignment | None:
    """``start`` is about when the first block began, if the user knows. None if no account fits that."""
    return _Accounts(signal, sites, plan, start).cheapest()


class _Accounts:
    def __init__(
        self, signal: Signal, sites: Sequence[Site], plan: Sequence[PlannedBlock], start: float | None
    ) -> None:
        self._signal, self._plan, self._start = signal, plan, start
        self._plateau = max((site[0].gain for site in sites), key=abs)
        # A link is a sighting, with one of the times at which its first cycle may have begun.
        links = [
            (number, sighting, choice, start)
            for number, site in enumerate(sites)
            for sighting in site
            for choice, start in enumerate(_possible_starts(sighting, plan[sighting.block]))
        ]
        self._sightings = [link[1] for link in links]
        self._site, self._choice, self._starts = (np.array([link[n] for link in links]) for n in (0, 2, 3))
        self._firsts = np.searchsorted(self._site, range(len(sites)))
        self._block = np.array([sighting.block for sighting in self._sightings])
        self._is_strong = np.array([each.gain / self._plateau > _WEAK for each in self._sightings])
        self._lengths = np.array([sighting.end - sighting.onset for sighting in self._sightings])
        self._slack = np.array([self._timing_slack(sighting) for sighting in self._sightings])
        # What is unknown of a block's length if it left no trace: half the range of its lag.
        ranges = [block.cycles * (block.period(MOST_LAG) - block.period(LEAST_LAG)) for block in plan]
        self._unknown = np.r_[0, np.cumsum(ranges)] / 3
        self._given = self._hypotheses()

    def cheapest(self) -> Alignment | None:
        given, count = self._given, len(self._sightings)
        before = self._first_costs() + given.cost[:, None]
        previous = np.full(before.shape, -1)
        for later in range(count):
            if (earlier := self._may_precede(later)).size:
                costs = before[:, earlier] + self._joint_costs(earlier, later)
                better = costs.min(axis=1) < before[:, later]
                before[better, later] = costs.min(axis=1)[better]
                previous[better, later] = earlier[costs.argmin(axis=1)][better]
            before[:, later] += given.link_costs[:, later]

        after = self._last_costs()
        totals = before + after
        for later in reversed(range(count)):
            earlier = self._may_precede(later)
            onward = after[:, [later]] + given.link_costs[:, [later]] + self._joint_costs(earlier, later)
            after[:, earlier] = np.minimum(after[:, earlier], onward)
        if np.isinf(totals.min()):
            return None

        best, last = np.unravel_index(totals.argmin(), totals.shape)
        chain = [int(last)]
        while previous[best, chain[0]] >= 0:
            chain.insert(0, int(previous[best, chain[0]]))
        plausible = np.flatnonzero((before + after).min(axis=0) <= totals.min() + _AS_GOOD)
        return Alignment(
            [self._sightings[link] for link in chain],
            self._starts[chain].tolist(),
            float(given.gap[best]),
            bool(given.gap_seen[best]),
            [abs(self._lateness(np.array([one]), other)[best, 0]) <= 1 for one, other in pairwise(chain)],
            [self._sightings[index] for index in plausible],
        )

    def _may_precede(self, later: int) -> Indices:
        passed = self._site[later] - self._site - 1
        is_near = (passed >= 0) & (passed <= _MOST_SITES_PASSED)
        return np.flatnonzero(is_near & (self._block < self._block[later]))

    def _lateness(self, earlier: Indices, later: int) -> Array:
        """How long after its time the later sighting begins, in tolerances. NaN without a common gap."""
        given, first, last = self._given, self._block[earlier] + 1, self._block[later]
        between = given.elapsed[:, [last]] - given.elapsed[:, first] + (last - first + 1) * given.gap[:, None]
        late = self._starts[later] - self._starts[earlier] - self._lengths[earlier] - between
        slack = (self._slack[earlier] + self._slack[later]) * np.sqrt(last - first + 1)
        return late / (slack + self._unknown[last] - self._unknown[first])

    def _joint_costs(self, earlier: Indices, later: int) -> Array:
        unseen = self._block[later] - self._block[earlier] - 1
        foreign = self._site[later] - self._site[earlier] - 1
        lateness = self._lateness(earlier, later)
        on_time = np.abs(lateness) <= 1
        # Blocks that were skipped or cut short explain an early start, and foreign ones a late start.
        unexplained = np.where(lateness > 1, foreign == 0, (lateness < -1) & (unseen == 0))
        are_on_time = on_time & (foreign == 0)
        each = np.where(are_on_time, np.where(self._given.gap_seen[:, None], 0, _UNCONFIRMED), 1)
        are_strong = self._is_strong[earlier] & self._is_strong[later]
        mixed = _MIXED_STARTS * (are_strong & (self._choice[earlier] != self._choice[later]))
        return foreign + unexplained + unseen * each + mixed

    def _first_costs(self) -> Array:
        given = self._given
        if self._start is None:
            return self._site + self._missing(before=True)
        gaps = np.where(self._block > 0, given.gap[:, None] * self._block, 0)
        began = self._starts - given.elapsed[:, self._block] - gaps
        allowed = (given.elapsed[:, [1]] + np.nan_to_num(given.gap)[:, None]) / 2
        return np.where(np.abs(began - self._start) <= allowed, self._site, np.inf)

    def _last_costs(self) -> Array:
        return self._site[-1] - self._site + self._missing(before=False)

    def _missing(self, before: bool) -> Array:
        """How many blocks before each link, or after it, left no trace. At an end of a batch, time says nothing."""
        given, gap = self._given, self._given.gap[:, None]
        is_outermost = self._site == (0 if before else self._site[-1])
        missing = np.zeros(given.link_costs.shape)
        for number, block in enumerate(self._plan):
            is_beyond = (self._block > number if before else self._block < number) & (not block.lacks_a_dose)
            missing += is_beyond
            links = np.flatnonzero(is_beyond & is_outermost)
            own = self._block[links]
            start = (
                self._starts[links]
                + given.elapsed[:, [number]]
                - given.elapsed[:, own]
                + (number - own) * gap
            )
            length = given.elapsed[:, [number + 1]] - given.elapsed[:, [number]]
            missing[:, links] -= self._grows_faintly(start, length, gap, block.cycles)
        return missing

    def _grows_faintly(self, start: Array, length: Array, gap: Array, cycles: int) -> Mask:
        """Whether the signal rises over that time, and faster than in the gap on each side, as no drift would."""
        ends = (start - gap, start - gap / 3, start + length, start + length + gap * 2 / 3)
        before, first, last, after = (self._signal.mean(time, gap / 3) / self._plateau for time in ends)
        drifts = np.array([first - before, after - last]) / (gap * 2 / 3)
        rise = last - first
        return (rise - drifts.mean(axis=0) * length > _FAINT * cycles) & (
            rise > 2 * drifts.max(axis=0) * length
        )

    def _timing_slack(self, sighting: Sighting) -> float:
        """The seconds by which a block's start and end may be misjudged. Growth may come late in a dose."""
        block = self._plan[sighting.block]
        dose = block.cycle[block.doses[0]].duration
        return 1 + 2 * sighting.tolerance * sighting.cycles + 0.02 * sighting.period + dose / 2

    def _hypotheses(self) -> _Hypotheses:
        """Each likely lag with each likely gap."""
        lag, lag_costs, off_period = self._likely_lags()
        lengths = np.array([block.cycles * np.asarray(lag.seconds(block.cycle)) for block in self._plan]).T
        elapsed = np.c_[np.zeros(len(lengths)), lengths.cumsum(axis=1)]
        link_costs = off_period + _OTHER_START * (self._choice > 0)
        parts = [
            (lag_costs[which] + _NO_COMMON_GAP * np.isnan(gap), gap, seen, elapsed[which], link_costs[which])
            for which, (gap, seen) in product(range(len(elapsed)), self._likely_gaps(elapsed[-1]))
        ]
        return _Hypotheses(*map(np.array, zip(*parts, strict=True)))

    def _likely_lags(self) -> tuple[Lag, Array, Array]:
        """With the cost of each, and of each sighting under it. The last stands for having no common lag."""
        periods, tolerances = np.array([(each.period, each.tolerance) for each in self._sightings]).T
        shares = np.clip(
            (MOST_LAG.share - LEAST_LAG.share) * np.ptp(periods) / np.median(tolerances), 13, _LAGS
        )
        axes = np.meshgrid(*map(np.linspace, LEAST_LAG, MOST_LAG, (_LAGS, int(shares))))
        grid = np.reshape(axes, (2, -1))
        expected = np.array([Lag(*grid).seconds(block.cycle) for block in self._plan]).T[:, self._block]
        misses = np.abs(expected - periods) / tolerances
        steady, unsteady = self._distinct(grid, misses), self._distinct(grid, misses / UNSTEADY)
        options = [(lag, 0.0, costs) for lag, costs in steady]
        options += [(lag, _UNSTEADY_LAG, costs) for lag, costs in unsteady]
        options.append((unsteady[0][0], _NO_COMMON_LAG, np.zeros(periods.size)))
        lags, own_costs, off_period = map(np.array, zip(*options, strict=True))
        return Lag(*lags.T), own_costs, off_period

    def _distinct(self, grid: Array, misses: Array) -> list[tuple[Array, Array]]:
        """The lags that no other beats for every sighting, each with the sightings' costs. The best is first."""
        steps = misses.clip(max=2).astype(np.int8)
        least = np.minimum.reduceat(steps, self._firsts, axis=1).sum(axis=1)
        hopeful = np.flatnonzero(least <= _NO_COMMON_LAG / _OFF_PERIOD + least.min())
        patterns, firsts, which = np.unique(steps[hopeful], axis=0, return_index=True, return_inverse=True)
        kept: list[int] = []
        for pattern in np.lexsort([patterns.sum(axis=1), least[hopeful[firsts]]]):
            if not np.all(patterns[kept] <= patterns[pattern], axis=1).any():
                kept.append(pattern)
        return [(grid[:, hopeful[which == each]].mean(axis=1), _OFF_PERIOD * patterns[each]) for each in kept]

    def _likely_gaps(self, elapsed: Array) -> list[tuple[float, bool]]:
        """Those seen between sites; those left if some blocks between left no trace; and none in common."""
        seen: list[float] = []
        implied: list[float] = []
        for later in range(len(self._sightings)):
            earlier = self._may_precede(later)
            earlier = earlier[
                (self._site[earlier] == self._site[later] - 1)
                & (self._choice[earlier] == self._choice[later])
            ]
            first, last = self._block[earlier] + 1, self._block[later]
            spaces = self._starts[later] - self._starts[earlier] - self._lengths[earlier]
            gaps = (spaces - elapsed[last] + elapsed[first]) / (last - first + 1)
            seen.extend(gaps[first == last])
            implied.extend(gaps[first < last])
        slack = float(np.median(self._slack))
        options = [(gap, True) for gap in _clusters(np.array(seen), slack) if gap > slack]
        options += [(gap, False) for gap in _clusters(np.array(implied), slack) if gap > slack]
        return [*options, (np.nan, False)]


def _possible_starts(sighting: Sighting, block: PlannedBlock) -> list[float]:
    """Its onset is most likely the first dose's. If it is a later dose's, the cycle began before or after."""
    lag = Lag((sighting.period - block.period(Lag(0, 0))) / block.lines, 0)
    first, *others = (sighting.onset - float(lag.seconds(block.cycle[:dose])) for dose in block.doses)
    return [first, *others, *(start + sighting.period for start in others)]


def _clusters(values: Array, width: float) -> list[float]:
    """The median of each group of values that lie within ``width`` of its least."""
    medians, left = [], np.sort(values)
    while left.size:
        near = left <= left[0] + width
        medians.append(float(np.median(left[near])))
        left = left[~near]
    return medians
