"""Keeps an answer following a sheet as it is edited, and runs other slow work in turn with the fits."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, Signal

from satcurve.app.workbench._answers import Analyst, Answer
from satcurve.app.workbench._edits import State
from satcurve.app.workbench._worker import Worker

T = TypeVar("T")
Failed = Callable[[Exception], object]


class Follower(QObject):
    """``answer`` is the latest, and lags while a fit runs. ``doing`` names the other work that is under way."""

    answered = Signal()
    progressed = Signal()  # when work starts or ends

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.answer: Answer | None = None
        self.doing: list[str] = []
        self.worker, self._analyst = Worker(self), Analyst()
        self._state: State | None = None
        self._find_answer: Callable[[], Answer]  # to that state
        self._fit: Future[Answer] | None = None

    @property
    def is_current(self) -> bool:
        return self.answer is not None and self.answer.state is self._state

    def follow(self, path: Path, state: State) -> None:
        """A fit that has not started is overtaken."""
        if state is self._state:
            return
        if self._fit:
            self._fit.cancel()
        self._state, self._find_answer = state, partial(self._analyst.answer, path, state)
        self._fit = self.worker.submit(self._find_answer, self._take)
        self.progressed.emit()

    def work(
        self, doing: str, job: Callable[[Answer], T], then: Callable[[T], object], failed: Failed
    ) -> None:
        """Run ``job`` on the answer to the sheet as it stands now, whatever becomes of it meanwhile."""
        fit, find_answer = self._fit, self._find_answer

        def worked() -> T:
            return job(fit.result() if fit and not fit.cancelled() else find_answer())

        def done(future: Future[T]) -> None:
            self.doing.remove(doing)
            self.progressed.emit()
            if isinstance(error := future.exception(), Exception):
                failed(error)
            else:
                then(future.result())

        self.doing.append(doing)
        self.worker.submit(worked, done)
        self.progressed.emit()

    def _take(self, future: Future[Answer]) -> None:
        """One that is overtaken is dropped, since its lines and its buttons belong to another sheet."""
        if (answer := future.result()).state is self._state:
            self.answer = answer
            self.answered.emit()
