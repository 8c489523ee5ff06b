"""A film as something to grow, and the one that tells an offset from growth."""

from collections.abc import Sequence
from typing import NamedTuple

from satcurve.agent.learning import checked_time
from satcurve.agent.summary import spelled_pulse
from satcurve.core.quantities import is_number
from satcurve.errors import InputError

Pending = Sequence[tuple[float, float | None]]
"""Films whose results are still to come: the pulse of each, and its number of cycles if that is known."""

USUAL_CYCLES = 150  # of the median film in published ALD studies
PAST_THE_BEND = 100  # cycles by which most surfaces have nucleated
_LEVER = 3  # the ratio of two cycle counts that gives a good slope


class Film(NamedTuple):
    pulse: float
    cycles: int

    def spelled(self, unit: str) -> str:
        return f"{spelled_pulse(self.pulse, unit)} for {self.cycles} cycles"


def checked_cycles(cycles: float, least: int = 1) -> int:
    if not is_number(cycles) or cycles < least:
        raise InputError(f"the number of cycles is {cycles!r}; give a whole number, at least {least}")
    return round(cycles)


def pending_films(pending: Pending, usual_cycles: int) -> list[Film]:
    """One whose cycles are not known is taken to have the usual number."""
    return sorted(
        Film(checked_time("pending pulse", pulse), usual_cycles if cycles is None else checked_cycles(cycles))
        for pulse, cycles in pending
    )


def settling_film(pulse: float, cycles: int, longer: bool = False) -> Film:
    """The film that, beside one of these ``cycles``, gives the steady growth as a slope.

    It is the shorter and cheaper one if that is still past any ordinary delay, unless it must be ``longer``.
    """
    if cycles >= _LEVER * PAST_THE_BEND and not longer:
        return Film(pulse, round(cycles // _LEVER, -1))
    return Film(pulse, max(_LEVER * cycles, PAST_THE_BEND))
