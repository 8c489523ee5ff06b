"""A person in the loop."""

import copy
import logging
import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from typing import Any, NamedTuple

from satcurve.agent import CONDITION, PULSE, Action, Point
from satcurve.core.quantities import is_number
from satcurve.errors import InputError

logger = logging.getLogger(__name__)

Proposal = float | Point
"""A point as people see it: a bare number if it is only a pulse."""

Ask = Callable[[Any], Proposal | None]


class Request(NamedTuple):
    action: Action
    point: Point | None = None
    measurement: int | None = None
    reason: str = ""


class Operator:
    """Requests from any thread, which the plan records and obeys between measurements.

    With ``ask`` true, each of the agent's points waits in `proposal` for `approve` or `change`.
    ``ask`` may also be a function, called off the RunEngine's thread, that takes the proposal
    and returns what to measure, or ``None`` to finish. For a curve, both are a pulse in seconds.
    For other studies they are mappings, such as ``{step: seconds}``.
    """

    def __init__(self, ask: bool | Ask = False) -> None:
        self.proposal: Proposal | None = None
        self.on_proposal: Callable[[Point, Future[None]], None] | None = (
            None  # told of each wait for a person
        )
        self._ask = ask
        self._requests: deque[Request] = deque()
        self._woken: Future[None] = Future()
        self._lock = threading.RLock()

    @property
    def ask(self) -> bool | Ask:
        return self._ask

    @ask.setter
    def ask(self, ask: bool | Ask) -> None:
        self._ask = ask
        self.withdraw()

    def approve(self) -> None:
        """Measure the proposed point."""
        with self._lock:
            if self.proposal is None:
                raise InputError("no pulse is waiting for approval")
            self._request(Request(Action.APPROVE, _point(self.proposal, {})))

    def change(self, pulse_time: Proposal | None = None, **values: float) -> None:
        """Measure this next, in place of the agent's point: a pulse, or values by name."""
        self._request(Request(Action.CHANGE, _point(pulse_time, values)))

    def add(self, pulse_time: Proposal | None = None, **values: float) -> None:
        """Measure this too, after any others asked for, even if the budget is used."""
        self._request(Request(Action.ADD, _point(pulse_time, values)))

    def exclude(self, measurement: int, reason: str) -> None:
        """Leave a measurement out of the fit. Measurements are numbered from 1."""
        if not reason.strip():
            raise InputError("an exclusion needs a reason, which is kept with the run")
        self._request(Request(Action.EXCLUDE, measurement=int(measurement), reason=reason))

    def include(self, measurement: int) -> None:
        """Undo an exclusion."""
        self._request(Request(Action.INCLUDE, measurement=int(measurement)))

    def finish(self) -> None:
        """End the campaign once the measurement under way is recorded."""
        self._request(Request(Action.FINISH))

    def take(self) -> Iterator[Request]:
        """For the plan: the requests made so far."""
        while self._requests:
            yield self._requests.popleft()

    @property
    def has_requests(self) -> bool:
        return bool(self._requests)

    def propose(self, pulse_time: Proposal | None = None, *, point: Point | None = None) -> Future[None]:
        """For the plan: show a pulse or a point. The future is done at the next request or change of `ask`."""
        point = _point(pulse_time, point or {})
        proposal: Proposal = point[PULSE] if list(point) == [PULSE] else dict(point)
        with self._lock:
            self._woken, self.proposal = Future(), proposal
            if self._requests or not self._ask:
                self.withdraw()
                return self._woken
            if self.on_proposal:
                self.on_proposal(point, self._woken)
            if callable(self._ask):
                threading.Thread(
                    target=self._consult, args=(self._ask, proposal, self._woken), daemon=True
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
            self._requests = deque(request for request in self._requests if request.action != Action.FINISH)

    def end_run(self) -> None:
        """For the plan: requests that came too late must not fall on the next campaign."""
        with self._lock:
            self.withdraw()
            for request in self.take():
                if request.action not in (Action.FINISH, Action.APPROVE):
                    what = request.point or f"measurement {request.measurement}"
                    logger.warning(
                        "The run ended before it could %s %s; ask again on resuming.", request.action, what
                    )

    def _consult(self, ask: Ask, proposal: Proposal, woken: Future[None]) -> None:
        try:
            answer = ask(copy.copy(proposal))  # It may answer by editing what it is given.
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

    def _request(self, request: Request) -> None:
        with self._lock:
            self._requests.append(request)
            self.withdraw()


def _point(first: Proposal | None, named: Point) -> Point:
    if isinstance(first, Mapping):
        values: dict[str, Any] = {**first, **named}
    elif first is None and named:
        values = dict(named)
    else:
        values = {PULSE: first, **named}
    for name, value in values.items():
        if not is_number(value):
            raise InputError(f"{name} is {value!r}; give a finite number")
        if value < 0 and name != CONDITION:
            raise InputError(f"{name} is {value!r}; give a time of zero or more")
    return {name: float(value) for name, value in values.items()}
