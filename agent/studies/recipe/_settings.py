"""Everything that shapes a decision about a recipe. A run's start document holds it whole."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from satcurve.agent.inference.curves import Domain
from satcurve.agent.learning import checked_time
from satcurve.agent.settings import StudySettings, by_position
from satcurve.core.cycle import USUAL_CYCLE, Cycle, Step, checked_cycle, cycle_time, times_of, with_times
from satcurve.core.quantities import is_number
from satcurve.errors import InputError

STEPS = tuple(step.name for step in USUAL_CYCLE)
_MOST_VARIED = 8


def spelled(times: Mapping[str, float]) -> str:
    """A recipe as labs write it, such as 1-10-2-30."""
    return "-".join(f"{time:.3g}" for time in times.values())


@by_position(
    "windows seed held level excess tolerance confidence resolution min_purge max_excess overhead budget "
    "precision max_time max_dose conditioning reference_every retries controls confirm"
)
@dataclass(frozen=True)
class RecipeSettings(StudySettings):
    """How to study a recipe. `StudySettings` describes the fields that every study has.

    Parameters
    ----------
    windows : the shortest and longest time to try, for each step that is varied.
    cycle : the steps, if they are not the usual four. Those with no window are held at their seconds.
    held : the times of the other usual steps, where known. They count in the cycle time.
    level : the doses and holds together must reach this share of the growth with every step at its longest.
    excess : the most growth, as a share, that the purges together may add by being short.
    min_purge : no shorter purge is suggested or recommended.
    max_excess : recipes that may well add more growth than this share are not suggested.
    overhead : chamber time that a measurement costs for each cycle, beyond the cycle's steps.
    precision : stop once the recommended cycle is within this share of the shortest that may be good.
    controls : at a tool, also dose each reactant alone.
    confirm : at a tool, end by measuring the recommended recipe.

    Examples
    --------
    >>> settings = RecipeSettings(windows={"precursor_dose": (0.01, 2), "precursor_purge": (1, 30)}, budget=20)
    """

    windows: dict[str, tuple[float, float]]
    _: KW_ONLY
    cycle: Cycle | None = None
    held: dict[str, float] = field(default_factory=dict)
    excess: float = 0.02
    min_purge: float = 0.0
    max_excess: float = 0.4
    budget: int = 40
    controls: bool = False
    confirm: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_fraction("excess")
        above = is_number(self.max_excess) and self.max_excess >= self.excess
        self._require("max_excess", above, f"a share no less than excess, which is {self.excess:g}")
        self._require_zero_or_more("min_purge")
        for name in ("controls", "confirm"):
            self._require(name, isinstance(getattr(self, name), bool), "true or false")
        if self.cycle is not None:
            object.__setattr__(self, "cycle", checked_cycle(self.cycle))
        self._check_windows()
        self._check_held()

    @property
    def steps(self) -> dict[str, Step]:
        """Every step by its name, in the order of the cycle."""
        return {step.name: step for step in self.cycle or USUAL_CYCLE}

    @property
    def held_times(self) -> dict[str, float]:
        """The seconds of each step that is not varied, where they are known."""
        known = {**times_of(self.cycle or ()), **self.held}
        return {name: time for name, time in known.items() if name not in self.windows}

    @property
    def domains(self) -> dict[str, Domain]:
        """The times that can be suggested for each varied step."""
        domains, steps = {}, self.steps
        for name, window in self.windows.items():
            shortest, longest = self._domain(window)
            if steps[name].kind == "purge":
                shortest = max(shortest, self.on_grid(self.min_purge, math.ceil))
            domains[name] = Domain(shortest, longest)
        return domains

    def allowed(self, times: Mapping[str, float]) -> dict[str, float]:
        """The nearest recipe that can be suggested. A varied step that ``times`` lacks is at its longest."""
        return {
            step: self._nearest(times.get(step, domain.longest), domain)
            for step, domain in self.domains.items()
        }

    def cycle_time(self, times: Mapping[str, float]) -> float:
        """The seconds of a cycle of ``times``, with every pulse, and with the held steps that it lacks."""
        known = {**self.held_times, **times}
        steps = tuple(step for name, step in self.steps.items() if name in known)
        return cycle_time(with_times(steps, known))

    def check_names(self, what: str, by_step: object) -> None:
        """Raise unless ``by_step``, which a message calls ``what``, is a mapping whose keys are steps."""
        names = ", ".join(self.steps)
        if not isinstance(by_step, Mapping):
            raise InputError(f"{what} is {by_step!r}; give a mapping whose keys are among {names}")
        if unknown := [name for name in by_step if name not in self.steps]:
            raise InputError(f"{what} names {unknown[0]!r}, which is no step; choose from {names}")

    def checked_recipe(self, times: Mapping[str, Any]) -> dict[str, float]:
        """``times`` in the order of the cycle, if they give every step that has a window."""
        self.check_names("the recipe", times)
        if missing := [step for step in self.windows if step not in times]:
            raise InputError(f"the recipe has no {missing[0]}; give a time for each step that has a window")
        return {step: checked_time(step, times[step]) for step in self.steps if step in times}

    def _check_windows(self) -> None:
        self.check_names("windows", self.windows)
        self._require("windows", bool(self.windows), "a window for at least one step")
        if len(self.windows) > _MOST_VARIED:
            raise InputError(
                f"{len(self.windows)} steps have a window; vary {_MOST_VARIED} at most, and hold the rest"
            )
        windows = {
            step: self._checked_window(f"window of {step}", self.windows[step])
            for step in self.steps
            if step in self.windows
        }
        object.__setattr__(self, "windows", windows)
        for step, (shortest, longest) in self.domains.items():
            self._require("min_purge", shortest < longest, f"less than the longest {step}, {longest:g}")

    def _check_held(self) -> None:
        self.check_names("held", self.held)
        for step, time in self.held.items():
            if step in self.windows:
                raise InputError(f"{step} is both held and given a window; give it one or the other")
            if not is_number(time) or time < 0:
                raise InputError(f"the held {step} is {time!r}; give a finite time, zero or more")
            if self.steps[step].kind == "purge" and time < self.min_purge:
                raise InputError(f"the held {step} is {time:g}; give at least min_purge, {self.min_purge:g}")
        held = {step: float(self.held[step]) for step in self.steps if step in self.held}
        object.__setattr__(self, "held", held)
