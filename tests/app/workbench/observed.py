"""The ``satcurve`` command, which also writes what a person would see of the workbench to ``seen.json``.

Text left in the file ``clipboard`` is copied, as if from a spreadsheet. Files are shown to no other program.
"""

import itertools
import json
import sys
from pathlib import Path

from PySide6.QtCore import QPoint, QTimer
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QAbstractButton, QApplication, QLabel, QLineEdit, QMenu, QSpinBox

from satcurve.app.cli import main

ticks = itertools.count()
shown = []
QDesktopServices.openUrl = lambda url: shown.append(url.toLocalFile())


def places(front, bench):
    """Where on the screen each thing can be clicked."""
    if isinstance(front, QMenu):
        for action in front.actions():
            yield action.text().partition(":")[0], front.mapToGlobal(front.actionGeometry(action).center())
        return
    for kind in (QAbstractButton, QLineEdit, QSpinBox):
        for widget in front.findChildren(kind):
            if widget.isVisible() and widget.isEnabled():
                name = widget.text() if kind is QAbstractButton else widget.accessibleName()
                yield name, widget.mapToGlobal(QPoint(10, widget.height() // 2))
    grid = bench.grid
    for column, head in enumerate(grid.header.heads):
        x = grid.header.sectionViewportPosition(column) + 20
        yield head.heading, grid.header.mapToGlobal(QPoint(x, 10))
        for row in range(grid.rowCount()):
            cell = QPoint(x, grid.rowViewportPosition(row) + 10)
            yield f"{head.heading} {grid.verticalHeaderItem(row).text()}", grid.viewport().mapToGlobal(cell)
    for plot in bench.results.gallery.plots[:1]:
        for scatter, point in [(s, p) for s in plot.scatters.values() for p in s.points()]:
            yield (
                f"point {point.data():g}",
                plot.mapToGlobal(plot.mapFromScene(scatter.mapToScene(point.pos()))),
            )


def look():
    if (copied := Path("clipboard")).exists():
        QApplication.clipboard().setText(copied.read_text())
        copied.unlink()
    for window in [widget for widget in QApplication.topLevelWidgets() if hasattr(widget, "bench")]:
        bench, dialog = window.bench, QApplication.activeModalWidget()
        labels = [label.text() for label in window.findChildren(QLabel) if label.isVisible()]
        seen = {
            "tick": next(ticks),
            "id": int((dialog or window).winId()),
            "text": "\n".join([window.windowTitle(), *labels, bench.results.facts.toPlainText()]),
            "at": {
                name: at.toTuple()
                for name, at in places(QApplication.activePopupWidget() or dialog or window, bench)
            },
            "fits": window.screen().geometry().contains(window.frameGeometry()),
            "idle": window.is_idle,
            "rows": window.session.state.document.rows if window.session else {},
            "selected": bench.grid.selected_lines(),
            "command": bench.command.text(),
            "shown": shown,
        }
        Path("seen.new").write_text(json.dumps(seen))
        Path("seen.new").replace("seen.json")
        if (wanted := Path("photograph")).exists():
            window.screen().grabWindow(0).save(wanted.read_text())
            wanted.unlink()


application = QApplication(["satcurve"])
timer = QTimer(interval=100)
timer.timeout.connect(look)
timer.start()
sys.exit(main())
