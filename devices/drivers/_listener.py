"""What detectors share whose readings come unasked: a thread that takes them in, and notes when."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

from satcurve.devices._monitors import GrowthMonitor
from satcurve.errors import ToolError

T = TypeVar("T")

_PATIENCE = 0.8  # of the reactor's timeout, within which every call to a driver must return
_RETRY_PAUSE = 0.1  # s


class Arrival(NamedTuple, Generic[T]):
    time: float  # on the reactor's clock
    content: T


class Listener(GrowthMonitor, Generic[T]):
    """Listens from first use until it is unstaged. A subclass implements `receive` and `hang_up`."""

    silence: str  # the message for when nothing comes

    def __init__(self, prefix: str = "", **kwargs: Any) -> None:
        super().__init__(prefix, **kwargs)
        self.identity = ""
        self._arrivals: deque[Arrival[T]] = deque(maxlen=1)  # It keeps all while recording.
        self._latest: Arrival[T] | None = None
        self._trouble = ""
        self._arrived = threading.Condition()
        self._thread: threading.Thread | None = None
        self._done = threading.Event()

    def receive(self) -> T | None:
        """Wait a moment for news, connecting first if need be. Raises if the source is lost."""
        raise NotImplementedError

    def hang_up(self) -> None:
        raise NotImplementedError

    def next_arrival(self) -> T:
        """What arrives next. Only that shows that the source is alive."""
        before = self._latest
        if not self.wait_until(lambda latest: latest is not before):
            cause = f" ({self._trouble})" if self._trouble else ""
            waited = _PATIENCE * self.reactor.timeout
            raise ToolError(f"nothing new came from {self.prefix} in {waited:g} s{cause}; {self.silence}")
        assert self._latest
        return self._latest.content

    def wait_until(self, enough: Callable[[Arrival[T]], bool]) -> bool:
        with self._arrived:
            self._listen()
            return self._arrived.wait_for(
                lambda: self._latest is not None and enough(self._latest), _PATIENCE * self.reactor.timeout
            )

    def start_recording(self) -> None:
        with self._arrived:
            self._listen()
            self._arrivals = deque()

    def recorded(self) -> list[Arrival[T]]:
        """End the recording."""
        with self._arrived:
            arrivals, self._arrivals = self._arrivals, deque(maxlen=1)
        return list(arrivals)

    def unstage(self) -> list[object]:
        self._done.set()
        if self._thread:
            self._thread.join(self.reactor.timeout)
        self._thread = None
        return super().unstage()

    def _listen(self) -> None:
        if self._thread is None:
            self._done = threading.Event()
            self._thread = threading.Thread(target=self._take_in, args=(self._done,), daemon=True)
            self._thread.start()

    def _take_in(self, done: threading.Event) -> None:
        while not done.is_set():
            try:
                content = self.receive()
            except Exception as error:
                self._trouble = getattr(error, "strerror", None) or str(error)
                done.wait(_RETRY_PAUSE)
                continue
            self._trouble = ""
            if content is not None:
                with self._arrived:
                    self._latest = Arrival(self.reactor.now(), content)
                    self._arrivals.append(self._latest)
                    self._arrived.notify_all()
        self.hang_up()
