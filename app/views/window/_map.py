"""The plot of growth over two values."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from satcurve.app.views.scene import BLACK, ORANGE, Map
from satcurve.app.views.window._plots import DotPlot, log_ticks


class MapPlot(DotPlot):
    """Its upright axis is logarithmic."""

    def __init__(self) -> None:
        super().__init__(13)
        self._image = pg.ImageItem()
        self.addItem(self._image)
        self._bar = pg.ColorBarItem(colorMap=pg.colormap.get("viridis"), interactive=False, width=12)
        self._bar.axis.setTextPen(BLACK)
        self._bar.setImageItem(self._image, insert_in=self.getPlotItem())
        self._contour = self.curve(ORANGE, 3)
        self._measured = self.dots(size=8, brush=BLACK)

    def draw(self, shown: Map) -> None:
        x_label, y_label, value_label = shown.labels
        self.name(value_label)
        self.name_axes(x_label, y_label)
        low, high = np.log10(shown.ys[[0, -1]])
        self.setXRange(shown.xs[0], shown.xs[-1], padding=0.02)
        self.setYRange(low, high, padding=0.03)
        powers = range(int(np.floor(low)), int(np.ceil(high)) + 1)
        self.getAxis("left").setTicks(log_ticks(powers, (1, 3)))

        fitted = bool(np.isfinite(shown.values).all())
        self._image.setVisible(fitted)
        if fitted:
            self._image.setImage(shown.values, autoLevels=False)
            self._image.setRect(QRectF(shown.xs[0], low, np.ptp(shown.xs), high - low))
            self._bar.setLevels((0, shown.top))
        self._contour.setData(shown.xs, np.log10(shown.contour), connect="finite")
        self._measured.setData(shown.measured[:, 0], np.log10(shown.measured[:, 1]), data=shown.numbers)
