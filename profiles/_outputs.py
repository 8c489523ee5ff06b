"""Standard output and error that neither raise nor block, whatever becomes of the terminal."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import SimpleQueue
from typing import Any, TextIO

_PATIENCE = 1.0  # seconds that a write may take before the stream counts as stalled


class _Outlet:
    """Writes from a thread of its own. Text for a stalled stream waits, and text for a dead one is dropped."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.stalled = False
        self._released = False
        self._jobs: SimpleQueue[tuple[Callable[[], object], threading.Event] | None] = SimpleQueue()
        threading.Thread(target=self._work, name="satcurve-output", daemon=True).start()

    def write(self, text: str) -> int:
        self._submit(lambda: self.stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._submit(self.stream.flush)

    def release(self) -> None:
        self._released = True
        self._jobs.put(None)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def _submit(self, job: Callable[[], object]) -> None:
        if self._released:  # A logging handler may have kept hold of it.
            self._attempt(job)
            return
        done = threading.Event()
        self._jobs.put((job, done))
        if not self.stalled and not done.wait(_PATIENCE):
            self.stalled = not done.is_set()

    def _work(self) -> None:
        for job, done in iter(self._jobs.get, None):
            self._attempt(job)
            if self._jobs.empty():
                self.stalled = False
            done.set()

    def _attempt(self, job: Callable[[], object]) -> None:
        try:
            job()
        except OSError:
            _discard(self.stream)
        except Exception:
            pass  # It is closed, or cannot encode the text.


def _discard(stream: TextIO) -> None:
    """Send the rest of a dead stream nowhere, so that not even Python's last flush fails."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


@contextmanager
def harmless_outputs() -> Iterator[None]:
    """The RunEngine prints before it aborts, so a dead or full pipe would otherwise keep it dosing."""
    outlets = {
        name: _Outlet(stream)
        for name in ("stdout", "stderr")
        if (stream := getattr(sys, name)) is not None and not isinstance(stream, _Outlet)
    }
    for name, outlet in outlets.items():
        setattr(sys, name, outlet)
    try:
        yield
    finally:
        for name, outlet in outlets.items():
            outlet.flush()
            # A stalled one stays, or the next print would keep the process from ending.
            if not outlet.stalled:
                outlet.release()
                if getattr(sys, name) is outlet:
                    setattr(sys, name, outlet.stream)
