"""A window on a RunEngine. However it closes, the run goes on and nothing is left waiting for it."""

import logging
import sys
import threading

from bluesky import RunEngine
from bluesky.utils import DuringTask

from satcurve.app.views import prompts
from satcurve.app.views.window import _qt
from satcurve.app.views.window._brake import Brake
from satcurve.app.views.window._controls import Controls
from satcurve.app.views.window._frames import Feed, Frame
from satcurve.app.views.window._window import Window
from satcurve.plans import Operator

logger = logging.getLogger(__name__)


class _Responsive(DuringTask):
    """Runs Qt while ``RE(...)`` blocks. Bluesky's own task does so only for matplotlib's Qt backend."""

    def __init__(self, window: Window, otherwise: DuringTask) -> None:
        self._window, self.otherwise = window, otherwise

    def block(self, blocking_event: threading.Event) -> None:
        if threading.current_thread() is threading.main_thread():
            try:
                _qt.spin(lambda: blocking_event.is_set() or self._window.is_closed)
            except Exception as error:  # The RunEngine would halt the run.
                self._window.fail(error)
        if not blocking_event.is_set():
            self.otherwise.block(blocking_event)


class Attachment:
    """What `satcurve.app.attach` returns. The RunEngine keeps it alive, so it need not be kept.

    One that is not ``seen`` needs no display, and is there only for its `screenshot`.
    """

    def __init__(self, engine: RunEngine, operator: Operator | None, seen: bool = True) -> None:
        _qt.start(seen)
        self._engine, self._operator = engine, operator
        self._feed, self._brake = Feed(), Brake(engine)
        self.controls = Controls(engine, self._brake, operator)
        self.window = Window(self._poll, self.controls)
        self.window.closed.connect(self._detach)
        if self.controls.requests:
            self.window.board.picked.connect(self.controls.requests.number.setValue)
        self._token = engine.subscribe(self._feed)
        # The RunEngine takes this in its constructor, and has no public way to change it.
        self._task = engine._during_task = _Responsive(self.window, engine._during_task)
        if seen:
            self.window.open()
            _run_at_the_prompt()

    def wait(self) -> None:
        """Keep the window alive until it is closed or Ctrl-C: for the end of a script."""
        _qt.spin_or_interrupt(lambda: self.window.is_closed)

    def screenshot(self, path: str) -> None:
        """Save the window as a PNG, once it shows the end of a campaign that has stopped."""
        ending = self._feed.ending
        self.window.save_when(lambda: ending is None or ending.done(), path)

    def close(self) -> None:
        self.window.close()

    def _poll(self) -> Frame | None:
        frame = self._feed.latest()
        self.window.announce(self.controls.sync(frame, self._feed.measuring))
        return frame

    def _detach(self) -> None:
        # Approvals move first, so that a paused run does not wake to a question nobody can see.
        if self._operator and self._operator.ask is True:
            self._operator.ask = prompts.ask
            if self._feed.measuring:
                logger.warning("The window is closed, so pulses are approved in the terminal.")
        if self._brake.held:
            self._brake.resume()
            logger.warning("The window was closed while paused, so the run carries on.")
        self._engine.unsubscribe(self._token)
        if self._engine._during_task is self._task:
            self._engine._during_task = self._task.otherwise


def _run_at_the_prompt() -> None:
    """In IPython, as ``%gui qt``."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell and not getattr(shell, "active_eventloop", None):
        shell.enable_gui("qt")
