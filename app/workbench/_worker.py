"""Slow work, done in turn on a thread that never touches Qt."""

import queue
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from PySide6.QtCore import QObject, QTimer


class Worker(QObject):
    """Its thread is a daemon, so that closing the window does not wait for a fit."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._jobs: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]]] = queue.SimpleQueue()
        self._awaited: deque[tuple[Future[Any], Callable[[Future[Any]], object]]] = deque()
        self._timer = QTimer(self, interval=10)
        self._timer.timeout.connect(self._deliver)
        threading.Thread(target=_work, args=(self._jobs,), name="workbench", daemon=True).start()

    @property
    def is_idle(self) -> bool:
        return not self._awaited

    def submit(self, job: Callable[[], Any], then: Callable[[Future[Any]], object]) -> Future[Any]:
        """``then`` is called on the window's thread, unless the job is cancelled before it starts."""
        future: Future[Any] = Future()
        self._awaited.append((future, then))
        self._jobs.put((future, job))
        self._timer.start()
        return future

    def _deliver(self) -> None:
        while self._awaited and self._awaited[0][0].done():
            future, then = self._awaited.popleft()
            if not future.cancelled():
                then(future)
        if self.is_idle:
            self._timer.stop()


def _work(jobs: "queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]]]") -> None:
    while True:
        future, job = jobs.get()
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(job())
            except Exception as error:
                future.set_exception(error)
