"""The reactor, QCM and ellipsometer over Channel Access. ``pvs`` maps a role to a full PV name."""

import math
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from ophyd import EpicsSignal, EpicsSignalRO
from ophyd.utils.epics_pvs import AlarmSeverity

from satcurve.devices._deadlines import NoReply, ask
from satcurve.devices._detectors import QCM, Ellipsometer
from satcurve.devices._monitors import GrowthMonitor
from satcurve.devices._options import check_names
from satcurve.devices._reactor import Completed, Reactor
from satcurve.devices.drivers import pvs as roles
from satcurve.devices.drivers._clock import without_steps
from satcurve.devices.drivers.step_table import Row, declared_support, feedback_roles, rows_of, valves_of
from satcurve.devices.recipe import Recipe
from satcurve.devices.reduction import Array
from satcurve.errors import InputError, ToolError

# How the roles of states end. Setpoints and lists are left out: a record is also INVALID until it is first written.
_STATES = ("busy", "interlock", "_valve", "throttled", "reading", "crystal_ok")


class _Channels:
    """Reads that go to the IOC each time and writes that wait for it, so that its death is noticed."""

    def __init__(
        self, prefix: str, suffixes: Mapping[str, str], pvs: Mapping[str, str] | None, timeout: float
    ) -> None:
        check_names("pvs", pvs or {}, list(suffixes))
        for role, name in (pvs or {}).items():
            if not (isinstance(name, str) and name):
                raise InputError(f"the PV of {role} is {name!r}; give its full name")
        names = {role: prefix + suffix for role, suffix in suffixes.items()} | dict(pvs or {})
        writable = (*roles.SETPOINTS, *roles.STEP_TABLE, "start", "abort")
        self._timeout = timeout = timeout / 3  # so that a missed reply leaves time to ask again
        self._completions: dict[str, threading.Event] = {}
        self.signals = {
            role: (EpicsSignal if role in writable else EpicsSignalRO)(
                name, name=role, timeout=timeout, connection_timeout=timeout
            )
            for role, name in names.items()
        }

    def connect(self) -> None:
        for role, signal in self.signals.items():
            try:
                signal.wait_for_connection(self._timeout)
            except Exception as error:
                raise self._lost(role) from error

    def get(self, role: str) -> Any:
        try:
            value = self.signals[role].get(use_monitor=False)
        except Exception as error:
            raise self._lost(role) from error
        # An IOC that has lost its instrument keeps the last value, and says so only by this alarm.
        if role.endswith(_STATES) and self.signals[role].alarm_severity == AlarmSeverity.INVALID:
            raise ToolError(f"the PV {self.signals[role].pvname} is in INVALID alarm; check its instrument")
        return value

    def put(self, role: str, value: Any) -> None:
        """Write, and wait a while for the IOC to finish with it. Only reading back shows that it worked.

        An IOC reports completion for a write that it refused, and not until every linked record is done.
        """
        if (last := self._completions.get(role)) and not last.is_set():
            self.send(role, value)  # Asking for a second completion would stall the whole connection.
            return
        done = threading.Event()
        self.send(role, value, use_complete=True, callback=lambda **_: done.set())
        self._completions[role] = done
        done.wait(self._timeout)

    def send(self, role: str, value: Any, **options: Any) -> None:
        try:
            self.signals[role].put(value, **options)
        except Exception as error:
            raise self._lost(role) from error

    def _lost(self, role: str) -> ToolError:
        return NoReply(f"the PV {self.signals[role].pvname} does not answer; check the IOC and the PV's name")


class EpicsReactor(Reactor):
    """With ``max_steps`` the IOC has a step table of so many rows, the ``valves`` in the order of their bits,
    and perhaps a ``throttle``. Without, it holds the four usual times.
    """

    def __init__(
        self,
        prefix: str = "",
        *,
        pvs: Mapping[str, str] | None = None,
        max_steps: int | None = None,
        valves: Sequence[str] | None = None,
        throttle: bool = False,
        feedback_lag: float = 0.12,  # A record is commonly scanned ten times a second.
        **kwargs: Any,
    ) -> None:
        super().__init__(prefix, feedback_lag=feedback_lag, **kwargs)
        self.cycle_support = declared_support(max_steps, valves, throttle)
        self._feedback_roles = feedback_roles(self.cycle_support)
        self._channels = _Channels(prefix, roles.reactor_suffixes(self.cycle_support), pvs, self.timeout)

    def check(self) -> None:
        self._channels.connect()
        super().check()

    def start_recipe(self, recipe: Recipe) -> None:
        ask(lambda: self._load(recipe), self.timeout, "the recipe's setpoints")
        self._raise_if_cancelled()
        self._channels.send("start", 1)  # It may link forward into the recipe, and complete only with that.
        if not self._soon(self._has_started):
            raise ToolError("the controller did not run the recipe; check that it is under remote control")

    def _setpoints(self, recipe: Recipe) -> dict[str, Any]:
        if "step_count" not in self._channels.signals:
            return {role: getattr(recipe, role) for role in roles.SETPOINTS}
        rows = rows_of(recipe.sequence, valves_of(self.cycle_support))
        columns = {f"step_{field}": [getattr(row, field) for row in rows] for field in Row._fields}
        return {**columns, "step_count": len(rows), "cycles": recipe.cycles, "settle": recipe.settle}

    def _load(self, recipe: Recipe) -> None:
        setpoints = self._setpoints(recipe)
        for role, wanted in setpoints.items():
            self._channels.put(role, wanted)
        for role, wanted in setpoints.items():
            held = np.atleast_1d(self._channels.get(role))[: np.size(wanted)]
            if held.size != np.size(wanted) or not np.allclose(held, wanted, rtol=1e-5, atol=0):
                raise ToolError(
                    f"the controller holds {role} = {_listed(held)}, not {_listed(wanted)}; check its limits"
                )
        self._last_times = np.atleast_1d(self._channels.get("cycle_times"))

    def _has_started(self) -> bool:
        if self._channels.get("busy"):
            return True
        times = np.atleast_1d(self._channels.get("cycle_times"))
        return bool(times.any()) and not np.array_equal(times, self._last_times)  # It is over already.

    def is_running(self) -> bool:
        return bool(self._channels.get("busy"))

    def valve_feedback(self) -> Mapping[str, bool]:
        return {valve: bool(self._channels.get(role)) for valve, role in self._feedback_roles.items()}

    def close_valves(self) -> None:
        self._channels.put("abort", 1)

    def interlock_ok(self) -> bool:
        return bool(self._channels.get("interlock"))

    def cycle_times(self, recipe: Recipe, started: float) -> Sequence[float]:
        times = np.atleast_1d(self._channels.get("cycle_times"))
        if np.array_equal(times, self._last_times):
            raise ToolError("the controller did not run the recipe; check it")
        return times[times > 0].tolist()

    def _soon(self, condition: Callable[[], bool]) -> bool:
        deadline = time.monotonic() + self.timeout / 2
        while True:
            try:
                if condition():
                    return True
            except NoReply:
                if time.monotonic() > deadline:
                    raise
            if time.monotonic() > deadline:
                return False
            time.sleep(self.poll_period)


def _listed(numbers: Any) -> str:
    return ", ".join(f"{number:g}" for number in np.atleast_1d(numbers))


class _EpicsMonitor(GrowthMonitor):
    """Records the reading's monitor updates under the IOC's own timestamps."""

    suffixes: Mapping[str, str]

    def __init__(self, prefix: str = "", *, pvs: Mapping[str, str] | None = None, **kwargs: Any) -> None:
        super().__init__(prefix, **kwargs)
        self._channels = _Channels(prefix, self.suffixes, pvs, self.reactor.timeout)
        self._updates: list[tuple[float, float, float]] | None = None
        self._arrivals = np.empty(0)
        self._arrived = threading.Condition()
        self._subscribed = False

    def sample(self) -> float:
        return float(self._channels.get("reading"))

    def start_recording(self) -> None:
        self._updates = []
        if not self._subscribed:
            self._channels.signals["reading"].subscribe(self._update, run=False)
            self._subscribed = True

    def stop_recording(self, until: float | None) -> Array:
        with self._arrived:
            if until is not None:  # The last updates may still be on their way.
                self._arrived.wait_for(
                    lambda: self._updates and self._updates[-1][0] >= until, self.reactor.timeout
                )
            updates, self._updates = self._updates or [], None
        stamps, values, self._arrivals = np.reshape(updates, (-1, 3)).T
        return np.array([stamps, values])

    def end(self, completed: Completed | None) -> None:
        super().end(completed)
        if completed:
            self._trace[0], ends = without_steps(self._trace[0], self._arrivals, *completed)
            self._completed = Completed(completed.recipe, ends)
        self._trace = self._trace[:, np.argsort(self._trace[0], kind="stable")]

    def _update(self, value: float, timestamp: float, severity: int = 0, **_: Any) -> None:
        with self._arrived:
            if self._updates is not None:
                reading = math.nan if severity == AlarmSeverity.INVALID else value
                self._updates.append((timestamp, reading, time.monotonic()))
                self._arrived.notify()


class EpicsQCM(_EpicsMonitor, QCM):
    suffixes = roles.QCM

    def crystal_ok(self) -> bool:
        return bool(self._channels.get("crystal_ok"))


class EpicsEllipsometer(_EpicsMonitor, Ellipsometer):
    suffixes = roles.ELLIPSOMETER
