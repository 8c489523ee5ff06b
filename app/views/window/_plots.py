"""The five plots. Their items are made once and given new data, so no Qt object is left to the collector."""

import html
from collections.abc import Mapping

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QFont
from PySide6.QtWidgets import QSizePolicy

from satcurve.app.views.scene import BLACK, BLUE, GREEN, GREY, KINDS, RED, Array, Bundle, Scene, labelled
from satcurve.app.views.window._frames import Frame

_SHAPES = {  # pyqtgraph's symbol, and the character that looks like it
    "circle": ("o", "●"),
    "square": ("s", "■"),
    "diamond": ("d", "◆"),
    "triangle": ("t1", "▲"),
    "star": ("star", "★"),
    "cross": ("x", "✖"),
}


def _faint(colour: str, alpha: int) -> QColor:
    made = QColor(colour)
    made.setAlpha(alpha)
    return made


class _Plot(pg.PlotWidget):
    def __init__(self, title: str = "") -> None:
        super().__init__(background="w", enableMenu=False)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.getPlotItem().setContentsMargins(8, 0, 8, 2)
        self._size = 12 if title else 17
        font = QFont()
        font.setPixelSize(self._size)
        for side in ("left", "bottom"):
            axis = self.getAxis(side)
            axis.setPen(GREY)
            axis.setTextPen(BLACK)
            axis.setStyle(tickFont=font, maxTickLevel=0, maxTextLevel=0, tickLength=4)
            axis.enableAutoSIPrefix(False)
            axis.hide()  # until it has a name
        if title:
            self.setTitle(title, color=BLACK, size="14px", bold=True)
        self._excuse = pg.LabelItem(parent=self.getViewBox(), color=GREY, size="13px")
        self._excuse.anchor((0.5, 0.5), (0.5, 0.5))

    def excuse(self, text: str) -> None:
        """Say why the plot is empty."""
        self._excuse.setText(text)

    def name_axes(self, x: str, y: str) -> None:
        for side, text in (("bottom", x), ("left", y)):
            self.setLabel(side, html.escape(text), **{"color": BLACK, "font-size": f"{self._size}px"})

    def curve(
        self, colour: str | QColor, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine
    ) -> pg.PlotCurveItem:
        item = pg.PlotCurveItem(pen=pg.mkPen(colour, width=width, style=style), antialias=True)
        self.addItem(item)
        return item


class _Band:
    """A line with its interval."""

    def __init__(self, plot: _Plot, colour: str, width: float) -> None:
        self._low, self._high = pg.PlotCurveItem(), pg.PlotCurveItem()
        plot.addItem(pg.FillBetweenItem(self._low, self._high, _faint(colour, 50)))
        self._middle = plot.curve(colour, width)

    def set(
        self, x: ArrayLike = (), middle: ArrayLike = (), low: ArrayLike = (), high: ArrayLike = ()
    ) -> None:
        for item, y in ((self._low, low), (self._high, high), (self._middle, middle)):
            item.setData(np.asarray(x, float), np.asarray(y, float))


class _PulsePlot(_Plot):
    """A plot against pulse time. It takes logarithms itself, as pyqtgraph does not for bars and regions."""

    log = False

    def place(self, x: ArrayLike) -> Array:
        """On a log axis, zero lands far to the left."""
        return np.log10(np.maximum(x, self._shortest / 10)) if self.log else np.asarray(x, float)

    def span(self, scene: Scene, log: bool) -> None:
        self.log, self._shortest = log, scene.shortest
        low, high = self.place([scene.shortest if log else 0, scene.xs[-1]])
        self.setXRange(low, high, padding=0.025)
        steps = (1, 2, 5) if high - low < (4 if self._size > 12 else 1.5) else (1,)
        pulses = (
            [step * 10.0**power for power in range(int(low) - 1, int(high) + 1) for step in steps]
            if log
            else []
        )
        self.getAxis("bottom").setTicks([[(np.log10(x), f"{x:g}") for x in pulses]] if log else None)

    def upright(self, colour: str, style: Qt.PenStyle) -> pg.InfiniteLine:
        line = pg.InfiniteLine(pen=pg.mkPen(colour, width=2.5, style=style))
        line.hide()
        self.addItem(line)
        return line

    def mark(self, line: pg.InfiniteLine, pulse: float | None) -> None:
        line.setVisible(pulse is not None)
        line.setPos(float(self.place(pulse or 0)))

    def fill(self, band: _Band, xs: Array, bundle: Bundle | None) -> None:
        band.set(*((self.place(xs), bundle.mean, bundle.low, bundle.high) if bundle else ()))


class GrowthPlot(_PulsePlot):
    picked = Signal(int)  # the number of the measurement that was clicked

    def __init__(self) -> None:
        super().__init__()
        self._interval = pg.LinearRegionItem(movable=False, brush=_faint(GREEN, 40), pen=pg.mkPen(None))
        self._interval.hide()
        self.addItem(self._interval)
        self._draws = [self.curve(_faint(BLUE, 70), 1) for _ in range(6)]
        self._growth = _Band(self, BLUE, 3.5)
        self._truth = self.curve(BLACK, 1.5, Qt.PenStyle.DashLine)
        self._saturation = self.upright(GREEN, Qt.PenStyle.SolidLine)
        self._recommended = self.upright(GREEN, Qt.PenStyle.DotLine)
        self._next = self.upright(RED, Qt.PenStyle.DashLine)
        self._bars = self.curve(BLACK, 1.5)
        self.scatters = {}
        for kind, (colour, shape) in KINDS.items():
            size = {"circle": 11, "square": 12, "star": 20}.get(shape, 16)
            item = pg.ScatterPlotItem(symbol=_SHAPES[shape][0], size=size, brush=colour, pen=pg.mkPen("w"))
            item.sigClicked.connect(lambda _, points, __: self.picked.emit(int(points[0].data())))
            self.addItem(item)
            self.scatters[kind] = item

    def draw(self, frame: Frame, log: bool) -> None:
        scene, time = frame.scene, frame.scene.saturation
        self.span(scene, log)
        self.setYRange(*scene.y_range, padding=0)
        self.name_axes(scene.x_label, scene.y_label)
        xs = self.place(scene.xs)
        self.fill(self._growth, scene.xs, scene.growth)
        for index, item in enumerate(self._draws):
            item.setData(*((xs, scene.growth.draws[index]) if scene.growth else ([], [])))
        self._truth.setData(*(([], []) if scene.truth is None else (xs, scene.truth)))
        self._interval.setVisible(time is not None)
        if time:
            self._interval.setRegion(self.place([time["low"], time["high"]]))
        self.mark(self._saturation, time["median"] if time else None)
        self.mark(self._recommended, scene.recommended)
        self.mark(self._next, frame.next_pulse)
        markers, bars = scene.markers(), [np.empty((2, 0))]
        for kind, item in self.scatters.items():
            item.clear()
            if found := markers.get(kind):
                x, y = self.place(found.x), found.y
                item.setData(x=x, y=y, data=found.number)
                bars.append(np.array([x.repeat(2), np.c_[y - found.error, y + found.error].ravel()]))
        self._bars.setData(*np.hstack(bars), connect="pairs")


def legend(frame: Frame) -> str:
    """The key to `GrowthPlot`, as rich text. It holds nothing that a person typed."""
    scene = frame.scene
    entries = [(_SHAPES[KINDS[kind].shape][1], KINDS[kind].colour, kind) for kind in scene.markers()]
    optional = (
        (scene.growth, "━", BLUE, "Fit, 95% band"),
        (scene.truth, "╍", BLACK, "True curve"),
        (scene.saturation, "┃", GREEN, "Saturation"),
        (scene.recommended, "┋", GREEN, "Recommended"),
        (frame.next_pulse, "╏", RED, "Next pulse"),
    )
    entries += [(glyph, colour, text) for shown, glyph, colour, text in optional if shown is not None]
    return "&nbsp;&nbsp; ".join(
        f'<nobr><span style="color:{colour}">{glyph}</span>&nbsp;{text.replace(" ", "&nbsp;")}</nobr>'
        for glyph, colour, text in entries
    )


class ScorePlot(_PulsePlot):
    def __init__(self) -> None:
        super().__init__("Where to measure")
        self._score = self.curve(RED, 2)
        self._next = self.upright(RED, Qt.PenStyle.DashLine)
        self.setYRange(0, 1)
        self.getAxis("left").setTicks([[(0, "0"), (1, "best")]])

    def draw(self, frame: Frame, log: bool) -> None:
        self.span(frame.scene, log)
        self.name_axes(frame.scene.x_label, "Score")
        xs, scores = frame.scores or (np.empty(0), np.empty(0))
        self._score.setData(self.place(xs), scores / (scores.max(initial=0) or 1))
        self.excuse("" if frame.scores else "after the survey")
        self.mark(self._next, frame.next_pulse if frame.reason == "adaptive" else None)


class HistoryPlot(_Plot):
    def __init__(self) -> None:
        super().__init__("Saturation time so far")
        self._band = _Band(self, GREEN, 2)
        self._dots = pg.ScatterPlotItem(size=5, brush=GREEN, pen=None)
        self.addItem(self._dots)

    def draw(self, frame: Frame, log: bool) -> None:
        campaign = frame.campaign
        # Earlier estimates are as meaningless as the present one, once that is withheld.
        history: Mapping[int, Mapping[str, float]] = frame.history if frame.scene.saturation else {}
        median, low, high = ([time[key] for time in history.values()] for key in ("median", "low", "high"))
        self._band.set(list(history), median, low, high)
        self._dots.setData(list(history), median)
        self.excuse("" if history else "no estimate")
        self.name_axes("Measurement", labelled("Time", campaign.x_unit))
        self.setXRange(0, max(campaign.settings.budget, len(campaign.measurements)), padding=0.04)
        self.setYRange(0, max(high, default=campaign.settings.domain.longest))


class RatePlot(_PulsePlot):
    def __init__(self) -> None:
        super().__init__("Growth rate f′")
        self._band = _Band(self, BLUE, 2)

    def draw(self, frame: Frame, log: bool) -> None:
        scene, campaign = frame.scene, frame.campaign
        self.span(scene, log)
        self.name_axes(
            scene.x_label, f"{campaign.y_unit} per {campaign.x_unit}".strip() if campaign.x_unit else "f′"
        )
        self.fill(self._band, scene.xs, scene.rate)
        self.excuse("" if scene.rate else "no measurement")
        self.setYRange(
            0, (1.15 * scene.rate.mean[scene.xs >= scene.shortest].max() if scene.rate else 0) or 1
        )


class TracePlot(_Plot):
    def __init__(self) -> None:
        super().__init__("Detector, last recipe")
        self._signal = self.curve(BLACK, 1)

    def draw(self, frame: Frame, log: bool) -> None:
        trace = frame.trace
        self.excuse("" if trace else "no trace")
        self.name_axes("Time (s)", labelled("Change", trace.unit if trace else ""))
        self._signal.setData(*((trace.time, trace.signal - trace.signal[0]) if trace else ([], [])))
