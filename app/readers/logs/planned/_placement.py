"""When each planned block ran, or why the log cannot say."""

from collections.abc import Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from satcurve.app.readers.logs.planned._alignment import Alignment
from satcurve.app.readers.logs.planned._blocks import PlannedBlock, named
from satcurve.app.readers.logs.planned._lags import UNSTEADY, fitted_lag
from satcurve.app.readers.logs.planned._sightings import Sighting, Site
from satcurve.devices.reduction import Doubt
from satcurve.errors import InputError


class Evidence(Enum):
    """What shows that a block ran at its place."""

    CYCLES = auto()  # They were seen.
    TIME = auto()  # Its neighbours leave just the time for it.
    PLAN = auto()  # Nothing does, but the plan puts it there.


class Place(NamedTuple):
    """A block's first dose is within ``slack`` seconds of ``start``."""

    block: PlannedBlock
    start: float
    period: float
    evidence: Evidence
    slack: float = 0.0

    @property
    def end(self) -> float:
        return self.start + self.block.cycles * self.period


def left_empty(code: str, blocks: Sequence[PlannedBlock], reason: str) -> Doubt:
    return Doubt(code, f"Left {named(blocks)} empty: {reason}")


class Placement:
    """``places`` are those that can be trusted, by line. Each block without one is named in the ``doubts``."""

    def __init__(self, alignment: Alignment, sites: Sequence[Site], plan: Sequence[PlannedBlock]) -> None:
        self._alignment, self._sites, self._plan = alignment, sites, plan
        self._lag = fitted_lag(alignment.chain, plan)
        self._seen = [
            Place(plan[sighting.block], start, sighting.period, Evidence.CYCLES)
            for sighting, start in zip(alignment.chain, alignment.starts, strict=True)
        ]
        self.places = {place.block.line: place for place in self._seen}
        self.doubts: list[Doubt] = []
        self.gap, self._gap_scatter = self._measured_gap()
        self._place_between()
        self._place_beyond()
        self._check_periods()
        self._check_sites()

    def give_up(self, code: str, blocks: Sequence[PlannedBlock], reason: str) -> None:
        for block in blocks:
            self.places.pop(block.line, None)
        self.doubts.append(left_empty(code, blocks, reason))

    def _measured_gap(self) -> tuple[float, float]:
        """The batch's common gap, or NaN if it has none, and how far those that were seen lie from it."""
        found = self._alignment
        joints = zip(pairwise(self._seen), pairwise(found.chain), found.on_time, strict=True)
        gaps = [
            after.start - before.end
            for (before, after), (one, other), is_on_time in joints
            if is_on_time and other.block == one.block + 1
        ]
        gap = float(np.median(gaps or [found.gap]))
        return gap, float(np.median(np.abs(np.subtract(gaps, gap)))) if gaps else 0.0

    def _place_between(self) -> None:
        """Blocks that left no clear trace share the time between their neighbours, if that is right for them."""
        found, seen = self._alignment, self._seen
        for before, after, is_on_time in zip(seen, seen[1:], found.on_time, strict=False):
            blocks = self._plan[self._plan.index(before.block) + 1 : self._plan.index(after.block)]
            seconds = sum(block.cycles * block.period(self._lag) for block in blocks)
            gap = (after.start - before.end - seconds) / (len(blocks) + 1)
            if is_on_time:
                evidence = Evidence.TIME if found.gap_seen else Evidence.PLAN
                self._place_after(before.end, blocks, gap, evidence)
            elif blocks:
                need = seconds + (len(blocks) + 1) * np.nan_to_num(self.gap)
                cause = "skipped or cut short" if after.start - before.end < need else "repeated or delayed"
                reason = (
                    f"the log has {after.start - before.end:.0f} s between lines {before.block.line} and "
                    f"{after.block.line}, from {before.end:.0f} s, and the plan needs {need:.0f} s. "
                    f"A block was {cause}, or the gaps are unequal. Run it again."
                )
                self.give_up("block_missing", blocks, reason)
            elif gap < self.gap or gap < 0:
                message = (
                    f"The gap between line {before.block.line} and line {after.block.line} is shorter than the "
                    "others. If one of those blocks was cut short, run it again."
                )
                self.doubts.append(Doubt("gap_differs", message))

    def _place_beyond(self) -> None:
        """Those before the first block seen, and after the last."""
        first, last = self._seen[0], self._seen[-1]
        earlier = self._plan[: self._plan.index(first.block)]
        later = self._plan[self._plan.index(last.block) + 1 :]
        gap = self.gap
        if np.isnan(
            gap
        ):  # If they grew nothing, it does not matter just when. Otherwise growth shows nearby.
            gap = 0.0
        lead = sum(block.cycles * block.period(self._lag) + gap for block in earlier)
        self._place_after(first.start - lead - gap, earlier, gap, Evidence.PLAN)
        self._place_after(last.end, later, gap, Evidence.PLAN)

    def _place_after(
        self, end: float, blocks: Sequence[PlannedBlock], gap: float, evidence: Evidence
    ) -> None:
        slack = 1 + 2 * self._gap_scatter + abs(gap - np.nan_to_num(self.gap))
        for block in blocks:
            place = Place(block, end + gap, block.period(self._lag), evidence, slack)
            self.places[block.line], end = place, place.end

    def _check_periods(self) -> None:
        """A cycle that is longer or shorter than the others' lag makes it was mistyped, or is another block's."""
        chain, plan = self._alignment.chain, self._plan
        odd = [each for each in chain if not self._has_period(each, plan[each.block], 2 * UNSTEADY)]
        sound = {each.block for each in chain if each not in odd}
        for sighting in odd:
            block = plan[sighting.block]
            lasts = f"lasts {sighting.period:.2f} s, where {block.period(self._lag):.2f} s was expected"
            others = [b for n, b in enumerate(plan) if n not in sound and self._has_period(sighting, b)]
            if others:
                reason = (
                    f"its cycle {lasts}, as that of {named(others)} should. Put the rows in the order run."
                )
                self.give_up("block_out_of_order", [block], reason)
            else:
                message = (
                    f"The cycle of {named([block])} {lasts}. Check that it was typed as the sheet has it."
                )
                self.doubts.append(Doubt("cycle_time_differs", message))

    def _has_period(self, sighting: Sighting, block: PlannedBlock, tolerances: float = UNSTEADY) -> bool:
        return abs(sighting.period - block.period(self._lag)) <= tolerances * sighting.tolerance

    def _check_sites(self) -> None:
        """Sites that the chain passes over: repeats, and what is not in the plan."""
        found, plan = self._alignment, self._plan
        for site in self._sites:
            if any(sighting in found.chain for sighting in site):
                continue
            onset, end = site[0].onset, site[0].end
            when = f"from {onset:.0f} to {end:.0f} s"
            if twice := [plan[each.block] for each in site if each in found.plausible]:
                reason = (
                    f"its block is in the log more than once, one time {when}. Give each run a row, in the "
                    "order run; or give --start or --end to leave one out."
                )
                self.give_up("block_repeated", twice, reason)
            else:
                nearest = min(site, key=lambda each: abs(each.period - plan[each.block].period(self._lag)))
                message = (
                    f"The log has a block {when} that the plan does not have there. It is like that of "
                    f"{named([plan[nearest.block]])}, and was not used."
                )
                self.doubts.append(Doubt("block_unplanned", message))
            unseen = [place for place in self.places.values() if place.evidence is not Evidence.CYCLES]
            if ousted := [place.block for place in unseen if min(place.end, end) > max(place.start, onset)]:
                self.give_up("block_missing", ousted, f"another block ran in its place, {when}.")


def refuse_if_ambiguous(
    name: str, found: Alignment, sites: Sequence[Site], plan: Sequence[PlannedBlock]
) -> None:
    """Refuse if a site that would fill one row could as well be another's."""
    for site in sites:
        rivals = sorted({sighting.block for sighting in site if sighting in found.plausible})
        if len(rivals) > 1 and any(sighting in found.chain for sighting in site):
            lines = " or ".join(str(plan[block].line) for block in rivals)
            raise InputError(
                f"{name} fits the plan in more than one way: it shows {len(sites)} of {len(plan)} blocks clearly, "
                f"and the one at {site[0].onset:.0f} s could be that of line {lines}. If a block was skipped or "
                "repeated, make the sheet's empty rows say what was run; if not, give --start, the time on the "
                "log's clock at which the first block began"
            )
