"""The cycles of each planned block, once the log bears out where it was placed."""

import math
from collections.abc import Iterator, Sequence
from itertools import dropwhile, takewhile

import numpy as np

from satcurve.app.readers.logs import _activity
from satcurve.app.readers.logs._schedule import Run, Schedule, Stretch
from satcurve.app.readers.logs._trace import Trace
from satcurve.app.readers.logs.planned._alignment import align
from satcurve.app.readers.logs.planned._baseline import Baseline
from satcurve.app.readers.logs.planned._blocks import LEAST_CYCLES, PlannedBlock, named
from satcurve.app.readers.logs.planned._coarse import cycle_means, gap_levels
from satcurve.app.readers.logs.planned._placement import Evidence, Place, Placement, refuse_if_ambiguous
from satcurve.app.readers.logs.planned._sightings import Site, find_sites
from satcurve.app.readers.logs.planned._signal import Signal
from satcurve.devices.reduction import Array, Doubt, Mask
from satcurve.errors import InputError

# As shares of the largest growth per cycle in the batch:
_STRAY = 1.5  # a rise outside the blocks that is no drift or cooling
_NOTHING = 0.03
_LONE_CYCLE = 0.5

_REMEMBERING = 2  # cycles in which a barren block may still grow, on what the one before has left
_RESOLVED = 3  # samples in a cycle, for its length to be measured
_QUIET_SAMPLES = 4  # in the last step of a cycle, to show the level at its end


def planned_schedule(
    trace: Trace, plan: Sequence[PlannedBlock], start: float | None = None, end: float | None = None
) -> Schedule:
    """A run for each planned block that the log shows whole. Each other block is named in a doubt.

    Parameters
    ----------
    plan
        The blocks in the order in which they ran, with an idle gap between each two.
    start, end
        Seconds on the log's clock: about when the first block began, and a time after the last had ended.

    Raises
    ------
    InputError
        If no block is found, or the log fits the plan in more than one way.
    """
    signal = Signal(trace.samples)
    sites = [site for site in find_sites(signal, plan) if _lies_within(site, start, end)]
    alignment = align(signal, sites, plan, start) if sites else None
    if alignment is None:
        first = plan[0]
        seconds = sum(step.duration for step in first.cycle)
        since = "" if start is None else f" that fits a start at {start:g} s"
        raise InputError(
            f"{trace.name} has no block of the plan{since}, such as the {first.cycles} cycles of {seconds:g} s "
            f"on {named([first])}. Check that it is the log of this batch, that the sheet has every step and "
            "the cycles that were typed, and --time-unit"
        )
    refuse_if_ambiguous(trace.name, alignment, sites, plan)
    placement = Placement(alignment, sites, plan)
    checked = _Checked(trace, signal, sites, placement)
    runs = tuple(filter(None, (checked.run(placement.places.get(block.line)) for block in plan)))
    for from_an_end in (plan[::-1],) if start is not None else (plan, plan[::-1]):
        _give_up_if_movable(from_an_end, runs, placement)
    runs = tuple(run for run in runs if run.line in placement.places)
    if not runs:
        reasons = " ".join(doubt.message for doubt in placement.doubts)
        raise InputError(f"{trace.name} does not match the plan. {reasons}".removesuffix("."))
    return Schedule(runs, (), tuple(placement.doubts))


def _give_up_if_movable(
    from_an_end: Sequence[PlannedBlock], runs: Sequence[Run], placement: Placement
) -> None:
    """Faint growth beyond the blocks that were seen may be the next one's, if that one's own place is empty."""
    places = placement.places
    unseen = takewhile(lambda b: b.line in places and places[b.line].evidence is Evidence.PLAN, from_an_end)
    barren = {run.line for run in runs if "grew_nothing" in dict(run.doubts)}
    doubtful = list(dropwhile(lambda block: block.lacks_a_dose or block.line not in barren, unseen))
    if any(block.line not in barren for block in doubtful):
        reason = (
            "the log shows faint growth for only some of them, and if one was skipped it may be any one's."
        )
        placement.give_up(
            "block_missing", doubtful, f"{reason} Run them again, with a long pulse at each end."
        )


def _lies_within(site: Site, start: float | None, end: float | None) -> bool:
    middle = (site[0].onset + site[0].end) / 2
    return (start is None or middle > start) and (end is None or middle < end)


class _Checked:
    """Holds each place against the signal, and tells the placement of what does not fit."""

    def __init__(self, trace: Trace, signal: Signal, sites: Sequence[Site], placement: Placement) -> None:
        gap = placement.gap
        self._trace, self._signal, self._placement = trace, signal, placement
        strongest = max((site[0] for site in sites), key=lambda sighting: abs(sighting.gain))
        self._sign, self._plateau = math.copysign(1, strongest.gain), abs(strongest.gain)
        places = [*placement.places.values()]
        busy = [(place.start - place.slack, place.end + place.slack) for place in places]
        busy += [(site[0].onset, site[0].end) for site in sites]
        # Beyond the batch, the log may hold any other work.
        reach = np.inf if np.isnan(gap) else gap + max(end - start for start, end in busy)
        idles = self._idles(busy, reach)
        longest = max(np.nan_to_num(gap), 120.0, *(2 * site[0].period for site in sites))
        pieces = [piece for idle in idles for piece in _ends_of(idle, longest)]
        rate = float(np.median([self._rise(piece) / (piece[1] - piece[0]) for piece in pieces] or [0]))
        # The end of a stretch that rises may still show a warm-up.
        pieces = [
            (end - (end - start) / 3, end) if self._grows((start, end), rate) else (start, end)
            for start, end in pieces
        ]
        self._baseline = Baseline(trace.samples, [piece for piece in pieces if not self._grows(piece, rate)])
        self._strays = [idle for idle in idles if self._grows(idle, self._rate(*idle))]
        self._name_strays()

    def run(self, place: Place | None) -> Run | None:
        """None if the place does not hold a whole block."""
        if place is None:
            return None
        block, step = place.block, self._signal.step
        lead = min(step + 0.5, block.cycle[-1].duration / 2)  # so that no dose begins before its cycle
        edges = place.start - lead + place.period * np.arange(block.cycles + 1)
        spare = math.ceil(place.slack / place.period) if place.slack > place.period / 4 else 0
        sure = edges[spare : edges.size - spare]
        if fault := self._misplaced(place, sure) or self._cut_short(place, edges, sure):
            self._placement.give_up(fault.code, [block], fault.message)
            return None
        if self._idle_cycles(sure)[0]:
            sure = sure[1:]
            message = (
                f"The first cycle of {named([block])} grew nothing, as when the block before has left the "
                "surface saturated, or it was one cycle short. The others were used."
            )
            self._placement.doubts.append(Doubt("first_cycle_idle", message))
        readings = None
        if place.period < _RESOLVED * step:
            sure = sure if place.evidence is Evidence.CYCLES else edges
            readings = gap_levels(
                self._signal, sure, place.slack, self._placement.gap, self._rate(*sure[[0, -1]])
            )
        elif block.cycle[-1].duration < _QUIET_SAMPLES * step:
            readings = cycle_means(self._signal, sure)
        return Run(
            sure,
            None,
            readings=readings,
            drift=self._baseline.during(place.start, place.end),
            line=block.line,
            doubts=tuple(self._unseen(place, sure)),
        )

    def _misplaced(self, place: Place, sure: Array) -> Doubt | None:
        """Why a block whose cycles were not seen cannot be taken to lie at its place."""
        signal, slack = self._signal, place.slack + place.period + self._signal.step
        if place.evidence is Evidence.CYCLES:
            return None
        if place.start + slack < signal.first or place.end - slack > signal.last:
            reason = (
                f"the log runs from {signal.first:.0f} to {signal.last:.0f} s. It was skipped or cut short"
            )
        elif any(start < place.end + slack and end > place.start - slack for start, end in self._strays):
            reason = "growth runs on beyond that"
        elif sure.size <= LEAST_CYCLES:
            reason = "its cycles are too faint and too brief to time"
        else:
            return None
        return Doubt("block_missing", f"its block belongs {_when(place)}, but {reason}.")

    def _cut_short(self, place: Place, edges: Array, sure: Array) -> Doubt | None:
        idle = self._idle_cycles(sure)
        if (untrimmed := self._idle_cycles(edges)).sum() > max(idle.sum(), 1):
            idle = untrimmed
        is_only_memory = place.evidence is not Evidence.PLAN and idle[_REMEMBERING:].all()
        if idle[1:].any() and not is_only_memory:
            grown = max(1, place.block.cycles - idle.sum())
        elif (
            place.evidence is Evidence.PLAN and not place.block.lacks_a_dose and self._has_a_lone_cycle(edges)
        ):
            grown = 1
        else:
            return None
        reason = f"only about {grown} of its {place.block.cycles} cycles grew, {_when(place)}."
        return Doubt("block_cut_short", f"{reason} It was aborted, or a dose failed. Run it again.")

    def _idle_cycles(self, edges: Array) -> Mask:
        """Those that grew nothing, where growth starts or stops at once. Cycles of few samples are judged in groups."""
        period, step = edges[1] - edges[0], self._signal.step
        group = max(1, min(math.ceil(2 * step / period), (edges.size - 1) // 3))
        gains = self._gains(edges[::group]) / group
        usual = np.median(gains[gains >= min(np.sort(gains)[-2] / 2, gains.max())])
        noise = self._signal.noise * math.sqrt(2 * min(4 * step / period, 1)) / group
        if usual < max(3 * _NOTHING * self._plateau, 6 * noise):
            return np.zeros(edges.size - 1, dtype=bool)
        return _activity.idle_cycles(gains / usual).repeat(group)

    def _has_a_lone_cycle(self, edges: Array) -> bool:
        gains = self._gains(edges)
        return bool(gains.max() > max(_LONE_CYCLE * self._plateau, 4 * np.median(gains)))

    def _unseen(self, place: Place, edges: Array) -> Iterator[Doubt]:
        """A block that grew nothing looks like one that was never run."""
        if place.evidence is Evidence.CYCLES or np.median(self._gains(edges)) > _NOTHING * self._plateau:
            return
        shown = (
            "Its neighbours leave just the time for it, so it was run. If it should have grown, check its valves."
            if place.evidence is Evidence.TIME
            else "Nothing in the log shows that it was run. If it was skipped, empty that cell."
        )
        yield Doubt("grew_nothing", f"Its block grew next to nothing. {shown}")

    def _gains(self, edges: Array) -> Array:
        """Roughly, less the drift, and positive for growth."""
        period = edges[1] - edges[0]
        width = max(period / 4, self._signal.step)
        rises = np.diff(self._signal.mean(edges - width, width))
        return self._sign * (rises - period * self._rate(edges[0], edges[-1]))

    def _rate(self, start: float, end: float) -> float:
        drift = self._baseline.during(start, end)
        return drift.rate.value if drift else 0.0

    def _idles(self, busy: list[Stretch], reach: float) -> list[Stretch]:
        """The stretches of the log between the ``busy`` ones, and up to ``reach`` seconds beyond them."""
        signal = self._signal
        starts, ends = np.array(sorted(busy)).T
        ends = np.maximum.accumulate(ends)
        starts, ends = np.r_[starts - signal.step - 1, ends[-1] + reach], np.r_[starts[0] - reach, ends]
        clipped = np.clip([ends, starts], signal.first, signal.last).T
        return [(start, end) for start, end in clipped.tolist() if end - start > 4 * signal.step]

    def _rise(self, stretch: Stretch) -> float:
        start, end = stretch
        width = min(5 * self._signal.step, (end - start) / 4)
        return float(np.diff(self._signal.mean(np.array([start, end - width]), width))[0])

    def _grows(self, stretch: Stretch, rate: float) -> bool:
        drifted = rate * (stretch[1] - stretch[0])
        return self._sign * (self._rise(stretch) - drifted) > _STRAY * self._plateau + abs(drifted) / 2

    def _name_strays(self) -> None:
        places = sorted(self._placement.places.values(), key=lambda place: place.start)
        for start, end in self._strays:
            sides = [f"after line {place.block.line}" for place in places if place.start < start][-1:]
            sides += [f"before line {place.block.line}" for place in places if place.start > start][:1]
            where = f", {' and '.join(sides)}" if sides else ""
            message = (
                f"The film seems to grow between {start:.0f} and {end:.0f} s{where}, outside "
                "every whole block. If a block was aborted there, or run again, check the rows beside it."
            )
            self._placement.doubts.append(Doubt("growth_between_blocks", message))


def _when(place: Place) -> str:
    return f"from {place.start:.0f} to {place.end:.0f} s"


def _ends_of(idle: Stretch, longest: float) -> list[Stretch]:
    """The stretch, or if it is far longer than ``longest`` its two ends, which lie beside the blocks."""
    start, end = idle
    if end - start < 2 * longest:
        return [idle]
    return [(start, start + longest), (end - longest, end)]
