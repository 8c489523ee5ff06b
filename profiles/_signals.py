"""Turns a signal into an orderly abort, so that the valves close and the run is recorded."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from bluesky import RunEngine
from bluesky.run_engine import TransitionError

TERMINATE = tuple(getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name))


def aborting_on(*signals: signal.Signals) -> Callable[[RunEngine], AbstractContextManager[None]]:
    """A RunEngine context manager. Once the plan has cleaned up, it exits as the signal would have.

    Its handlers stay in place while the RunEngine is paused, since a dose may still be running then.
    """
    before: dict[signal.Signals, Any] = {}

    @contextmanager
    def manager(engine: RunEngine) -> Iterator[None]:
        received: list[int] = []
        returned = threading.Event()

        def abort() -> None:
            while engine.state in ("idle", "paused") and not returned.is_set():  # It is about to start.
                time.sleep(0.01)
            with suppress(TransitionError):
                engine.abort(signal.Signals(received[0]).name)

        def handle(number: int, frame: object) -> None:
            received.append(number)
            if returned.is_set():
                abort()
                raise SystemExit(128 + number)
            if len(received) == 1:
                threading.Thread(target=abort, daemon=True).start()

        for number in signals:
            if signal.getsignal(number) != signal.SIG_IGN:  # As under nohup, ignored stays ignored.
                before.setdefault(number, signal.signal(number, handle))
        try:
            yield
        finally:
            returned.set()
            while before and engine.state != "paused":
                signal.signal(*before.popitem())
        if received:
            raise SystemExit(128 + received[0])

    return manager
