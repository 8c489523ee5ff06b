"""As many plots as a frame needs. Each is made when first needed, and hidden while it is not."""

from collections.abc import Collection, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from satcurve.app.views.scene import Map, Scene, WaferMap
from satcurve.app.views.window import _plots
from satcurve.app.views.window._frames import Frame
from satcurve.app.views.window._map import MapPlot
from satcurve.app.views.window._wafer_map import WaferMapPlot

_COLUMNS = 2


class Board(QWidget):
    """The scenes under their legend: one large, or several small, beside a map if there is one."""

    picked = Signal(int)  # the number of the measurement that was clicked

    def __init__(self) -> None:
        super().__init__()
        self.plots: list[_plots.GrowthPlot] = []  # those on show
        self._made: dict[tuple[bool, int, int], _plots.GrowthPlot] = {}
        self._map: MapPlot | None = None
        self._wafers: list[WaferMapPlot] = []
        self._ringed: Collection[int] = ()
        self._legend = QLabel(wordWrap=True)
        self._legend.setContentsMargins(16, 0, 0, 0)
        self.key = QHBoxLayout()  # the row of the legend, which has room for a control or two
        self.key.addWidget(self._legend, 1)
        self._grid = QGridLayout()
        self._grid.setSpacing(0)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(self.key)
        layout.addLayout(self._grid, 1)

    def draw(self, scenes: Sequence[Scene], shown: Map | None, log: bool) -> None:
        self._legend.setText(_plots.legend(scenes))
        if shown and self._map is None:
            self._map = MapPlot()
            self._map.picked.connect(self.picked)
            self._grid.addWidget(self._map, 0, 0, 2, 1)
        if self._map:
            self._map.setVisible(shown is not None)
        if self._map and shown:
            self._map.draw(shown)
        cells = [(index, 1) if shown else divmod(index, _COLUMNS) for index in range(len(scenes))]
        self.plots = [self._plot(len(scenes) > 1, *cell) for cell in cells]
        for plot in self._made.values():
            plot.setVisible(plot in self.plots)
        for plot, scene in zip(self.plots, scenes, strict=True):
            plot.draw(scene, log)
        self.ring(self._ringed)

    def ring(self, numbers: Collection[int]) -> None:
        """Circle these measurements wherever they are drawn."""
        self._ringed = numbers
        for plot in (*self.plots, *([self._map] if self._map else [])):
            plot.ring(numbers)

    def draw_wafers(self, wafers: Sequence[WaferMap]) -> None:
        """One above the other, beside the scenes."""
        while len(self._wafers) < len(wafers):
            self._wafers.append(WaferMapPlot())
            self._grid.addWidget(self._wafers[-1], len(self._wafers) - 1, _COLUMNS)
        for index, plot in enumerate(self._wafers):
            plot.setVisible(index < len(wafers))
        for plot, wafer in zip(self._wafers, wafers, strict=False):
            plot.draw(wafer)

    def _plot(self, small: bool, row: int, column: int) -> _plots.GrowthPlot:
        if (small, row, column) not in self._made:
            plot = self._made[small, row, column] = _plots.GrowthPlot(small)
            plot.picked.connect(self.picked)
            self._grid.addWidget(plot, row, column)
        return self._made[small, row, column]


class Strip(QWidget):
    """The small plots: the study's own charts, the estimate so far, and the detector's signal."""

    def __init__(self) -> None:
        super().__init__()
        self._charts: list[_plots.ChartPlot] = []
        self._history, self._trace = _plots.HistoryPlot(), _plots.TracePlot()
        self._layout = QHBoxLayout(self)
        self._layout.setContentsMargins(0, 0, 0, 0)
        self._layout.addWidget(self._history, 1)
        self._layout.addWidget(self._trace, 1)

    def draw(self, frame: Frame, log: bool) -> None:
        while len(self._charts) < len(frame.charts):
            self._charts.append(_plots.ChartPlot())
            self._layout.insertWidget(len(self._charts) - 1, self._charts[-1], 1)
        for index, plot in enumerate(self._charts):
            plot.setVisible(index < len(frame.charts))
        for plot, chart in zip(self._charts, frame.charts, strict=False):
            plot.draw(chart, frame.picture.scenes[0], log)
        self._history.draw(frame)
        self._trace.draw(frame)
