"""The window itself. It polls for frames on a timer, so no other thread ever touches Qt."""

import logging
from collections.abc import Callable

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import (
    QApplication,
    QFileDialog,
    QHBoxLayout,
    QVBoxLayout,
    QWidget,
)

from satcurve.app.spreadsheet import write_csv
from satcurve.app.views.scene import BLACK, GREY, ORANGE
from satcurve.app.views.window._answer import Banner, Details
from satcurve.app.views.window._board import Strip
from satcurve.app.views.window._frames import Frame
from satcurve.app.views.window._gallery import Gallery
from satcurve.app.views.window._places import place_headings, readings_of
from satcurve.app.views.window._qt import button, label, save_png, spin_or_interrupt
from satcurve.core.quantities import labelled
from satcurve.errors import InputError, SatcurveError

logger = logging.getLogger(__name__)

STYLE = f"""
QWidget {{ background: white; color: {BLACK}; font-size: 14px; }}
QWidget:disabled {{ color: #A0A0A0; }}
QPushButton {{ background: #EEEEEE; border: 1px solid #B0B0B0; border-radius: 4px; padding: 5px 12px; }}
QPushButton:pressed {{ background: #D0D0D0; }}
QPushButton:focus {{ border-color: {BLACK}; }}
#headline {{ font-size: 36px; font-weight: bold; }}
#progress {{ font-size: 21px; }}
#origin {{ font-size: 17px; }}
#term, #notes {{ color: {GREY}; font-size: 13px; }}
#fact {{ font-size: 16px; padding-bottom: 5px; }}
#cell {{ font-size: 14px; }}
#stressed {{ font-size: 16px; font-weight: bold; }}
#warnings {{ background: #FFF3D6; border-left: 4px solid {ORANGE}; padding: 5px; margin-bottom: 6px; }}
#alert {{ background: {ORANGE}; font-size: 21px; font-weight: bold; padding: 4px 12px; }}
"""

# Python's collector runs on whichever thread is busy, and Qt objects must die on their own.
_KEPT: list["Window"] = []


class Window(QWidget):
    """Shows whatever ``source`` last returned, above an optional ``bar`` of controls.

    If ``source`` or the drawing raises, the window says so in the log and closes.
    """

    closed = Signal()

    def __init__(self, source: Callable[[], Frame | None], bar: QWidget | None = None) -> None:
        super().__init__()
        _KEPT.append(self)
        self.frame: Frame | None = None
        self._fault: Exception | None = None
        self.is_closed = False
        self._source = source
        self.banner, self.details, self.alert = Banner(), Details(), label("alert", wrap=True)
        self.board, self._strip = Gallery(), Strip()
        self._notice = label("notes", wrap=True)
        self.board.log_axis.clicked.connect(self._draw_strip)
        self._lay_out(bar)
        self._timer = QTimer(self, interval=50)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()
        # Qt quits if the display goes away, and then nobody could close the window.
        if application := QApplication.instance():
            application.aboutToQuit.connect(self.close)

    def _lay_out(self, bar: QWidget | None) -> None:
        self.setWindowTitle("satcurve")
        self.setStyleSheet(STYLE)
        self.alert.hide()
        self._notice.hide()
        middle, side, tools = QHBoxLayout(), QVBoxLayout(), QHBoxLayout()
        tools.addWidget(self.board.log_axis, 1)
        tools.addWidget(self.board.choice)
        tools.addWidget(button("Save PNG", lambda: self._choose("png", self.save_png)))
        tools.addWidget(button("Save CSV", lambda: self._choose("csv", self.save_csv)))
        side.addWidget(self.details, 1)
        side.addWidget(self._notice)
        side.addLayout(tools)
        middle.addWidget(self.board, 2)
        middle.addLayout(side, 1)
        middle.setContentsMargins(0, 6, 8, 0)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(self.banner)
        layout.addWidget(self.alert)
        layout.addLayout(middle, 5)
        layout.addWidget(self._strip, 2)
        if bar:
            layout.addWidget(bar)
        self.resize(1280, 720)

    def open(self) -> None:
        """Show the window, no larger than the screen."""
        self.resize(self.size().boundedTo(self.screen().availableSize()))
        self.show()

    def refresh(self) -> None:
        try:
            if (frame := self._source()) is not self.frame:
                self.frame = frame
                self._draw()
        except Exception as error:
            self.fail(error)

    def fail(self, error: Exception) -> None:
        logger.error("The window failed, and is closed. A run goes on without it.", exc_info=error)
        self._fault = error
        self.close()

    def announce(self, text: str) -> None:
        """Say what the run is waiting for, under the banner."""
        self.alert.setText(text)
        self.alert.setVisible(bool(text))

    def raise_fault(self) -> None:
        if self._fault:
            raise SatcurveError(f"the window failed ({self._fault})") from self._fault

    def save_when(self, ready: Callable[[], bool], path: str) -> None:
        """Wait for the last frame, and save the window with it."""
        if not spin_or_interrupt(lambda: self.is_closed or ready()):
            raise KeyboardInterrupt
        self.raise_fault()
        self.refresh()
        self.raise_fault()
        self.save_png(path)

    def save_png(self, path: str) -> None:
        save_png(self, path)

    def save_csv(self, path: str) -> None:
        """The measurements shown, as a table that ``satcurve fit`` reads back."""
        if self.frame is None:
            raise InputError("there is no campaign to save yet")
        campaign = self.frame.campaign
        units = {axis: campaign.x_unit if unit == "s" else unit for axis, unit in campaign.study.axes.items()}
        units |= {"gpc": campaign.y_unit, "gpc_error": campaign.y_unit}
        header = [labelled(name, unit) for name, unit in units.items()]
        rows = (
            (*m.point.values(), growth, m.error or None, *place, m.number, m.purpose, status, m.excluded)
            for m, status in self.frame.picture.rows
            for place, growth in readings_of(campaign, m)
        )
        write_csv(path, [*header, *place_headings(campaign), "number", "purpose", "status", "note"], rows)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        if not self.is_closed:
            self.is_closed = True
            self.closed.emit()

    def _draw(self) -> None:
        if self.frame is None:
            return
        self.banner.draw(self.frame)
        self.details.draw(self.frame)
        self.board.hang(self.frame.picture)
        self._draw_strip()

    def _draw_strip(self) -> None:
        if self.frame:
            self._strip.draw(self.frame, self.board.log_axis.isChecked())

    def _choose(self, suffix: str, save: Callable[[str], None]) -> None:
        """The dialog has no event loop of its own, which would keep ``RE(...)`` from returning."""

        def chosen(path: str) -> None:
            try:
                save(path)
                self._notice.setText(f"Saved {path}")
            except InputError as error:
                self._notice.setText(f"Not saved: {error}")
            self._notice.show()

        dialog = QFileDialog(self, f"Save {suffix.upper()}", f"satcurve.{suffix}", f"*.{suffix}")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suffix)
        dialog.fileSelected.connect(chosen)
        dialog.show()
