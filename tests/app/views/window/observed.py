"""Writes what a person would see to ``seen.json``. Run as a script, it is also the ``satcurve`` command."""

import itertools
import json
import sys
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QLineEdit

from satcurve.app.cli import main

ticks = itertools.count()


def look():
    windows = [widget for widget in QApplication.topLevelWidgets() if widget.windowTitle() == "satcurve"]
    seen = {"tick": next(ticks), "text": "", "at": {}}
    for window in windows:
        seen["text"] = "\n".join(label.text() for label in window.findChildren(QLabel) if label.isVisible())
        seen["id"] = int(window.winId())
        for widget in (*window.findChildren(QAbstractButton), *window.findChildren(QLineEdit)):
            if widget.isVisible() and widget.isEnabled():
                name = widget.placeholderText() if isinstance(widget, QLineEdit) else widget.text()
                seen["at"][name] = widget.mapToGlobal(widget.rect().center()).toTuple()
        for plot in window.board.plots:
            for scatter, point in [(s, p) for s in plot.scatters.values() for p in s.points()]:
                place = plot.mapToGlobal(plot.mapFromScene(scatter.mapToScene(point.pos())))
                seen["at"][f"point {point.data():g}"] = place.toTuple()
    Path("seen.new").write_text(json.dumps(seen))
    Path("seen.new").replace("seen.json")


application = QApplication.instance() or QApplication(["satcurve"])
timer = QTimer(interval=50)
timer.timeout.connect(look)
timer.start()

if __name__ == "__main__":
    sys.exit(main())
