"""The plot of a wafer's positions, coloured by their growth."""

import numpy as np
import pyqtgraph as pg

from satcurve.app.views.scene import BLACK, WaferMap
from satcurve.app.views.window._plots import Plot


class WaferMapPlot(Plot):
    def __init__(self) -> None:
        super().__init__(13)
        self.setAspectLocked(True)
        self._colours = pg.colormap.get("viridis")
        self._bar = pg.ColorBarItem(colorMap=self._colours, interactive=False, width=12)
        self._bar.axis.setTextPen(BLACK)
        self._bar.setImageItem([], insert_in=self.getPlotItem())
        self._spots = pg.ScatterPlotItem(pxMode=False, pen=pg.mkPen(None))
        self.addItem(self._spots)

    def draw(self, shown: WaferMap) -> None:
        x_label, y_label, _ = shown.labels
        self.name(shown.title, small=True)
        self.name_axes(x_label, y_label)
        read, (low, high) = np.isfinite(shown.values), shown.value_range
        colours = self._colours.map((shown.values[read] - low) / (high - low), mode="qcolor")
        self._spots.setData(pos=shown.points[read], size=shown.spot, brush=colours)
        self._bar.setLevels((low, high))
        self.autoRange(padding=0.05)
