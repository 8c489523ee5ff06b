"""What a sheet is read into: plain values, one series for each question that it can answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Doubt(NamedTuple):
    """A guess that could change the answer. It must be shown with that answer."""

    code: str
    message: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """Readings sorted by their values, so that the order of a sheet's rows never matters.

    ``name`` is the group, ``error`` holds standard errors in y's unit, and ``notes`` say what was
    converted or skipped in the file. A label or unit that is not known is empty.
    """

    name: str | None = None
    y: Array
    error: Array | None = None
    y_label: str = ""
    y_unit: str = ""
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve(Series):
    """Growth against one dose, or a response against another input."""

    x: Array
    x_label: str = ""
    x_unit: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Surface(Curve):
    """Growth against one dose and a slow condition, such as temperature."""

    condition: Array
    condition_label: str = ""
    condition_unit: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Recipes(Series):
    """Growth against the steps of a cycle: the seconds of those that vary, and of those that are held."""

    times: Mapping[str, Array]
    held: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class TemperatureSeries(Series):
    """Growth against temperature, which is no dose and does not saturate."""

    x: Array
    x_label: str = ""
    x_unit: str = ""
