"""What can be drawn of an assessment, as plain values. The window and the report both draw these."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from satcurve.agent import Measurement

Array = NDArray[np.float64]

# The colour-blind-safe set of Okabe and Ito. No meaning rests on colour alone.
BLUE, SKY, GREEN, ORANGE, RED, PURPLE = "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00", "#CC79A7"
BLACK, GREY, SILVER = "#1A1A1A", "#6E6E6E", "#A8A8A8"
SERIES = (BLUE, ORANGE, PURPLE, SKY, RED, BLACK)  # of several lines on one plot

SIMULATED = "Dry run on a simulated tool"


class Style(NamedTuple):
    colour: str
    shape: str


ADJUSTED = "Adjusted"  # measured beside this curve, and moved onto it by the fit
KINDS = {
    ADJUSTED: Style(SILVER, "dot"),
    "Measured": Style(BLACK, "circle"),
    "Survey": Style(ORANGE, "square"),
    "Adaptive": Style(BLACK, "circle"),
    "Reference": Style(SKY, "diamond"),
    "Manual": Style(PURPLE, "triangle"),
    "Earlier": Style(GREY, "square"),
    "Outlier": Style(RED, "star"),
    "Excluded": Style(GREY, "cross"),
    "Off the scale": Style(RED, "triangle"),
}


class Status(StrEnum):
    FITTED = "fitted"
    OUTLIER = "outlier"
    EXCLUDED = "excluded"
    CHECK = "check"  # compared with the fit, and not part of it


class Row(NamedTuple):
    measurement: Measurement
    status: Status


class Dot(NamedTuple):
    """A measurement on one plot. Its ``kind`` is a key of `KINDS`."""

    number: int
    x: float
    y: float
    error: float
    kind: str

    @classmethod
    def of(cls, row: Row, x: float) -> "Dot":
        measurement, status = row
        kind = (measurement.purpose if status == Status.FITTED else status).capitalize()
        if kind not in KINDS:
            kind = "Measured"
        return cls(measurement.number, x, measurement.gpc, measurement.error, kind)


class Markers(NamedTuple):
    """The dots of one kind."""

    number: Array
    x: Array
    y: Array
    error: Array


class Bundle(NamedTuple):
    """Posterior curves over a grid: their mean, 95% band, and a few of them."""

    mean: Array
    low: Array
    high: Array
    draws: Array
    first: int = 0  # the place in the grid where they begin, if nothing is known below it

    @classmethod
    def of(cls, draws: Array, first: int = 0) -> "Bundle":
        draws = draws[:, first:]
        low, high = np.quantile(draws, [0.025, 0.975], axis=0)
        return cls(draws.mean(axis=0), low, high, draws[np.linspace(0, len(draws) - 1, 6).astype(int)], first)


class Mark(NamedTuple):
    """An upright line, with its 95% interval if it has one."""

    label: str
    x: float
    low: float | None = None
    high: float | None = None

    @property
    def span(self) -> tuple[float, float]:
        low = self.x if self.low is None else self.low
        high = self.x if self.high is None else self.high
        return low, high

    @classmethod
    def of(cls, label: str, estimate: Mapping[str, float]) -> "Mark":
        return cls(label, estimate["median"], estimate["low"], estimate["high"])


class Shade(NamedTuple):
    label: str
    low: float
    high: float


class Line(NamedTuple):
    """One of several named lines on a plot, with the readings that belong to it. With none it is dashed."""

    label: str
    colour: str
    xs: Array
    ys: Array
    measured: Array | None = None  # (n, 2), with NaN for a reading that is missing


@dataclass(frozen=True, eq=False)
class Scene:
    """One plot of growth against one value."""

    xs: Array  # fine enough for a linear or a log axis
    shortest: float | None  # where a log axis starts, if the value can have one
    x_label: str
    y_label: str
    growth: Bundle | None  # None before the first dose is read
    truth: Array | None
    dots: tuple[Dot, ...]
    saturation: Mark | None = None
    recommended: Mark | None = None
    shade: Shade | None = None
    upcoming: float | None = None  # of the next measurement
    title: str = ""
    from_zero: bool = True  # or close up, for changes of a few percent
    log: bool = False  # whether a linear axis would squeeze the change into a corner
    lines: tuple[Line, ...] = ()
    top: float | None = None  # of the upright axis, if the values should not set it

    @property
    def y_range(self) -> tuple[float, float]:
        """Room for what is believed. A wild reading or a wide band may stretch it only so far."""
        if self.top is not None:
            return 0.0, self.top
        believed = [dot.y for dot in self.dots if dot.kind not in ("Outlier", "Excluded")]
        believed += [end for line in self.lines for end in (line.ys.min(), line.ys.max())]
        others = [dot.y + sign * dot.error for dot in self.dots for sign in (-1, 1)]
        if self.truth is not None:
            believed.append(self.truth[-1])
        if self.growth:
            believed.append(self.growth.mean[-1])
            others += [self.growth.mean.max(), self.growth.high[-1]]
        if self.from_zero or not believed:
            believed.append(0.0)
        else:
            believed += [0.97 * min(believed), 1.05 * min(believed)]
        low, high = min(believed), max(believed)
        size = high - low or 1.0
        shown = [low, low + size, *(y for y in others if low - size / 2 <= y <= high + size / 2)]
        return min(shown) - 0.04 * size, max(shown) + 0.08 * size

    def markers(self) -> dict[str, Markers]:
        """By key of `KINDS`. A dot beyond `y_range` is pinned just inside it."""
        low, high = self.y_range
        rows: dict[str, list[tuple[float, ...]]] = {kind: [] for kind in KINDS}
        for dot in self.dots:
            if low <= dot.y <= high:
                rows[dot.kind].append((dot.number, dot.x, dot.y, dot.error))
            else:
                edge = low + (high - low) * (0.97 if dot.y > high else 0.03)
                rows["Off the scale"].append((dot.number, dot.x, edge, 0.0))
        return {kind: Markers(*np.array(found).T) for kind, found in rows.items() if found}


class Map(NamedTuple):
    """Growth over two values. ``ys`` are evenly spaced in their logarithm, and NaN stands for "not known"."""

    xs: Array
    ys: Array
    values: Array  # (xs, ys)
    labels: tuple[str, str, str]  # of those three
    contour: Array  # a y for each x
    contour_label: str
    measured: Array  # (n, 2)
    numbers: list[int]  # of those measurements

    @property
    def top(self) -> float:
        """Of the colour scale. Runaway growth at one end must not wash out the rest."""
        highest = self.values[:, -1]
        return float(min(highest.max(), 1.5 * np.median(highest))) or 1.0


class WaferMap(NamedTuple):
    """Growth at the positions of one wafer. NaN stands for a position that was not read."""

    title: str
    points: Array  # (n, 2)
    values: Array
    labels: tuple[str, str, str]  # of x, y and the values

    @property
    def spot(self) -> float:
        """The width at which to draw a position, so that the spots about fill the wafer."""
        return float(np.ptp(self.points, axis=0).max() / (1.25 * np.sqrt(len(self.points)) + 1))

    @property
    def value_range(self) -> tuple[float, float]:
        """Of the colour scale. It spans 2% at least, so that noise does not look like a pattern."""
        low, high = np.nanmin(self.values), np.nanmax(self.values)
        half = max(high - low, 0.02 * abs(high), 1e-12) / 2
        return float((low + high) / 2 - half), float((low + high) / 2 + half)


@dataclass(frozen=True, eq=False)
class Picture:
    """The plots of one assessment, and its measurements."""

    scenes: tuple[Scene, ...]
    rows: tuple[Row, ...]
    tracked: Mark | None  # the estimate to follow from one measurement to the next
    map: Map | None = None
    choices: Mapping[str, Scene] = field(default_factory=dict)  # that may take the last scene's place
    wafers: tuple[WaferMap, ...] = ()


class Chart(NamedTuple):
    """A small plot of one line over the values of a scene, with a band if it has one."""

    title: str
    y_label: str
    xs: Array
    line: Array
    low: Array | None = None
    high: Array | None = None
    excuse: str = ""  # why it is empty


class Table(NamedTuple):
    """Text in cells. The first of each row names it."""

    name: str
    header: list[str]
    rows: list[list[str]]
    chosen: int | None = None  # the row to stress


class Section(NamedTuple):
    """A further part of a report. Its chart is of a chance, against the first scene's value."""

    title: str
    text: str
    table: Table | None = None
    chart: Chart | None = None
