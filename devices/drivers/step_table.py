"""A cycle as the table of numbers that a PLC or an IOC holds."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from satcurve.core.cycle import Cycle, Kind, Step
from satcurve.devices._feedback import THROTTLE
from satcurve.devices._options import check_choice, check_whole
from satcurve.devices._support import CycleSupport
from satcurve.devices.recipe import VALVES, Recipe
from satcurve.errors import InputError

KINDS: dict[Kind, int] = {"dose": 1, "hold": 2, "purge": 3, "wait": 4}
MOST_VALVES, MOST_STEPS = 16, 64

_USUAL_ROWS = 16


class Row(NamedTuple):
    """One step. ``valves`` has bit n set if the controller's valve n opens, counted from 0."""

    seconds: float
    gap: float
    kind: int
    valves: int
    pulses: int


def rows_of(cycle: Cycle, valves: Sequence[str]) -> list[Row]:
    """``valves`` are the controller's, in the order of their bits."""
    return [
        Row(step.seconds, step.gap, KINDS[step.kind], _bits(step.valves, valves), step.pulses)
        for step in cycle
    ]


def cycle_of(rows: Sequence[Row], valves: Sequence[str], like: Cycle) -> Cycle:
    """The reverse of `rows_of`. A table has no names, so they are those of ``like`` if that has as many steps."""
    kinds = {code: kind for kind, code in KINDS.items()}
    steps = []
    for number, row in enumerate(rows):
        name = like[number].name if len(like) == len(rows) else f"step_{number + 1}"
        opened = tuple(valve for bit, valve in enumerate(valves) if row.valves >> bit & 1)
        if row.kind not in kinds:
            raise InputError(f"the step {name} is of the kind {row.kind}; give one of {list(kinds)}")
        steps.append(Step(name, kinds[row.kind], row.seconds, opened or None, row.pulses, row.gap))
    return tuple(steps)


def declared_support(max_steps: Any, valves: Any, throttle: Any) -> CycleSupport | None:
    """From a driver's three options. A controller with no ``max_steps`` has no step table."""
    check_choice("throttle", throttle, (True, False))
    if max_steps is None:
        if valves is not None or throttle:
            raise InputError("valves and throttle need a step table; give max_steps, the number of its rows")
        return None
    check_whole("max_steps", max_steps, 1, MOST_STEPS)
    names = VALVES if valves is None else valves
    are_names = isinstance(names, list | tuple) and all(isinstance(name, str) and name for name in names)
    if not (are_names and 0 < len(set(names)) == len(names) <= MOST_VALVES and THROTTLE not in names):
        raise InputError(
            f"valves is {valves!r}; give a list of up to {MOST_VALVES} different names, none of them {THROTTLE!r}"
        )
    return CycleSupport(tuple(names), bool(throttle), max_steps)


def valves_of(support: CycleSupport | None) -> tuple[str, ...]:
    """The controller's valves, in the order of their bits."""
    return (support.valves if support else None) or VALVES


def feedback_roles(support: CycleSupport | None) -> dict[str, str]:
    """The role of the register or PV that shows each valve, and the throttle."""
    roles = {valve: f"{valve}_valve" for valve in valves_of(support)}
    return roles | ({THROTTLE: "throttled"} if support and support.throttle else {})


def support_for(recipe: Recipe) -> CycleSupport:
    """A step table with the valves and the throttle that this recipe needs, and rows to spare."""
    has_hold = any(step.kind == "hold" for step in recipe.sequence)
    return CycleSupport(tuple(recipe.doses), has_hold, max(len(recipe.sequence), _USUAL_ROWS))


def as_options(support: CycleSupport) -> dict[str, Any]:
    """The reverse of `declared_support`, for a profile."""
    return {"max_steps": support.max_steps, "valves": list(valves_of(support)), "throttle": support.throttle}


def _bits(opened: Sequence[str], valves: Sequence[str]) -> int:
    return sum(1 << valves.index(valve) for valve in opened)
