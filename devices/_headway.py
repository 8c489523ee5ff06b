"""Tells a move that has not begun, or has stopped far from its target, from one that is only slow."""

from dataclasses import dataclass

from satcurve.core.quantities import is_number
from satcurve.errors import InputError

_SHORTEST, _LONGEST = 20.0, 600.0  # seconds, between which the usual response time is a fifth of the timeout


@dataclass
class Headway:
    """Of one move. Distances are from its target, and times are in seconds."""

    distance: float  # when it last came nearer
    since: float  # that moment
    tolerance: float
    swing: float  # the distance within which a move that has begun may take its time
    response_time: float
    timeout: float

    def __post_init__(self) -> None:
        self._has_begun = self.distance <= self.tolerance

    def has_stalled(self, distance: float, now: float) -> bool:
        # Half the pace that would just arrive within the timeout is enough.
        enough = self.distance * self.response_time / self.timeout / 2
        is_nearer = distance <= self.distance - min(enough, self.tolerance)
        if is_nearer or (self._has_begun and distance <= self.swing):
            self.distance, self.since, self._has_begun = distance, now, True
        return now - self.since > self.response_time


def checked_response_time(given: float | None, timeout: float) -> float:
    if given is None:
        return min(max(timeout / 5, _SHORTEST), _LONGEST)
    if not (is_number(given) and given > 0):
        raise InputError(f"response_time is {given!r}; give seconds, above zero")
    return given
