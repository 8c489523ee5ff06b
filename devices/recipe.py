"""What one measurement asks of the reactor, and what the reactor may be asked. Times are in seconds."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from itertools import combinations, product
from typing import TYPE_CHECKING, Any, NamedTuple

from satcurve.core.cycle import (
    USUAL_CYCLE,
    Cycle,
    Step,
    checked_cycle,
    is_usual,
    open_times,
    times_of,
    with_times,
)
from satcurve.errors import InputError, LimitError

VALVES = ("precursor", "coreactant")
STEPS = tuple(step.name for step in USUAL_CYCLE)

# A driver of the four usual steps is never given another cycle, so to it these times are always numbers.
if TYPE_CHECKING:
    _UsualTime = float
else:
    _UsualTime = float | None
_NOT_GIVEN: Any = None


class Interval(NamedTuple):
    """A stretch of a cycle in which no valve moves: one pulse, one gap between pulses, or a whole other step."""

    step: Step
    valves: tuple[str, ...]  # those that are open
    start: float  # from the start of the cycle
    seconds: float


@dataclass(frozen=True)
class Recipe:
    """One measurement's worth of cycles.

    Parameters
    ----------
    precursor_dose, precursor_purge, coreactant_dose, coreactant_purge
        The seconds of the four usual steps: by default 1, 10, 1 and 10. None in any other cycle.
    cycles
        How many cycles are run.
    discard
        The first cycles, which still feel the recipe before and are left out of the growth per cycle.
    settle
        The seconds for which the valves stay shut first, which shows the detector's drift.
    studied
        The dose that a study of one pulse varies, by its step's name or its valve's. By default that of
        the valve ``"precursor"``, or else the first.
    cycle
        Any steps, in place of the four usual ones. It is None if they are the usual ones, however they
        were given, so read the steps of a recipe from `sequence`.

    Examples
    --------
    >>> Recipe(precursor_dose=0.5).period
    21.5
    >>> soak = [Step("tma", "dose", 0.5), Step("soak", "hold", 30), Step("purge", "purge", 20)]
    >>> Recipe(cycle=soak).at({"soak": 10}).period
    30.5
    """

    precursor_dose: _UsualTime = _NOT_GIVEN
    precursor_purge: _UsualTime = _NOT_GIVEN
    coreactant_dose: _UsualTime = _NOT_GIVEN
    coreactant_purge: _UsualTime = _NOT_GIVEN
    cycles: int = 10
    discard: int = 2
    settle: float = 60.0
    studied: str = ""
    cycle: Sequence[Step] | None = None

    def __post_init__(self) -> None:
        self._take_steps()
        _check_time("settle", self.settle)
        are_whole = isinstance(self.cycles, int) and isinstance(self.discard, int)
        if not (are_whole and 0 <= self.discard < self.cycles):
            raise InputError(
                f"cycles is {self.cycles!r} and discard is {self.discard!r}; give whole numbers that leave a cycle"
            )
        self._take_studied()

    @cached_property
    def sequence(self) -> Cycle:
        """The steps of one cycle, whichever way they were given."""
        if self.cycle is not None:
            return tuple(self.cycle)
        return with_times(USUAL_CYCLE, {name: float(getattr(self, name)) for name in STEPS})

    @cached_property
    def timeline(self) -> tuple[Interval, ...]:
        """One cycle, with every pulse and gap spelt out. A dose of zero is there, and opens no valve."""
        intervals, start = [], 0.0
        for step in self.sequence:
            for valve, seconds in _spelt_out(step):
                intervals.append(Interval(step, step.valves if valve and seconds else (), start, seconds))
                start += seconds
        return tuple(intervals)

    @property
    def steps(self) -> tuple[tuple[Any, float], ...]:
        """One cycle, as ``(valve or None, seconds)`` for each pulse and pause. Valves dosed together are a tuple."""
        return tuple(pair for step in self.sequence for pair in _spelt_out(step))

    @property
    def doses(self) -> dict[str, float]:
        """The seconds of one cycle for which each valve is open, over all its pulses."""
        return open_times(self.sequence)

    @property
    def studied_step(self) -> Step:
        return self._doses_called(self.studied)[0]

    @property
    def pulse_time(self) -> float:
        """The seconds of each pulse of the studied dose."""
        return self.studied_step.seconds

    @property
    def held_dose(self) -> float:
        """The open time of the doses that are not studied, summed over the valves and all the cycles."""
        return self.cycles * sum(self.with_pulse(0).doses.values())

    @property
    def period(self) -> float:
        return sum(step.duration for step in self.sequence)

    @property
    def duration(self) -> float:
        return self.settle + self.cycles * self.period

    def with_pulse(self, pulse_time: float) -> "Recipe":
        return self.at({"pulse_time": pulse_time})

    def at(self, point: Mapping[str, float]) -> "Recipe":
        """With the seconds that ``point`` gives for steps, by name. Its ``pulse_time`` is the studied dose."""
        times: dict[str, Any] = {step.name: point[step.name] for step in self.sequence if step.name in point}
        if "pulse_time" in point:
            times[self.studied_step.name] = point["pulse_time"]
        if self.cycle is None:
            return replace(self, **times)
        return replace(self, cycle=with_times(self.sequence, times))

    def cycle_times(self, started: float) -> list[float]:
        """When each cycle begins, and the last one ends, if the controller keeps exact time."""
        return [started + self.settle + cycle * self.period for cycle in range(self.cycles + 1)]

    def as_table(self) -> dict[str, Any]:
        """As a run holds it, with either the four usual times or the cycle. ``Recipe(**table)`` reads it."""
        return {name: value for name, value in asdict(self).items() if value is not None}

    def _take_steps(self) -> None:
        """Keep the four usual steps as the four times, and any others as ``cycle``."""
        given = {name: getattr(self, name) for name in STEPS if getattr(self, name) is not None}
        if self.cycle is not None and given:
            raise InputError(
                f"the recipe has both a cycle and {', '.join(given)}; give each time in its step of the cycle"
            )
        cycle = USUAL_CYCLE if self.cycle is None else checked_cycle(self.cycle)
        if self.cycle is not None and not is_usual(cycle):
            object.__setattr__(self, "cycle", cycle)
            return
        object.__setattr__(self, "cycle", None)
        for name, time in (times_of(cycle) | given).items():
            _check_time(name, time)
            object.__setattr__(self, name, time)

    def _take_studied(self) -> None:
        doses = [step.name for step in self.sequence if step.valves]
        default = VALVES[0] if len(self._doses_called(VALVES[0])) == 1 else doses[0]
        studied = self.studied or default
        found = self._doses_called(studied)
        if len(found) != 1:
            choices = VALVES if self.cycle is None else [step.name for step in found] or doses
            raise InputError(f"studied is {studied!r}; give one dose: {' or '.join(map(repr, choices))}")
        # Drivers of the four usual steps know it by its valve.
        object.__setattr__(self, "studied", found[0].valve if self.cycle is None else studied)

    def _doses_called(self, name: str) -> list[Step]:
        """The dose of this name, or else those that open the valve of this name."""
        named = [step for step in self.sequence if step.valves and step.name == name]
        return named or [step for step in self.sequence if name in step.valves]


@dataclass(frozen=True)
class ValveLimits:
    """The seconds in which one valve's limits differ from the rest of `Limits`."""

    max_pulse: float | None = None
    max_total_dose: float | None = None
    min_pulse: float | None = None


@dataclass(frozen=True)
class Limits:
    """The reactor refuses any recipe outside these, whoever asks.

    Parameters
    ----------
    max_pulse, min_pulse
        The seconds for which a valve may be open at a stretch. A valve that is shut for less than
        ``min_pulse`` between two pulses counts as staying open.
    max_total_dose
        The seconds for which each valve may be open over one campaign.
    min_purge
        The seconds of the purge that must come between the doses of two valves, round the end of the
        cycle too. A hold, a wait or a gap is no purge.
    resolution
        The controller's time step in seconds, of which every pulse must be a multiple.
    compatible
        Pairs of valves that may open together, or follow each other with no purge.
    valves
        For any valve, its own ``max_pulse``, ``min_pulse`` or ``max_total_dose``.

    Examples
    --------
    >>> limits = Limits(max_pulse=2, max_total_dose=500, valves={"plasma": {"max_pulse": 30}})
    >>> limits.of("plasma").max_pulse, limits.of("precursor").max_pulse
    (30, 2)
    """

    max_pulse: float
    max_total_dose: float
    min_pulse: float = 0.0
    min_purge: float = 1.0
    resolution: float = 0.0
    compatible: Sequence[Sequence[str]] = ()
    valves: Mapping[str, ValveLimits] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for name in ("max_pulse", "max_total_dose", "min_pulse", "min_purge", "resolution"):
            _check_time(name, getattr(self, name))
        if self.min_pulse >= self.max_pulse:
            raise InputError(f"min_pulse is {self.min_pulse:g}; give less than max_pulse, {self.max_pulse:g}")
        if self.min_purge == 0:
            raise InputError("min_purge is 0; give more, since a purge is what keeps the reactants apart")
        object.__setattr__(self, "compatible", tuple(map(_as_pair, self.compatible)))
        object.__setattr__(self, "valves", {name: _as_own(name, own) for name, own in self.valves.items()})
        for valve in self.valves:
            try:
                self.of(valve)
            except InputError as error:
                raise InputError(f"for the {valve} valve, {error}") from None

    @property
    def named_valves(self) -> set[str]:
        """Those that ``compatible`` or ``valves`` speak of."""
        return set(self.valves).union(*self.compatible)

    def of(self, valve: str) -> "Limits":
        """The limits that hold for this valve."""
        if valve not in self.valves:
            return self
        own = {name: time for name, time in asdict(self.valves[valve]).items() if time is not None}
        return replace(self, **own, valves={})

    def check(self, recipe: Recipe, spent: Mapping[str, float]) -> None:
        """Raise `LimitError` unless ``recipe`` may run after each valve has been open for ``spent``."""
        for valve in recipe.doses:
            self.of(valve)._check_valve(valve, recipe, spent.get(valve, 0))
        if recipe.cycle is not None:
            self._check_kept_apart(recipe.sequence)
        elif (purge := min(recipe.precursor_purge, recipe.coreactant_purge)) < self.min_purge:
            raise LimitError(f"a purge of {purge:g} s is shorter than min_purge of {self.min_purge:g} s")

    def _check_valve(self, valve: str, recipe: Recipe, spent: float) -> None:
        for dose in (step.seconds for step in recipe.sequence if valve in step.valves and step.seconds):
            if not self.min_pulse <= dose <= self.max_pulse:
                raise LimitError(
                    f"a {valve} dose of {dose:g} s is outside the limits of {self.min_pulse:g} to {self.max_pulse:g} s"
                )
            if self.resolution and abs(math.remainder(dose, self.resolution)) > 1e-4 * self.resolution:
                raise LimitError(
                    f"a {valve} dose of {dose:g} s is not a multiple of the valve's {self.resolution:g} s resolution"
                )
        if (total := spent + recipe.cycles * recipe.doses[valve]) > self.max_total_dose * (1 + 1e-9):
            raise LimitError(
                f"the {valve} valve would be open for {total:g} s in all, "
                f"past max_total_dose of {self.max_total_dose:g} s"
            )
        # The purges of the four usual steps have their own check, which says more.
        stretch = max(self._stretches_open(valve, recipe), default=0) if recipe.cycle else 0
        if stretch > self.max_pulse * (1 + 1e-9):
            raise LimitError(
                f"the {valve} valve has no time to shut between its pulses, and would be open for {stretch:g} s, "
                f"past max_pulse of {self.max_pulse:g} s; leave a gap between them"
            )

    def _stretches_open(self, valve: str, recipe: Recipe) -> Iterator[float]:
        """At the end of each of its pulses, how long the valve has been open since it last really shut."""
        stretch = shut = 0.0
        for _ in range(recipe.cycles):
            for interval in recipe.timeline:
                if valve not in interval.valves:
                    shut += interval.seconds
                    continue
                has_shut = shut > 0 and shut >= max(self.min_pulse, self.resolution)
                stretch = interval.seconds + (0 if has_shut else stretch)
                shut = 0.0
                yield stretch

    def _check_kept_apart(self, cycle: Cycle) -> None:
        unpurged: list[Step] = []  # the doses since the last purge that was long enough
        for step in cycle * 2:  # The second time round meets what the end of the cycle left.
            if step.kind == "purge" and step.seconds >= self.min_purge:
                unpurged.clear()
            if not step.open_time:
                continue
            for one, other in combinations(step.valves, 2):
                if not self._may_meet(one, other):
                    raise LimitError(
                        f"the step {step.name} opens the {one} and {other} valves together; "
                        "if that is safe, list the pair in the limits under compatible"
                    )
            for before in reversed(unpurged):
                if not all(self._may_meet(*pair) for pair in product(before.valves, step.valves)):
                    raise LimitError(
                        f"no purge of min_purge, {self.min_purge:g} s, comes after {before.name} and before "
                        f"{step.name}; add or lengthen one (a hold or a wait is no purge)"
                    )
            unpurged.append(step)

    def _may_meet(self, one: str, other: str) -> bool:
        return one == other or (one, other) in self.compatible or (other, one) in self.compatible


def _spelt_out(step: Step) -> list[tuple[Any, float]]:
    pulse, gap = (step.valve, step.seconds), (None, step.gap)
    return [pulse, *[gap, pulse] * (step.pulses - 1)]


def _check_time(name: str, time: float) -> None:
    if not 0 <= time < math.inf:
        raise InputError(f"{name} is {time!r}; give a finite time, zero or more")


def _as_pair(pair: Any) -> tuple[str, ...]:
    are_names = isinstance(pair, list | tuple) and all(isinstance(valve, str) for valve in pair)
    if not (are_names and len(pair) == len(set(pair)) == 2):
        raise InputError(f'compatible holds {pair!r}; give pairs of valves, such as [["water", "ozone"]]')
    return tuple(pair)


def _as_own(valve: str, own: Any) -> ValveLimits:
    try:
        return own if isinstance(own, ValveLimits) else ValveLimits(**own)
    except TypeError:
        raise InputError(
            f"the limits of the {valve} valve are {own!r}; give max_pulse, min_pulse or max_total_dose"
        ) from None
