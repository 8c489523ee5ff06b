"""A block as it was typed, and how much longer a tool takes over it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from satcurve.app.readers.text import abridged
from satcurve.core.cycle import Cycle, Step, cycle_time
from satcurve.devices.reduction import Array

LEAST_CYCLES = 4


class Lag(NamedTuple):
    """What a tool adds to the typed times: seconds for each line of its recipe, and a share of every time."""

    per_line: float | Array
    share: float | Array

    def seconds(self, steps: Sequence[Step]) -> float | Array:
        """How long these steps take on the log's clock."""
        return cycle_time(tuple(steps)) * (1 + self.share) + _lines(steps) * self.per_line


# A line takes up to 0.2 s, and those that loop or move a stop valve are not counted. Either clock may be 1% slow.
LEAST_LAG = Lag(-0.02, -0.012)
MOST_LAG = Lag(0.33, 0.012)


@dataclass(frozen=True)
class PlannedBlock:
    """So many ``cycles`` of one recipe, which is on that ``line`` of a sheet."""

    line: int
    cycle: Cycle
    cycles: int

    @property
    def doses(self) -> list[int]:
        """The places of the doses in the cycle."""
        return [place for place, step in enumerate(self.cycle) if step.kind == "dose"]

    @property
    def lines(self) -> int:
        return _lines(self.cycle)

    @property
    def lacks_a_dose(self) -> bool:
        """Whether a dose lasts no time, so that no growth is expected."""
        return any(self.cycle[place].seconds == 0 for place in self.doses)

    def period(self, lag: Lag) -> float:
        return float(lag.seconds(self.cycle))


def named(blocks: Sequence[PlannedBlock]) -> str:
    """As a message calls them: "line 7", or "lines 7, 8"."""
    return f"line{'s' * (len(blocks) > 1)} {abridged([block.line for block in blocks])}"


def _lines(steps: Sequence[Step]) -> int:
    """Those of a recipe table: one for each step, pulse and wait between pulses."""
    return sum(2 * step.pulses - 1 for step in steps)
