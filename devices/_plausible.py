"""Whether what a slow setpoint's controller shows can be true, and how else it might be meant."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from satcurve.devices._temperature import SCALES, converted

_COLDEST_ROOM = 16.0  # °C
_NEXT_TO_NOTHING = 1e-12  # No controller means a number this small, which a float in the wrong word order is.
_MOST_SUGGESTIONS = 3


class Shown(NamedTuple):
    """A controller's numbers, in its own unit. ``options`` are the profile's lines that would make them these."""

    readback: float
    setpoint: float | None
    options: tuple[str, ...] = ()


@dataclass(frozen=True)
class Plausible:
    """What a controller may show before it is first moved: anything from switched off to the upper limit."""

    limits: tuple[float, float]
    tolerance: float
    unit: str
    controller_unit: str

    def objection(self, shown: Shown) -> str:
        """Why these numbers cannot be acted on, or nothing."""
        low, high = self.limits
        if self.unit in SCALES:
            idle, bound = converted(_COLDEST_ROOM, "°C", self.unit), "and colder than a room"
        else:
            idle, bound = min(low, 0) - (high - low), "and far below zero"
        floor = min(low - self.tolerance, idle)
        cleared = min(floor, self.value(0), 0)
        for what, number, least in (("reads", shown.readback, floor), ("is set to", shown.setpoint, cleared)):
            if number is None:
                continue
            value = self.value(number)
            if 0 < abs(number) < _NEXT_TO_NOTHING:
                return f"{what} {number:g}, which no controller means"
            if value > high + self.tolerance:
                return f"{what} {self.words(value)}, above its limits of {low:g} to {high:g}"
            if not value >= least:
                return f"{what} {self.words(value)}, below its limits of {low:g} to {high:g} {bound}"
        return ""

    def remedies(self, decodings: Iterable[Shown]) -> list[str]:
        """In words, those of these decodings that would fit, in any scale, and change the fewest options."""
        fitting = [
            (options, other.value(shown.readback))
            for shown in decodings
            for other, unit_option in self._in_each_scale()
            if (options := (*shown.options, *unit_option)) and not other.objection(shown)
        ]
        fewest = min((len(options) for options, _ in fitting), default=0)
        remedies = [
            f"with {' and '.join(options)} it would read {self.words(value)}"
            for options, value in fitting
            if len(options) == fewest
        ]
        return remedies[:_MOST_SUGGESTIONS]

    def value(self, number: float) -> float:
        """A number of the controller's, in the campaign's unit."""
        return converted(number, self.controller_unit, self.unit)

    def words(self, value: float) -> str:
        return f"{value:.5g} {self.unit}".strip()

    def _in_each_scale(self) -> Iterator[tuple["Plausible", tuple[str, ...]]]:
        yield self, ()
        for scale in SCALES if self.unit in SCALES else ():
            if scale != self.controller_unit:
                yield replace(self, controller_unit=scale), (f'controller_unit = "{scale[-1]}"',)
