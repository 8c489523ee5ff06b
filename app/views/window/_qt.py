"""Qt's application and event loop, run in short turns so that Python's signal handlers keep working."""

import signal
import time
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel, QPushButton, QWidget

from satcurve.errors import InputError


def start(seen: bool) -> None:
    if QApplication.instance() is None:
        QApplication(["satcurve"] if seen else ["satcurve", "-platform", "offscreen"])


def spin(until: Callable[[], bool]) -> None:
    while not until():
        QApplication.processEvents()
        time.sleep(0.01)


def spin_or_interrupt(until: Callable[[], bool]) -> bool:
    """Returns false if Ctrl-C came first. Qt would swallow a ``KeyboardInterrupt`` raised in a slot."""
    pressed: list[int] = []
    before = signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        spin(lambda: bool(pressed) or until())
    finally:
        signal.signal(signal.SIGINT, before)
    return not pressed


def save_png(window: QWidget, path: str) -> None:
    for _ in range(2):  # The axes learn their size only by being drawn.
        QApplication.sendPostedEvents()
        picture = window.grab()
    if not picture.save(path, "PNG"):
        raise InputError(f"cannot write {path}; check the folder")


def label(name: str = "", text: str = "", wrap: bool = False) -> QLabel:
    """Plain text, whatever it looks like. ``name`` selects its style."""
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap, indent=0)
    made.setObjectName(name)
    return made


def button(text: str, action: Callable[[], object]) -> QPushButton:
    made = QPushButton(text)
    made.clicked.connect(lambda: action())
    return made
