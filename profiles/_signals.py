"""Turns a signal into an orderly abort, so that the valves close and the run is recorded."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from bluesky import RunEngine
from bluesky.run_engine import TransitionError

TERMINATE = tuple(getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name))


def aborting_on(*signals: signal.Signals) -> Callable[[RunEngine], AbstractContextManager[None]]:
    """A RunEngine context manager. Once the plan has cleaned up, it exits as the signal would have."""

    @contextmanager
    def manager(engine: RunEngine) -> Iterator[None]:
        received: list[int] = []
        over = threading.Event()

        def abort() -> None:
            while engine.state in ("idle", "paused") and not over.is_set():  # It is about to start.
                time.sleep(0.01)
            with suppress(TransitionError):
                engine.abort(signal.Signals(received[0]).name)

        def handle(number: int, frame: object) -> None:
            received.append(number)
            if len(received) == 1:
                threading.Thread(target=abort, daemon=True).start()

        # A signal that is ignored, as under nohup, stays ignored.
        wanted = [number for number in signals if signal.getsignal(number) != signal.SIG_IGN]
        before = {number: signal.signal(number, handle) for number in wanted}
        try:
            yield
        finally:
            over.set()
            for number, handler in before.items():
                signal.signal(number, handler)
        if received:
            raise SystemExit(128 + received[0])

    return manager
