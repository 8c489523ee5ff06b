"""A person in the loop."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any

from satcurve.agent import is_number
from satcurve.errors import InputError

logger = logging.getLogger(__name__)


class Operator:
    """Requests from any thread, which the plan records and obeys between measurements.

    With ``ask`` true, each of the agent's pulses waits in `proposal` for `approve` or `change`.
    ``ask`` may also be a function, called off the RunEngine's thread, that takes the proposed
    pulse and returns the pulse to measure, or ``None`` to finish.
    """

    def __init__(self, ask: bool | Callable[[float], float | None] = False) -> None:
        self.proposal: float | None = None
        self._ask = ask
        self._requests: deque[dict[str, Any]] = deque()
        self._woken: Future[None] = Future()
        self._lock = threading.RLock()

    @property
    def ask(self) -> bool | Callable[[float], float | None]:
        return self._ask

    @ask.setter
    def ask(self, ask: bool | Callable[[float], float | None]) -> None:
        self._ask = ask
        self.withdraw()

    def approve(self) -> None:
        """Measure the proposed pulse."""
        with self._lock:
            if self.proposal is None:
                raise InputError("no pulse is waiting for approval")
            self._request(action="approve", pulse_time=self.proposal)

    def change(self, pulse_time: float) -> None:
        """Measure this pulse next, in place of the agent's."""
        self._request(action="change", pulse_time=_pulse(pulse_time))

    def add(self, pulse_time: float) -> None:
        """Measure this pulse too, after any others asked for, even if the budget is used."""
        self._request(action="add", pulse_time=_pulse(pulse_time))

    def exclude(self, measurement: int, reason: str) -> None:
        """Leave a measurement out of the fit. Measurements are numbered from 1."""
        if not reason.strip():
            raise InputError("an exclusion needs a reason, which is kept with the run")
        self._request(action="exclude", measurement=int(measurement), reason=reason)

    def include(self, measurement: int) -> None:
        """Undo an exclusion."""
        self._request(action="include", measurement=int(measurement))

    def finish(self) -> None:
        """End the campaign once the measurement under way is recorded."""
        self._request(action="finish")

    def take(self) -> Iterator[dict[str, Any]]:
        """For the plan: the requests made so far."""
        while self._requests:
            yield self._requests.popleft()

    @property
    def has_requests(self) -> bool:
        return bool(self._requests)

    def propose(self, pulse_time: float) -> Future[None]:
        """For the plan: show a pulse. The future is done at the next request or change of `ask`."""
        with self._lock:
            self._woken, self.proposal = Future(), pulse_time
            if self._requests or not self._ask:
                self.withdraw()
            elif callable(self._ask):
                threading.Thread(
                    target=self._consult, args=(self._ask, pulse_time, self._woken), daemon=True
                ).start()
            return self._woken

    def withdraw(self) -> None:
        """For the plan: the proposal no longer stands."""
        with self._lock:
            self.proposal = None
            if not self._woken.done():
                self._woken.set_result(None)

    def begin_run(self) -> None:
        """For the plan: a finish that came after the last run ended was not meant for this one."""
        with self._lock:
            self._requests = deque(request for request in self._requests if request["action"] != "finish")

    def end_run(self) -> None:
        """For the plan: requests that came too late must not fall on the next campaign."""
        with self._lock:
            self.withdraw()
            for request in self.take():
                if request["action"] not in ("finish", "approve"):
                    logger.warning("The run ended before it could record %s; ask again on resuming.", request)

    def _consult(self, ask: Callable[[float], float | None], proposal: float, woken: Future[None]) -> None:
        try:
            answer = ask(proposal)
            with self._lock:
                if woken.done():  # The question has changed since, so this is not its answer.
                    return
                if answer is None:
                    self.finish()
                elif answer == proposal:
                    self.approve()
                else:
                    self.change(answer)
        except Exception as error:
            with self._lock:
                if not woken.done():
                    woken.set_exception(error)

    def _request(self, **request: Any) -> None:
        with self._lock:
            self._requests.append(request)
            self.withdraw()


def _pulse(value: float) -> float:
    if not is_number(value) or value < 0:
        raise InputError(f"the pulse is {value!r}; give a finite number of seconds, zero or more")
    return float(value)
