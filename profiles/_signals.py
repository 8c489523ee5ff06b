"""Turns a signal into shut valves and an orderly abort. Neither waits on the other."""

import ctypes
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from bluesky import RunEngine
from bluesky.run_engine import TransitionError
from bluesky.utils import DefaultDuringTask

from satcurve.devices import Condition, Reactor, Stopped
from satcurve.errors import ToolError
from satcurve.profiles._outputs import harmless_outputs

logger = logging.getLogger(__name__)

TERMINATE = tuple(
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK") if hasattr(signal, name)
)

_POLL = 0.05  # s
_LAST_CHANCE = 30.0  # seconds, beyond four of the reactor's timeouts, for a RunEngine to obey an abort
_CONSOLE_GONE = (2, 5, 6)  # Windows' CTRL_CLOSE_EVENT, CTRL_LOGOFF_EVENT and CTRL_SHUTDOWN_EVENT


class PollingTask(DefaultDuringTask):
    """Bluesky's own task, but waiting in short spells. On Windows no signal is heard during a long one."""

    def block(self, blocking_event: threading.Event) -> None:
        super().block(_Polled(blocking_event))


class _Polled:
    def __init__(self, event: threading.Event) -> None:
        self._event = event

    def wait(self, timeout: float | None = None) -> bool:
        while timeout is None and not self._event.wait(_POLL):
            pass
        return self._event.wait(timeout or 0)


class _Stop:
    """What signals do to one call of the RunEngine."""

    def __init__(self, engine: RunEngine, reactor: Reactor | None, condition: Condition | None) -> None:
        self._engine, self._reactor, self._condition = engine, reactor, condition
        self.received: list[int] = []
        self.returned = threading.Event()

    def request(self, number: int) -> None:
        """Returns at once, from any thread. Each request tries everything afresh."""
        self.received.append(number)
        threading.Thread(target=self._enforce, daemon=True).start()

    def handle(self, number: int, frame: object) -> None:
        if self.returned.is_set():
            self.received.append(number)
            self.leave()
        self.request(number)

    def leave(self) -> None:
        """On the main thread: abort a paused run, and exit as the signal would have."""
        if self._engine.state == "paused":
            self._shut_valves()
            with harmless_outputs(), suppress(TransitionError):
                self._engine.abort(self._reason())
        raise SystemExit(128 + self.received[0])

    def _enforce(self) -> None:
        aborting = threading.Thread(target=self._abort, daemon=True)
        aborting.start()
        aborting.join(2 * _POLL)  # First if it can, so that the run ends as aborted. A callback may be stuck.
        self._shut_valves()
        if not self.returned.wait(_LAST_CHANCE + (4 * self._reactor.timeout if self._reactor else 0)):
            if self._condition is not None:
                with suppress(ToolError):  # It has logged that.
                    self._condition.let_go(4 * self._condition.patience)
            shut = self._reactor is not None and self._reactor.confirmed_shut
            state = "The valves are confirmed shut." if shut else "Check the valves by hand."
            logger.error("The RunEngine is stuck, so the process ends here. %s", state)
            os._exit(128 + self.received[0])

    def _abort(self) -> None:
        while self._engine.state in ("idle", "paused"):  # It is about to start, or to return.
            if self.returned.is_set():
                return
            time.sleep(0.01)
        with suppress(TransitionError):
            self._engine.abort(self._reason())

    def _shut_valves(self) -> None:
        if self._reactor is not None:
            with suppress(ToolError):  # Unstaging tries again, and reports it.
                self._reactor.lock_out()

    def _reason(self) -> str:
        return signal.Signals(self.received[0]).name


def aborting_on(
    *signals: signal.Signals, reactor: Reactor | None = None, condition: Condition | None = None
) -> Callable[[RunEngine], AbstractContextManager[None]]:
    """A RunEngine context manager. Once the plan has cleaned up, it exits as the signal would have.

    Its handlers stay in place while the RunEngine is paused, since a dose may still be running then.
    """
    before: dict[signal.Signals, Any] = {}

    @contextmanager
    def manager(engine: RunEngine) -> Iterator[None]:
        stop = _Stop(engine, reactor, condition)
        if reactor is not None and engine.state == "idle":
            reactor.locked_out = False
        for number in signals:
            if not _is_nohup(number):
                before.setdefault(number, signal.signal(number, stop.handle))
        try:
            with harmless_outputs(), _on_console_close(stop):
                yield
        except Stopped:
            if not stop.received:
                raise
        finally:
            stop.returned.set()
            while before and engine.state != "paused":
                signal.signal(*before.popitem())
        if stop.received:
            stop.leave()

    return manager


def _is_nohup(number: signal.Signals) -> bool:
    """No other signal stays ignored: a script's `&` ignores SIGINT unasked, and `kill -INT` must still stop."""
    return number == getattr(signal, "SIGHUP", None) and signal.getsignal(number) == signal.SIG_IGN


@contextmanager
def _on_console_close(stop: _Stop) -> Iterator[None]:
    """Windows ends the process when this handler returns, or after five seconds, so it waits for the run."""
    if sys.platform != "win32":
        yield
        return

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
    def handler(event: int) -> bool:
        if event in _CONSOLE_GONE:
            stop.request(signal.SIGTERM)
            stop.returned.wait()
        return event in _CONSOLE_GONE

    ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        stop.returned.set()  # Windows will not remove a handler while one is running.
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)
