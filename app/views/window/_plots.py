"""The plots. Their items are made once and given new data, so no Qt object is left to the collector."""

import html
import re
from collections.abc import Collection, Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QFont, QFontMetrics
from PySide6.QtWidgets import QSizePolicy

from satcurve.app.views.scene import BLACK, BLUE, GREEN, GREY, KINDS, PURPLE, RED, SKY, Array, Chart, Scene
from satcurve.app.views.window._frames import Frame
from satcurve.core.quantities import labelled

_SHAPES = {  # pyqtgraph's symbol, and the character that looks like it
    "dot": ("o", "•"),
    "circle": ("o", "●"),
    "square": ("s", "■"),
    "diamond": ("d", "◆"),
    "triangle": ("t1", "▲"),
    "star": ("star", "★"),
    "cross": ("x", "✖"),
}
_LINES = {  # each optional part of a scene, with its entry in the legend
    "growth": ("━", BLUE, "Fit, 95% band"),
    "truth": ("╍", BLACK, "True curve"),
    "saturation": ("┃", GREEN, "Saturation"),
    "recommended": ("┋", GREEN, "Recommended"),
    "shade": ("█", SKY, "ALD window"),
    "upcoming": ("╏", RED, "Next"),
}


def _faint(colour: str, alpha: int) -> QColor:
    made = QColor(colour)
    made.setAlpha(alpha)
    return made


def log_ticks(powers: range, steps: Sequence[int]) -> list[list[tuple[float, str]]]:
    """For an axis that holds logarithms: each step times each power of ten."""
    values = [step * 10.0**power for power in powers for step in steps]
    return [[(np.log10(value), f"{value:g}") for value in values]]


class Plot(pg.PlotWidget):
    def __init__(self, text_size: int = 12) -> None:
        super().__init__(background="w", enableMenu=False)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.getPlotItem().setContentsMargins(8, 0, 8, 2)
        self._size = text_size
        font = QFont()
        font.setPixelSize(self._size)
        self._metrics, self._y_name = QFontMetrics(font), ""
        self.getViewBox().sigResized.connect(self._fit_y_name)
        for side in ("left", "bottom"):
            axis = self.getAxis(side)
            axis.setPen(GREY)
            axis.setTextPen(BLACK)
            axis.setStyle(tickFont=font, maxTickLevel=0, maxTextLevel=0, tickLength=4)
            axis.enableAutoSIPrefix(False)
            axis.hide()  # until it has a name
        self._excuse = pg.LabelItem(parent=self.getViewBox(), color=GREY, size="13px")
        self._excuse.anchor((0.5, 0.5), (0.5, 0.5))

    def name(self, title: str, small: bool = False) -> None:
        style = {"color": GREY, "size": "12px"} if small else {"color": BLACK, "size": "14px", "bold": True}
        self.setTitle(html.escape(title) or None, **style)

    def excuse(self, text: str) -> None:
        """Say why the plot is empty."""
        self._excuse.setText(text)

    def name_axes(self, x: str, y: str) -> None:
        self._y_name = y
        self._name_axis("bottom", x)
        self._fit_y_name()

    def _fit_y_name(self) -> None:
        """On a plot that is too low for the name, its unit stands alone."""
        unit = re.search(r"\((.+)\)$", self._y_name)
        is_too_long = (
            self._metrics.horizontalAdvance(self._y_name) > self.getViewBox().height() + 4 * self._size
        )
        if self._y_name:
            self._name_axis("left", unit[1] if unit and is_too_long else self._y_name)

    def _name_axis(self, side: str, text: str) -> None:
        if html.escape(text) != self.getAxis(side).labelText:
            self.setLabel(side, html.escape(text), **{"color": BLACK, "font-size": f"{self._size}px"})
            self.getAxis(side).resizeEvent()  # which centres it

    def curve(
        self, colour: str | QColor, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine
    ) -> pg.PlotCurveItem:
        item = pg.PlotCurveItem(pen=pg.mkPen(colour, width=width, style=style), antialias=True)
        self.addItem(item)
        return item


class DotPlot(Plot):
    """A plot whose dots are measurements, each of which has its number as its data."""

    picked = Signal(int)  # the number of the measurement that was clicked

    def __init__(self, text_size: int = 12) -> None:
        super().__init__(text_size)
        self._dots: list[pg.ScatterPlotItem] = []
        self._rings = pg.ScatterPlotItem(size=22, brush=None, pen=pg.mkPen(PURPLE, width=3))
        self._rings.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self._rings.setZValue(0.5)
        self.addItem(self._rings)

    def dots(self, **style: object) -> pg.ScatterPlotItem:
        item = pg.ScatterPlotItem(pen=pg.mkPen("w"), **style)
        item.sigClicked.connect(lambda _, points, __: self.picked.emit(int(points[0].data())))
        item.setZValue(1)
        self.addItem(item)
        self._dots.append(item)
        return item

    def ring(self, numbers: Collection[int]) -> None:
        found = [dot for item in self._dots for dot in item.data if dot["data"] in numbers]
        self._rings.setData(x=[dot["x"] for dot in found], y=[dot["y"] for dot in found])


class _Band:
    """A line with its interval."""

    def __init__(self, plot: Plot, colour: str, width: float) -> None:
        self._low, self._high = pg.PlotCurveItem(), pg.PlotCurveItem()
        plot.addItem(pg.FillBetweenItem(self._low, self._high, _faint(colour, 50)))
        self._middle = plot.curve(colour, width)

    def set(
        self, x: ArrayLike = (), middle: ArrayLike = (), low: ArrayLike = (), high: ArrayLike = ()
    ) -> None:
        for item, y in ((self._low, low), (self._high, high), (self._middle, middle)):
            item.setData(np.asarray(x, float), np.asarray(y, float))


class _ScenePlot(DotPlot):
    """A plot over the values of a scene. It takes logarithms itself, as pyqtgraph does not for bars and regions."""

    log = False
    _roomy_decades = 1.5  # An axis with fewer has room for ticks at 2 and 5.

    def place(self, x: ArrayLike) -> Array:
        """On a log axis, zero lands far to the left."""
        return np.log10(np.maximum(x, self._shortest / 10)) if self.log else np.asarray(x, float)

    def span(self, scene: Scene, log: bool) -> None:
        log = log and scene.shortest is not None
        self.log, self._shortest = log, scene.shortest or 0.0
        low, high = self.place([self._shortest if log else scene.xs[0], scene.xs[-1]])
        self.setXRange(low, high, padding=0.025)
        steps = (1, 2, 5) if high - low < self._roomy_decades else (1,)
        ticks = log_ticks(range(int(low) - 1, int(high) + 1), steps) if log else None
        self.getAxis("bottom").setTicks(ticks)

    def upright(self, colour: str, style: Qt.PenStyle) -> pg.InfiniteLine:
        line = pg.InfiniteLine(pen=pg.mkPen(colour, width=2.5, style=style))
        line.hide()
        self.addItem(line)
        return line

    def mark(self, line: pg.InfiniteLine, pulse: float | None) -> None:
        line.setVisible(pulse is not None)
        line.setPos(float(self.place(pulse or 0)))


class GrowthPlot(_ScenePlot):
    def __init__(self, small: bool) -> None:
        super().__init__(13 if small else 17)
        self._roomy_decades = 2.5 if small else 4.0
        self._interval, self._shade = self._region(_faint(GREEN, 40)), self._region(_faint(SKY, 60))
        self._draws = [self.curve(_faint(BLUE, 70), 1) for _ in range(0 if small else 6)]
        self._growth = _Band(self, BLUE, 2.5 if small else 3.5)
        self._truth = self.curve(BLACK, 1.5, Qt.PenStyle.DashLine)
        self._saturation = self.upright(GREEN, Qt.PenStyle.SolidLine)
        self._recommended = self.upright(GREEN, Qt.PenStyle.DotLine)
        self._next = self.upright(RED, Qt.PenStyle.DashLine)
        self._bars = self.curve(BLACK, 1.5)
        self._lines: list[pg.GraphicsObject] = []
        self._key = pg.LabelItem(parent=self.getViewBox(), size="11px")
        self.scatters = {}
        for kind, (colour, shape) in KINDS.items():
            size = {"dot": 8, "circle": 11, "square": 12, "star": 20}.get(shape, 16) * (0.8 if small else 1)
            self.scatters[kind] = self.dots(symbol=_SHAPES[shape][0], size=size, brush=colour)

    def _region(self, colour: QColor) -> pg.LinearRegionItem:
        region = pg.LinearRegionItem(movable=False, brush=colour, pen=pg.mkPen(None))
        region.hide()
        self.addItem(region)
        return region

    def draw(self, scene: Scene, log: bool) -> None:
        growth, saturation = scene.growth, scene.saturation
        self.span(scene, log)
        self.setYRange(*scene.y_range, padding=0)
        self.name_axes(scene.x_label, scene.y_label)
        self.name(scene.title, small=True)
        xs = self.place(scene.xs)
        if growth:
            self._growth.set(xs[growth.first :], growth.mean, growth.low, growth.high)
            for item, draw in zip(self._draws, growth.draws, strict=False):
                item.setData(xs[growth.first :], draw)
        else:
            self._growth.set()
            for item in self._draws:
                item.setData([], [])
        if scene.truth is None:
            self._truth.setData([], [])
        else:
            self._truth.setData(xs, scene.truth)
        self._interval.setVisible(saturation is not None)
        if saturation:
            self._interval.setRegion(self.place(saturation.span))
        self._shade.setVisible(scene.shade is not None)
        if scene.shade:
            self._shade.setRegion(self.place([scene.shade.low, scene.shade.high]))
        self.mark(self._saturation, saturation.x if saturation else None)
        self.mark(self._recommended, scene.recommended.x if scene.recommended else None)
        self.mark(self._next, scene.upcoming)
        markers, bars = scene.markers(), [np.empty((2, 0))]
        for kind, item in self.scatters.items():
            item.clear()
            if found := markers.get(kind):
                x, y = self.place(found.x), found.y
                item.setData(x=x, y=y, data=found.number)
                bars.append(np.array([x.repeat(2), np.c_[y - found.error, y + found.error].ravel()]))
        self._bars.setData(*np.hstack(bars), connect="pairs")
        self._draw_lines(scene)

    def _draw_lines(self, scene: Scene) -> None:
        while self._lines:
            self.removeItem(self._lines.pop())
        for line in scene.lines:
            style = Qt.PenStyle.DashLine if line.measured is None else Qt.PenStyle.SolidLine
            curve = self.curve(line.colour, 2, style)
            curve.setData(self.place(line.xs), line.ys)
            self._lines.append(curve)
            if line.measured is not None:
                x, y = line.measured[np.isfinite(line.measured[:, 1])].T
                self._lines.append(pg.ScatterPlotItem(self.place(x), y, size=6, brush=line.colour, pen=None))
                self.addItem(self._lines[-1])
        names = (f'<b style="color: {line.colour}">{html.escape(line.label)}</b>' for line in scene.lines)
        self._key.setText("<br>".join(names))
        corner = (0 if scene.shortest is None else 1, 1)  # Curves rise with the pulse, and profiles fall.
        self._key.anchor(corner, corner)


def legend(scenes: Sequence[Scene]) -> str:
    """The key to `GrowthPlot`, as rich text. It holds nothing that a person typed."""
    kinds = {kind for scene in scenes for kind in scene.markers()}
    entries = [(_SHAPES[shape][1], colour, kind) for kind, (colour, shape) in KINDS.items() if kind in kinds]
    for part, entry in _LINES.items():
        if any(getattr(scene, part) is not None for scene in scenes):
            entries.append(entry)
    return "&nbsp;&nbsp; ".join(
        f'<nobr><span style="color:{colour}">{glyph}</span>&nbsp;{text.replace(" ", "&nbsp;")}</nobr>'
        for glyph, colour, text in entries
    )


class ChartPlot(_ScenePlot):
    def __init__(self) -> None:
        super().__init__()
        self._band = _Band(self, BLUE, 2)
        self._next = self.upright(RED, Qt.PenStyle.DashLine)

    def draw(self, chart: Chart, scene: Scene, log: bool) -> None:
        self.span(scene, log)
        self.name(chart.title)
        self.name_axes(scene.x_label, chart.y_label)
        low, high = (chart.line if edge is None else edge for edge in (chart.low, chart.high))
        self._band.set(self.place(chart.xs), chart.line, low, high)
        self.excuse(chart.excuse)
        self.mark(self._next, None if chart.excuse else scene.upcoming)
        self.setYRange(0, 1.15 * chart.line.max(initial=0) or 1)


class HistoryPlot(Plot):
    def __init__(self) -> None:
        super().__init__()
        self._band = _Band(self, GREEN, 2)
        self._dots = pg.ScatterPlotItem(size=5, brush=GREEN, pen=None)
        self.addItem(self._dots)

    def draw(self, frame: Frame) -> None:
        campaign = frame.campaign
        # Earlier estimates are as meaningless as the present one, once that is withheld.
        history = frame.history if frame.picture.tracked else {}
        middle = [mark.x for mark in history.values()]
        low, high = np.reshape([mark.span for mark in history.values()], (-1, 2)).T
        self._band.set(list(history), middle, low, high)
        self._dots.setData(list(history), middle)
        self.excuse("" if history else "no estimate")
        self.name(f"{frame.view.tracked} so far")
        self.name_axes("Measurement", labelled("Time", campaign.x_unit))
        self.setXRange(0, max(campaign.settings.budget, len(campaign.measurements)), padding=0.04)
        times = [axis for axis, unit in campaign.study.axes.items() if unit == "s"]
        self.setYRange(0, max(high, default=sum(campaign.study.longest[axis] for axis in times)))


class TracePlot(Plot):
    def __init__(self) -> None:
        super().__init__()
        self.name("Detector, last recipe")
        self._signal = self.curve(BLACK, 1)

    def draw(self, frame: Frame) -> None:
        trace = frame.trace
        self.excuse("" if trace else "no trace")
        self.name_axes("Time (s)", labelled("Change", trace.unit if trace else ""))
        if trace:
            self._signal.setData(trace.time, trace.signal - np.median(trace.signal[:5]))
        else:
            self._signal.setData([], [])
