"""A film as something to grow, and the one that tells an offset from growth."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from satcurve.agent.checks.evidence import APART, NEAR_END
from satcurve.agent.learning import checked_time
from satcurve.agent.summary import spelled_pulse
from satcurve.core.quantities import is_number
from satcurve.errors import InputError

Pending = Sequence[tuple[float, float | None]]
"""Films whose results are still to come: the pulse of each, and its number of cycles if that is known."""

USUAL_CYCLES = 150  # of the median film in published ALD studies
_PAST_THE_BEND = 130  # cycles by which most surfaces grow steadily
_LEVER = 3  # the ratio of two cycle counts that gives a good slope
_LIKE = 2  # and that within which one film can stand in for another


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


def settling_film(pulse: float, counts: Collection[int]) -> Film:
    """The film that gives the steady growth as a slope, beside saturated films of these cycle ``counts``.

    It is a shorter and cheaper one if that is past any ordinary delay, and none like it has been grown.
    """
    most = max(counts)
    if most >= _LEVER * _PAST_THE_BEND and most < APART * min(counts):
        return Film(pulse, round(most // _LEVER, -1))
    return Film(pulse, max(_LEVER * most, _PAST_THE_BEND))


def is_planned(film: Film, planned: Iterable[Film]) -> bool:
    """Whether one of the ``planned`` films is near enough to this one to settle the same question."""
    return any(
        other.pulse >= NEAR_END * film.pulse and 1 / _LIKE <= other.cycles / film.cycles <= _LIKE
        for other in planned
    )
