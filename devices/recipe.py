"""What one measurement asks of the reactor, and what the reactor may be asked. Times are in seconds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from satcurve.errors import InputError, LimitError

VALVES = ("precursor", "coreactant")
STEPS = ("precursor_dose", "precursor_purge", "coreactant_dose", "coreactant_purge")


@dataclass(frozen=True)
class Recipe:
    """``cycles`` of dose, purge, co-reactant dose, purge.

    The valves stay shut for ``settle`` first, which shows the detector's drift. The first
    ``discard`` cycles still feel the recipe before, and are left out of the growth per cycle.
    A study of one pulse varies the ``studied`` dose and holds the rest.
    """

    precursor_dose: float = 1.0
    precursor_purge: float = 10.0
    coreactant_dose: float = 1.0
    coreactant_purge: float = 10.0
    cycles: int = 10
    discard: int = 2
    settle: float = 60.0
    studied: Literal["precursor", "coreactant"] = "precursor"

    def __post_init__(self) -> None:
        for name in (*STEPS, "settle"):
            if not 0 <= getattr(self, name) < math.inf:
                raise InputError(f"{name} is {getattr(self, name)!r}; give a finite time, zero or more")
        are_whole = isinstance(self.cycles, int) and isinstance(self.discard, int)
        if not (are_whole and 0 <= self.discard < self.cycles):
            raise InputError(
                f"cycles is {self.cycles!r} and discard is {self.discard!r}; give whole numbers that leave a cycle"
            )
        if self.studied not in VALVES:
            raise InputError(f"studied is {self.studied!r}; give 'precursor' or 'coreactant'")

    @property
    def doses(self) -> dict[str, float]:
        return {"precursor": self.precursor_dose, "coreactant": self.coreactant_dose}

    @property
    def pulse_time(self) -> float:
        return self.doses[self.studied]

    @property
    def held_dose(self) -> float:
        """Seconds that the valve which is not studied is open, over all the cycles."""
        return self.cycles * sum(self.with_pulse(0).doses.values())

    def with_pulse(self, pulse_time: float) -> "Recipe":
        if self.studied == "precursor":
            return replace(self, precursor_dose=pulse_time)
        return replace(self, coreactant_dose=pulse_time)

    def at(self, point: Mapping[str, float]) -> "Recipe":
        """With the steps that ``point`` names. Its ``pulse_time`` is the studied dose."""
        times: dict[str, Any] = {step: point[step] for step in STEPS if step in point}
        recipe = replace(self, **times)
        return recipe.with_pulse(point["pulse_time"]) if "pulse_time" in point else recipe

    @property
    def steps(self) -> tuple[tuple[str | None, float], ...]:
        """One cycle, as ``(open valve or None, duration)``. There is no way to name two valves at once."""
        return (
            ("precursor", self.precursor_dose),
            (None, self.precursor_purge),
            ("coreactant", self.coreactant_dose),
            (None, self.coreactant_purge),
        )

    @property
    def period(self) -> float:
        return sum(duration for _, duration in self.steps)

    @property
    def duration(self) -> float:
        return self.settle + self.cycles * self.period

    def cycle_times(self, started: float) -> list[float]:
        """When each cycle begins, and the last one ends, if the controller keeps exact time."""
        return [started + self.settle + cycle * self.period for cycle in range(self.cycles + 1)]


@dataclass(frozen=True)
class Limits:
    """The reactor refuses any recipe outside these, whoever asks.

    ``max_total_dose`` bounds the open time of each valve over one campaign.
    """

    max_pulse: float
    max_total_dose: float
    min_pulse: float = 0.0
    min_purge: float = 1.0
    resolution: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 <= value < math.inf:
                raise InputError(f"{name} is {value!r}; give a finite time, zero or more")
        if self.min_pulse >= self.max_pulse:
            raise InputError(f"min_pulse is {self.min_pulse:g}; give less than max_pulse, {self.max_pulse:g}")
        if self.min_purge == 0:
            raise InputError("min_purge is 0; give more, since a purge is what keeps the reactants apart")

    def check(self, recipe: Recipe, spent: dict[str, float]) -> None:
        """Raise `LimitError` unless ``recipe`` may run after each valve has been open for ``spent``."""
        for valve, dose in recipe.doses.items():
            # A dose of zero leaves the valve shut, which any valve can do.
            if dose and not self.min_pulse <= dose <= self.max_pulse:
                raise LimitError(
                    f"a {valve} dose of {dose:g} s is outside the limits of {self.min_pulse:g} to {self.max_pulse:g} s"
                )
            if self.resolution and abs(math.remainder(dose, self.resolution)) > 1e-4 * self.resolution:
                raise LimitError(
                    f"a {valve} dose of {dose:g} s is not a multiple of the valve's {self.resolution:g} s resolution"
                )
            if (total := spent.get(valve, 0) + recipe.cycles * dose) > self.max_total_dose * (1 + 1e-9):
                raise LimitError(
                    f"the {valve} valve would be open for {total:g} s in all, "
                    f"past max_total_dose of {self.max_total_dose:g} s"
                )
        if (purge := min(recipe.precursor_purge, recipe.coreactant_purge)) < self.min_purge:
            raise LimitError(f"a purge of {purge:g} s is shorter than min_purge of {self.min_purge:g} s")
