"""The life of the window: its event loop, and the endings that leave no time to ask."""

import gc
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtWidgets import QApplication

from satcurve.app.analysis import Request
from satcurve.app.views.window import parts
from satcurve.app.workbench._session import Session
from satcurve.app.workbench._window import Workbench

_ENDINGS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_TURN = (
    0.0005  # s that a fit may keep the interpreter from the window, which asks for it many times in a drawing
)


@contextmanager
def beside_a_worker() -> Iterator[None]:
    """Set the interpreter up for a window that must stay live while another thread computes."""
    before = sys.getswitchinterval()
    sys.setswitchinterval(_TURN)
    # Qt's objects must die on their own thread. The collector's timer also lets Python handle signals.
    collector = GarbageCollector(interval=0.2)
    try:
        yield
    finally:
        collector.timer.stop()
        gc.enable()
        sys.setswitchinterval(before)


def run(path: Path | None, request: Request) -> None:
    """Until the window is closed. If a signal or the loss of the display ends it, edits go to a file of their own."""
    parts.start(seen=True)
    window = Workbench()
    if path and path.exists():
        window.files.open(path, request)
    elif path:
        window.start_page.suggest_path(path)
    window.show_on_screen()
    for number in _ENDINGS:
        signal.signal(number, lambda received, _: QApplication.exit(128 + received))
    with beside_a_worker():
        status = QApplication.exec()
    if rescued := window.files.rescue():
        print(f"satcurve: the unsaved edits are in {rescued}", file=sys.stderr)
    if status:
        raise SystemExit(status)


def photograph(path: Path | None, request: Request, screenshot: str) -> None:
    parts.start(seen=False)
    window = Workbench()
    window.move(100, 100)  # from under the pointer
    window.show()  # on no screen, but only then is it laid out
    if path:
        window.begin(Session.open(path, request))
    with beside_a_worker():
        parts.spin(until=lambda: window.is_idle)
    parts.save_png(window, screenshot)
