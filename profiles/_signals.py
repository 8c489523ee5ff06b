"""Turns a signal into shut valves and an orderly abort. Neither waits on the other."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from typing import Any

from bluesky import RunEngine
from bluesky.preprocessors import msg_mutator
from bluesky.run_engine import TransitionError
from bluesky.utils import DefaultDuringTask, Msg, MsgGenerator

from satcurve.devices import Condition, Reactor, Stopped
from satcurve.errors import ToolError
from satcurve.profiles._outputs import harmless_outputs
from satcurve.profiles._windows import before_windows_ends_us

logger = logging.getLogger(__name__)

TERMINATE = tuple(
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK") if hasattr(signal, name)
)

_POLL = 0.05  # s
_LAST_CHANCE = 30.0  # seconds, beyond four of the reactor's timeouts, for a RunEngine to obey an abort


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

    def __init__(
        self,
        engine: RunEngine,
        reactor: Reactor | None,
        condition: Condition | None,
        last_word: Callable[[str], None],
    ) -> None:
        self._engine, self._reactor, self._condition = engine, reactor, condition
        self._last_word = last_word
        self._cause = ""  # in words, if it was no signal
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

    def wind_up(self, cause: str) -> None:
        """From any thread, when the process will be ended as soon as this returns."""
        self._cause = self._cause or cause
        if self.returned.is_set():  # It is paused, and the main thread is at a prompt.
            self._shut_valves()
            self._let_go()
            self._last_word(f"The run was paused when {cause}. {self._valves()}")
        else:
            self.request(signal.SIGTERM)
            self.returned.wait()
            self._last_word("")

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
            self._let_go()
            stuck = f"The RunEngine is stuck, so the process ends here. {self._valves()}"
            logger.error("%s", stuck)
            self._last_word(stuck)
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

    def _let_go(self) -> None:
        if self._condition is not None:
            with suppress(ToolError):  # It has logged that.
                self._condition.let_go(4 * self._condition.patience)

    def _valves(self) -> str:
        shut = self._reactor is not None and self._reactor.confirmed_shut
        return "The valves are confirmed shut." if shut else "Check the valves by hand."

    def _reason(self) -> str:
        return self._cause or signal.Signals(self.received[0]).name


def aborting_on(
    *signals: signal.Signals,
    reactor: Reactor | None = None,
    condition: Condition | None = None,
    last_word: Callable[[str], None] | None = None,
) -> Callable[[RunEngine], AbstractContextManager[None]]:
    """A RunEngine context manager. Once the plan has cleaned up, it exits as the signal would have.

    Its handlers stay in place while the RunEngine is paused, since a dose may still be running then.
    ``last_word`` is called before the process ends without Python's own clean-up, with the fault
    if the run could not be closed.
    """
    before: dict[signal.Signals, Any] = {}
    on_windows = ExitStack()

    @contextmanager
    def manager(engine: RunEngine) -> Iterator[None]:
        stop = _Stop(engine, reactor, condition, last_word or (lambda fault: None))
        if reactor is not None and engine.state == "idle":
            reactor.locked_out = False
        for number in signals:
            if not _is_nohup(number):
                before.setdefault(number, signal.signal(number, stop.handle))
        on_windows.close()
        on_windows.enter_context(before_windows_ends_us(stop.wind_up))
        try:
            with harmless_outputs():
                yield
        except Stopped:
            if not stop.received:
                raise
        finally:
            stop.returned.set()
            if engine.state != "paused":
                on_windows.close()
                while before:
                    signal.signal(*before.popitem())
        if stop.received:
            stop.leave()

    return manager


def with_abort_reasons(engine: RunEngine, plan: MsgGenerator[Any]) -> MsgGenerator[Any]:
    """A preprocessor. A plan that closes its own run would leave the reason for an abort out of its stop."""

    def explained(msg: Msg) -> Msg:
        if (
            msg.command == "close_run"
            and msg.kwargs.get("exit_status") == "abort"
            and not msg.kwargs.get("reason")
        ):
            return msg._replace(kwargs={**msg.kwargs, "reason": getattr(engine, "_reason", "")})
        return msg

    return (yield from msg_mutator(plan, explained))


def _is_nohup(number: signal.Signals) -> bool:
    """No other signal stays ignored: a script's `&` ignores SIGINT unasked, and `kill -INT` must still stop."""
    return number == getattr(signal, "SIGHUP", None) and signal.getsignal(number) == signal.SIG_IGN
