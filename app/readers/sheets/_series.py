"""What a sheet is read into: plain values, one series for each question that it can answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from satcurve.app.readers.sheets._mapping import Question
from satcurve.app.readers.text import Array, Column, Doubt, Origin
from satcurve.core.cycle import Cycle


@dataclass(frozen=True, eq=False)
class Films:
    """Each row's film as it was measured, before it was divided by its cycles.

    ``error`` holds standard errors of ``thickness``, and both are in ``unit``. ``subtracted`` says that what
    lay under the film has been taken off.
    """

    thickness: Array
    cycles: Array
    error: Array | None
    unit: str
    subtracted: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """Readings sorted by their values, so that the order of a sheet's rows never matters.

    ``name`` is the group, ``error`` holds standard errors in y's unit, and ``notes`` say what was
    converted or skipped in the file. A label or unit that is not known is empty. ``columns`` is the mapping,
    as an answer lists it. ``questions`` would settle some of the ``doubts``. ``pending`` are the rows with no
    result yet: each has the series' inputs (``x`` and ``condition``, or the steps), and ``cycles`` if it is given.
    """

    name: str | None = None
    y: Array
    error: Array | None = None
    y_label: str = ""
    y_unit: str = ""
    films: Films | None = None
    lines: tuple[int, ...] = ()  # of the file, for each reading
    order: Array | None = None  # rises with the time at which each film was grown, if the sheet shows that
    properties: Mapping[Column, Array] = field(default_factory=dict)  # NaN where a film has none
    pending: tuple[Mapping[str, float], ...] = ()
    inputs: Mapping[str, Column] = field(default_factory=dict)  # by ``x``, ``condition`` or step
    pending_lines: tuple[int, ...] = ()
    columns: tuple[Mapping[str, str], ...] = ()
    origin: Origin = field(default_factory=Origin)  # whose columns are in the same order
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    questions: tuple[Question, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class _OfOneInput(Series):
    x: Array
    x_label: str = ""
    x_unit: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve(_OfOneInput):
    """Growth against one dose, or a response against another input."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Wafers(Curve):
    """Films that were measured at several ``positions``: distances, ``(x, y)`` pairs or names.

    ``maps`` has a row for each film, with NaN where it was not measured, and ``y`` holds the means of its rows.
    """

    maps: Array
    map_lines: tuple[tuple[int, ...], ...] = ()  # all the lines of each film
    positions: tuple[float | tuple[float, float] | str, ...]
    position_unit: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Property(Curve):
    """A property of the film against one dose, from a sheet that holds no growth."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Surface(Curve):
    """Growth against one dose and a slow condition, such as temperature."""

    condition: Array
    condition_label: str = ""
    condition_unit: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Recipes(Series):
    """Growth against the steps of a cycle: the seconds of those that vary, and of those that are held.

    ``cycle`` lists every step, unless they are among the usual four.
    """

    times: Mapping[str, Array]
    held: Mapping[str, float] = field(default_factory=dict)
    cycle: Cycle | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class TemperatureSeries(_OfOneInput):
    """Growth against temperature, which is no dose and does not saturate."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CycleSeries(_OfOneInput):
    """Thickness, in ``y``, against the cycles in ``x``, at one recipe."""
