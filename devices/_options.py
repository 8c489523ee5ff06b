"""Checks of a driver's options, which name the mistake that a wrong value most likely is."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from numbers import Integral
from typing import Any, NamedTuple

from satcurve.core.quantities import is_number
from satcurve.errors import InputError


class Range(NamedTuple):
    """What an option can physically be. ``other_units`` gives the size of each likely wrong unit, in ``unit``."""

    low: float
    high: float
    unit: str
    other_units: Mapping[str, float]

    def check(self, name: str, value: Any) -> None:
        if is_number(value) and self.low <= value <= self.high:
            return
        wanted = f"{name} is {value!r}; give {self.low:g} to {self.high:g} {self.unit}"
        if isinstance(value, str):
            raise InputError(f"{wanted}, as a number with no quotes and no unit")
        for unit, size in self.other_units.items():
            if is_number(value) and self.low <= value * size <= self.high:
                raise InputError(f"{wanted}. If that is in {unit}, write {value * size:.10g}")
        raise InputError(wanted)


DENSITY = Range(0.1, 25, "g/cm³", {"kg/m³": 1e-3, "g/mm³": 1e3})
CRYSTAL_FREQUENCY = Range(5e5, 5e8, "Hz", {"MHz": 1e6, "kHz": 1e3})
SAMPLE_PERIOD = Range(0, 60, "s", {"ms": 1e-3})
REPLY_TIMEOUT = Range(0.001, 60, "s", {"ms": 1e-3})
TIMEOUT = Range(0.001, 1800, "s", {"ms": 1e-3})
FEEDBACK_LAG = Range(0, 5, "s", {"ms": 1e-3})
BAUDRATE = Range(300, 4e6, "baud", {"kbaud": 1e3})


def check_whole(name: str, value: Any, low: int, high: int) -> None:
    if isinstance(value, bool) or not (isinstance(value, Integral) and low <= int(value) <= high):
        raise InputError(f"{name} is {value!r}; give a whole number from {low} to {high}")


def check_choice(name: str, value: Any, choices: Sequence[Any]) -> None:
    if value not in choices:
        raise InputError(f"{name} is {value!r}; give one of {', '.join(map(repr, choices))}")


def check_names(what: str, given: Any, known: Sequence[str]) -> None:
    """Raise `InputError` unless ``given`` is a table whose keys are all ``known``."""
    if not isinstance(given, Mapping):
        raise InputError(f"{what} is {given!r}; give a table")
    for name in given:
        if name not in known:
            raise InputError(f"{what} has no role {name!r}; {advice_on(name, known)}")


def advice_on(name: str, known: Sequence[str]) -> str:
    """What to write in place of an unknown name."""
    if close := get_close_matches(str(name).lower(), known, n=1):
        return f"did you mean {close[0]}?"
    return f"give any of {', '.join(known)}" if known else "there are none"
