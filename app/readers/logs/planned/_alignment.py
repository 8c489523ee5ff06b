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
from satcurve.app.readers.logs.planned._lags import likely_lags
from satcurve.app.readers.logs.planned._sightings import Sighting, Site
from satcurve.app.readers.logs.planned._signal import Signal
from satcurve.devices.reduction import Array, Mask

Indices = NDArray[np.intp]

# Costs. A block that is missing, a site that is no block, and a gap unlike the others cost 1 each.
_UNCONFIRMED = 0.95  # for a block that is on time, but by a gap that was seen nowhere
_NO_COMMON_GAP = 1.5  # in place of each gap's own
_OTHER_START = 0.02  # if a block's first rise is not its first dose
_MIXED_STARTS = 0.98  # and if its neighbour's is, unless one grows so little that heat may hide its mass
_AS_GOOD = 0.51

# Shares of the largest growth per cycle.
_WEAK = 0.2
_FAINT = 0.015  # the least that shows a block to have run

_MOST_SITES_PASSED = 3  # between two links of a chain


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

    lag_cost: Array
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
        self._block = np.array([sighting.block for sighting in self._sightings])
        self._is_strong = np.array([each.gain / self._plateau > _WEAK for each in self._sightings])
        self._lengths = np.array([sighting.end - sighting.onset for sighting in self._sightings])
        self._slack = np.array([self._timing_slack(sighting) for sighting in self._sightings])
        # What is unknown of a block's length if it left no trace: a third of the range of its lag.
        ranges = [block.cycles * (block.period(MOST_LAG) - block.period(LEAST_LAG)) for block in plan]
        self._unknown = np.r_[0, np.cumsum(ranges)] / 3
        self._given = self._hypotheses(sites)

    def cheapest(self) -> Alignment | None:
        given, count = self._given, len(self._sightings)
        before = self._first_costs() + (given.lag_cost + _NO_COMMON_GAP * np.isnan(given.gap))[:, None]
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
        # An account with a mishap may have found its mishap in the wrong place, at the price of some periods.
        has_mishap = not len(chain) == len(self._plan) == self._site[-1] + 1
        margin = _AS_GOOD + has_mishap * (given.lag_cost[best] + given.link_costs[best, chain].sum())
        plausible = np.flatnonzero((before + after).min(axis=0) <= totals.min() + margin)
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
            ahead = given.elapsed[:, [number]] - given.elapsed[:, own] + (number - own) * gap
            start = self._starts[links] + ahead
            length = given.elapsed[:, [number + 1]] - given.elapsed[:, [number]]
            missing[:, links] -= self._grows_faintly(start, length, gap, block.cycles)
        return missing

    def _grows_faintly(self, start: Array, length: Array, gap: Array, cycles: int) -> Mask:
        """Whether the signal rises over that time, and faster than in the gap on each side, as no drift would."""
        ends = (start - gap, start - gap / 3, start + length, start + length + gap * 2 / 3)
        before, first, last, after = (self._signal.mean(time, gap / 3) / self._plateau for time in ends)
        drifts = np.array([first - before, after - last]) / (gap * 2 / 3)
        rise = last - first
        is_steepest = rise > 2 * drifts.max(axis=0) * length
        return is_steepest & (rise - drifts.mean(axis=0) * length > _FAINT * cycles)

    def _timing_slack(self, sighting: Sighting) -> float:
        """The seconds by which a block's start and end may be misjudged. Growth may come late in a dose."""
        block = self._plan[sighting.block]
        dose = block.cycle[block.doses[0]].duration
        return 1 + 2 * sighting.tolerance * sighting.cycles + 0.02 * sighting.period + dose / 2

    def _hypotheses(self, sites: Sequence[Site]) -> _Hypotheses:
        """Each likely lag with each likely gap."""
        lag, lag_costs, off_period = likely_lags(sites, self._plan)
        lengths = np.array([block.cycles * np.asarray(lag.seconds(block.cycle)) for block in self._plan]).T
        elapsed = np.c_[np.zeros(len(lengths)), lengths.cumsum(axis=1)]
        link_costs = off_period[:, np.cumsum(self._choice == 0) - 1] + _OTHER_START * (self._choice > 0)
        parts = [
            (lag_costs[which], gap, seen, elapsed[which], link_costs[which])
            for which, (gap, seen) in product(range(len(elapsed)), self._likely_gaps(elapsed[-1]))
        ]
        return _Hypotheses(*map(np.array, zip(*parts, strict=True)))

    def _likely_gaps(self, elapsed: Array) -> list[tuple[float, bool]]:
        """Those seen between sites; those left if some blocks between left no trace; and none in common."""
        seen: list[tuple[float, int]] = []
        implied: list[tuple[float, int]] = []
        for later in range(len(self._sightings)):
            earlier = self._may_precede(later)
            is_next = self._site[earlier] == self._site[later] - 1
            earlier = earlier[is_next & (self._choice[earlier] == self._choice[later])]
            first, last = self._block[earlier] + 1, self._block[later]
            spaces = self._starts[later] - self._starts[earlier] - self._lengths[earlier]
            gaps = (spaces - elapsed[last] + elapsed[first]) / (last - first + 1)
            seen += [(gap, self._site[later]) for gap in gaps[first == last]]
            # Such a gap is worth trying only if a block that left no trace could part every two sites.
            if len(self._plan) >= 2 * self._site[-1]:
                implied += [(gap, self._site[later]) for gap in gaps[first < last]]
        slack = float(np.median(self._slack))
        options = [(gap, True) for gap in _common(seen, slack) if gap > slack]
        options += [(gap, False) for gap in _common(implied, slack) if gap > slack]
        return [*options, (np.nan, False)]


def _possible_starts(sighting: Sighting, block: PlannedBlock) -> list[float]:
    """Its onset is most likely the first dose's. If it is a later dose's, the cycle began before or after."""
    lag = Lag((sighting.period - block.period(Lag(0, 0))) / block.lines, 0)
    first, *others = (sighting.onset - float(lag.seconds(block.cycle[:dose])) for dose in block.doses)
    return [first, *others, *(start + sighting.period for start in others)]


def _common(gaps: list[tuple[float, int]], width: float) -> list[float]:
    """The middle of each group of gaps within ``width``, if about as many sites follow one of them as for any."""
    groups, left = [], np.reshape(sorted(gaps), (-1, 2))
    while left.size:
        near = left[:, 0] <= left[0, 0] + width
        groups.append((float(np.median(left[near, 0])), np.unique(left[near, 1]).size))
        left = left[~near]
    most = max((sites for _, sites in groups), default=0)
    return [gap for gap, sites in groups if 2 * sites >= most]
