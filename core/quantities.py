"""What counts as a number, and numbers as an engineer writes them."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any


def is_number(value: Any) -> bool:
    """Whether this is a finite real number. True and False are not."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def amount(value: float, unit: str = "", rounding: Callable[[float], int] = round) -> str:
    """To three significant figures, with no exponent for everyday sizes."""
    if value:
        step = 10.0 ** (math.floor(math.log10(abs(value))) - 2)
        value = rounding(round(value / step, 6)) * step
    return f"{value:.6g} {unit}".strip()


def interval(estimate: Mapping[str, float], unit: str) -> str:
    low, high = amount(estimate["low"]), amount(estimate["high"], unit)
    return f"{amount(estimate['median'], unit)} (95% interval {low} to {high})"


def brief_interval(estimate: Mapping[str, float], unit: str) -> str:
    """For a table whose heading says what the interval is."""
    return f"{amount(estimate['median'], unit)} ({amount(estimate['low'])} to {amount(estimate['high'])})"


def percent(share: float) -> str:
    """A setting, as it was given."""
    return f"{share * 100:g}%"


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    minutes = round(seconds / 60)
    return f"{minutes // 60} h {minutes % 60} min" if minutes >= 60 else f"{minutes} min"


def labelled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name
