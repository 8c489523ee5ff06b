"""An ALD cycle as data: a sequence of named steps. Times are in seconds."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, Literal, get_args

from satcurve.core.quantities import is_number
from satcurve.errors import InputError

Kind = Literal["dose", "hold", "purge", "wait"]

_NAME = re.compile(r"[^\W\d_][\w -]{0,39}")
# A step's time is recorded under its name, beside these keys and those that a catalog keeps for itself.
_TAKEN = re.compile(
    r"pulse_time|condition|purpose|gpc|gpc_error|doubts|kind|cause|action|measurement|reason|time|seq_num|ts_.*",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Step:
    """One step of a cycle.

    Parameters
    ----------
    name
        What windows, answers and recorded runs call it.
    kind
        ``"dose"`` opens a valve. ``"hold"`` keeps the valves shut and throttles the pump, so that the
        dose before it soaks. ``"purge"`` keeps them shut with the pump open. ``"wait"`` is anything else
        that takes time, such as switching a gas.
    seconds
        How long it lasts. For a dose, how long each of its pulses does.
    valve
        The valve that a dose opens, or a tuple of valves that open together. By default the step's name.
    pulses
        How often a dose opens its valve.
    gap
        The seconds between two pulses of a dose.

    Examples
    --------
    >>> Step("tma", "dose", 0.5, valve="precursor", pulses=3, gap=1).duration
    3.5
    """

    name: str
    kind: Kind
    seconds: float
    valve: str | tuple[str, ...] | None = None
    pulses: int = 1
    gap: float = 0.0

    def __post_init__(self) -> None:
        self._check_name()
        self._require("kind", self.kind in get_args(Kind), f"one of {', '.join(get_args(Kind))}")
        for field in ("seconds", "gap"):
            time = getattr(self, field)
            self._require(field, is_number(time) and time >= 0, "a finite time, zero or more")
            object.__setattr__(self, field, float(time))
        is_count = is_number(self.pulses) and self.pulses >= 1 and self.pulses == int(self.pulses)
        self._require("pulses", is_count, "a whole number, at least 1")
        object.__setattr__(self, "pulses", int(self.pulses))
        if self.kind == "dose":
            self._check_valve()
        elif (self.valve, self.pulses, self.gap) != (None, 1, 0):
            raise InputError(
                f"the step {self.name} is a {self.kind}; only a dose has a valve, pulses or a gap"
            )

    @property
    def valves(self) -> tuple[str, ...]:
        """Every valve that it opens."""
        return (self.valve,) if isinstance(self.valve, str) else self.valve or ()

    @property
    def in_words(self) -> str:
        """Its name as part of a sentence, with its kind unless the name says that."""
        words = self.name.replace("_", " ").replace("coreactant", "co-reactant")
        return words if self.kind in words.lower() else f"{words} {self.kind}"

    @property
    def open_time(self) -> float:
        """The seconds for which each of its valves is open, over all its pulses."""
        return self.pulses * self.seconds if self.valves else 0.0

    @property
    def duration(self) -> float:
        """The seconds that it takes, with every pulse and gap."""
        return self.pulses * self.seconds + (self.pulses - 1) * self.gap

    def _check_name(self) -> None:
        if not (isinstance(self.name, str) and _NAME.fullmatch(self.name)):
            raise InputError(
                f"a step is named {self.name!r}; give a letter, then up to 39 letters, digits, spaces, _ or -"
            )
        if _TAKEN.fullmatch(self.name):
            raise InputError(f"a step is named {self.name!r}, which runs use for something else; rename it")

    def _check_valve(self) -> None:
        given = self.name if self.valve is None else self.valve
        valves = tuple(given) if isinstance(given, list | tuple) else (given,)
        are_names = bool(valves) and all(isinstance(valve, str) and valve for valve in valves)
        are_distinct = are_names and len(set(valves)) == len(valves)
        self._require("valve", are_distinct, "a valve's name, or several different ones")
        object.__setattr__(self, "valve", valves if len(valves) > 1 else valves[0])

    def _require(self, field: str, condition: bool, wanted: str) -> None:
        if not condition:
            raise InputError(f"the step {self.name} has {field} = {getattr(self, field)!r}; give {wanted}")


Cycle = tuple[Step, ...]

USUAL_CYCLE: Cycle = (
    Step("precursor_dose", "dose", 1, valve="precursor"),
    Step("precursor_purge", "purge", 10),
    Step("coreactant_dose", "dose", 1, valve="coreactant"),
    Step("coreactant_purge", "purge", 10),
)
"""The four steps that are meant wherever no cycle is given."""


def checked_cycle(steps: Iterable[Step | Mapping[str, Any]]) -> Cycle:
    """These steps as a cycle. A mapping, as a profile or a run holds it, stands for a `Step` with its keys."""
    if isinstance(steps, str | Mapping) or not isinstance(steps, Iterable):
        raise InputError(f"the cycle is {steps!r}; give a list of steps")
    cycle = tuple(map(_as_step, steps))
    names = [step.name.casefold() for step in cycle]  # A catalog's columns do not differ by case.
    for step in cycle:
        if names.count(step.name.casefold()) > 1:
            raise InputError(f"two steps of the cycle are named {step.name}; give each a name of its own")
    if not any(step.kind == "dose" for step in cycle):
        raise InputError("the cycle has no dose; give at least one step of the kind 'dose'")
    return cycle


def is_usual(cycle: Cycle) -> bool:
    """Whether these are the four usual steps, at any times."""
    return with_times(cycle, times_of(USUAL_CYCLE)) == USUAL_CYCLE


def times_of(cycle: Cycle) -> dict[str, float]:
    """Each step's seconds, by its name."""
    return {step.name: step.seconds for step in cycle}


def with_times(cycle: Cycle, times: Mapping[str, float]) -> Cycle:
    """The cycle with new seconds for the steps that ``times`` names. Its other keys are passed over."""
    return tuple(replace(step, seconds=times[step.name]) if step.name in times else step for step in cycle)


def cycle_time(cycle: Cycle) -> float:
    """The seconds of one cycle, with every step, pulse and gap."""
    return math.fsum(step.duration for step in cycle)


def open_times(cycle: Cycle) -> dict[str, float]:
    """The seconds of one cycle for which each valve is open, in the order in which they first open."""
    totals: dict[str, float] = {}
    for step in cycle:
        for valve in step.valves:
            totals[valve] = totals.get(valve, 0.0) + step.open_time
    return totals


def as_tables(cycle: Cycle) -> list[dict[str, Any]]:
    """As a run or a profile holds it, which `checked_cycle` reads again."""
    return [asdict(step) for step in cycle]


def _as_step(step: Step | Mapping[str, Any]) -> Step:
    if isinstance(step, Step):
        return step
    keys = [field.name for field in fields(Step)]
    if not (isinstance(step, Mapping) and {"name", "kind", "seconds"} <= set(step) <= set(keys)):
        raise InputError(
            f"a step of the cycle is {step!r}; give a Step, or a table with its keys ({', '.join(keys)})"
        )
    return Step(**step)
