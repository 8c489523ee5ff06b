"""Whether the process is still alive, from the readings alone: an empty bottle looks like no growth.

A reading that shows no growth may be right, as at a cold condition or within a dead time. So it only raises
an alarm, and a point that is known to grow is then repeated. If that grows, the reading stands.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from statistics import median_low
from typing import NamedTuple

from satcurve.agent.vocabulary import Point

_GROWS, _ALIVE = 4.0, 2.5  # standard errors above zero, for any reading and for a check
_LEAST_SHARE, _ASSUMED_NOISE = 0.05, 0.04  # of the typical growth; the second where a reading has no error
# The same two in Å a cycle, for when nothing has grown yet. No ALD process grows as little as the first.
_LEAST_ANGSTROMS, _ASSUMED_ANGSTROMS = 0.02, 0.04


class Block(NamedTuple):
    """The reading of one block of cycles, whether it was for conditioning, a measurement or a check."""

    point: Point
    growth: float
    error: float  # 0 if unknown
    number: int | None  # as a measurement; conditioning has none
    is_check: bool


@dataclass
class Supply:
    """What the blocks so far say. `take` each in order, and call `begin_run` where a run begins."""

    doses_as_much: Callable[[Point, Point], bool]  # whether one point must grow at least what the other does
    in_angstroms: bool
    dead: set[int] = field(default_factory=set)  # the measurements made while a check failed too
    alarm: bool = False  # whether the next block should be a check
    failed_checks: int = 0  # in a row, in this run
    blocks_in_run: int = 0
    grew_in_run: bool = False
    _grown: list[Block] = field(default_factory=list)
    _negatives: list[float] = field(default_factory=list)
    _suspects: list[Block] = field(default_factory=list)  # from the first blank since anything grew
    _confirmed: bool = False  # whether a block that should have cleared the suspects was blank too
    _rightly_blank: list[Point] = field(default_factory=list)

    def begin_run(self) -> None:
        """A person may have refilled the bottle, or put in a fresh surface that has yet to nucleate."""
        self.failed_checks = self.blocks_in_run = 0
        self.grew_in_run = False

    def take(self, block: Block) -> None:
        self.blocks_in_run += 1
        if block.growth < 0:
            self._negatives.append(-block.growth)
        if self._shows_growth(block, _GROWS):
            self._rightly_blank += [] if self._confirmed else [suspect.point for suspect in self._suspects]
            self._grown.append(block)
            self.grew_in_run = True
            self._clear()
        elif block.is_check and self._shows_growth(block, _ALIVE):
            self._clear()
        else:
            self._take_blank(block)

    @property
    def known_good(self) -> list[Block]:
        """The blocks that grew so clearly that a repeat of one cannot be blank by chance."""
        return [block for block in self._grown if block.growth > 2 * self._threshold(block, _GROWS)]

    @property
    def has_grown(self) -> bool:
        return any(self._shows_growth(block, _GROWS) for block in self._grown)

    @property
    def last_blank(self) -> Point:
        """Where the block was made that raised the alarm, or kept it up."""
        return self._suspects[-1].point

    @property
    def in_doubt(self) -> set[int]:
        """The measurements that are waiting for a check."""
        return _numbers(self._suspects) - self.dead if self.alarm else set()

    def _take_blank(self, block: Block) -> None:
        is_missing = self._expected(block.point) > 0
        is_explained = any(self._explains(point, block.point) for point in self._rightly_blank)
        if is_explained and not (is_missing or self.alarm):
            return
        self._suspects.append(block)
        if self.alarm and (block.is_check or block.number is None):
            self._confirmed = True
        if self._confirmed:
            self.dead |= _numbers([*self._fading(), *self._suspects])
        self.failed_checks += block.is_check
        self.alarm = self.alarm or (is_missing and self.grew_in_run) or len(self._suspects) >= 2

    def _clear(self) -> None:
        self.alarm = self._confirmed = False
        self.failed_checks = 0
        self._suspects = []

    def _expected(self, point: Point, besides: Block | None = None) -> float:
        """The growth that earlier blocks promise at ``point``; zero if they promise none."""
        lesser = [b for b in self.known_good if b is not besides and self.doses_as_much(point, b.point)]
        return max((block.growth for block in lesser), default=0.0)

    def _explains(self, blank: Point, point: Point) -> bool:
        """One stray zero where growth is known explains nothing."""
        return self.doses_as_much(blank, point) and not self._expected(blank)

    def _fading(self) -> list[Block]:
        """The last block that grew, if it fell short: the supply may have ended during it."""
        return [last for last in self._grown[-1:] if last.growth < 0.8 * self._expected(last.point, last)]

    def _shows_growth(self, block: Block, errors: float) -> bool:
        return block.growth > self._threshold(block, errors)

    def _threshold(self, block: Block, errors: float) -> float:
        """Each estimate here needs two readings, so that one wild reading cannot make the rest look blank."""
        growths = sorted(grown.growth for grown in self._grown)
        typical = growths[int(0.7 * (len(growths) - 1))] if len(growths) > 1 else 0.0
        least, noise = _LEAST_SHARE * typical, _ASSUMED_NOISE * typical
        if len(self._negatives) > 1:
            noise = max(noise, median_low(self._negatives))
        if self.in_angstroms:
            least, noise = max(least, _LEAST_ANGSTROMS), noise if typical else max(noise, _ASSUMED_ANGSTROMS)
        return max(least, errors * (block.error or noise))


def _numbers(blocks: Iterable[Block]) -> set[int]:
    return {block.number for block in blocks if block.number is not None}
