"""A slow condition, such as a temperature: any ophyd positioner, held to limits and watched until it settles."""

import logging
import math
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, Literal

from ophyd import Component, Device, Signal
from ophyd.status import Status
from ophyd.utils import InvalidState

from satcurve.devices._deadlines import ask, in_time
from satcurve.devices._headway import Headway, checked_response_time
from satcurve.devices._plausible import Plausible, Shown
from satcurve.devices._positioners import read_positioner, send_to
from satcurve.devices._temperature import checked_units, converted
from satcurve.errors import InputError, LimitError, SatcurveError, ToolError

logger = logging.getLogger(__name__)

_GRACE = 0.5  # seconds that unstaging waits for the safe value, since the valves may be next in line
_OVERSHOOT = 0.05  # of the span of the limits: how far from its target a healthy controller may swing


class Condition(Device):
    """``set`` finishes once the read-back has stayed within ``tolerance`` for ``settle`` seconds.

    Parameters
    ----------
    positioner : an ophyd positioner or signal.
    limits : the lowest and highest value that it may be sent to, whoever asks.
    on_stop : ``"stay"``, or the value that it is sent to however a run ends.
    timeout : the seconds that a move may take before it settles. A longer one is a fault.
    response_time : the seconds within which a move must be seen to make headway. By default a fifth
        of ``timeout``, and from 20 to 600.
    unit : that of every value here. A temperature may start as low as a room's, even below ``limits``.
    controller_unit : ``"C"``, ``"F"`` or ``"K"``, if the positioner speaks in another scale than ``unit``.

    Examples
    --------
    >>> heater = Signal(name="heater", value=77.0)
    >>> Condition(heater, limits=(100, 300), tolerance=1, on_stop=100, controller_unit="F").check()
    25.0
    """

    readback = Component(Signal, value=math.nan)
    waited = Component(Signal, value=0.0)  # seconds, for the last move

    poll_period = 0.2
    patience = 10.0  # seconds for the positioner to answer

    def __init__(
        self,
        positioner: Any,
        *,
        limits: tuple[float, float],
        tolerance: float,
        on_stop: float | Literal["stay"],
        settle: float = 0.0,
        timeout: float = 7200.0,
        name: str = "condition",
        response_time: float | None = None,
        unit: str = "",
        controller_unit: str | None = None,
    ) -> None:
        check_condition(limits, tolerance, on_stop, settle, timeout)
        super().__init__(name=name)
        self.positioner, self.limits, self.tolerance = positioner, limits, tolerance
        self.on_stop, self.settle, self.timeout = on_stop, settle, timeout
        self.response_time = checked_response_time(response_time, timeout)
        self.unit, self.controller_unit = checked_units(unit, controller_unit)
        self._target: float | None = None  # the last value sent
        self._target_held = False  # whether the controller has been seen to have it as its setpoint
        self._settled_at: float | None = None
        self._moved = False
        self._cancelled = threading.Event()
        self._follower: threading.Thread | None = None

    def check_value(self, value: float) -> None:
        low, high = self.limits
        if not low <= value <= high:
            raise LimitError(f"a {self.name} of {value:g} is outside the limits of {low:g} to {high:g}")

    def position(self) -> float:
        """Asked of the positioner now."""
        return self._plausible.value(self._shown().readback)

    def check(self) -> float:
        """The position. Raises `ToolError` if it, or the present setpoint, is implausible. Writes nothing."""
        shown = self._shown()
        if not (objection := self._plausible.objection(shown)):
            return self._plausible.value(shown.readback)
        others = self._ask("other_decodings") if hasattr(self.positioner, "other_decodings") else []
        remedies = self._plausible.remedies([shown, *others])
        advice = f" ({'; '.join(remedies)})" if remedies else ""
        raise ToolError(
            f"the {self.name} {objection}{self._raw_words()}, so nothing was written to it. Compare the "
            f"controller's display: if that differs, correct condition.options{advice}. If it agrees, "
            "bring the controller within the limits by hand, or widen them"
        )

    def describe_state(self) -> str:
        """A sentence to compare with the controller's display. Raises as `check` does."""
        position, shown, words = self.check(), self._shown(), self._plausible.words
        state = f"reads {words(position)}"
        if self.controller_unit != self.unit:
            state += f" ({shown.readback:.5g} {self.controller_unit})"
        if position < self.limits[0] - self.tolerance:
            state += ", below its limits as a cold tool is"
        if shown.setpoint is not None:
            state += f", and is set to {words(self._plausible.value(shown.setpoint))}"
        return f"The {self.name} {state}{self._raw_words()}."

    def doubt(self) -> str:
        """A line of ``code: message`` if the condition is not where it settled, and else nothing."""
        unread = f"condition_strayed: the {self.name} could not be read afterwards. Check its controller."
        if self._settled_at is None:  # The run's end has let go of it.
            return unread
        try:
            position = self.position()
        except ToolError:
            return unread
        if self._holds(position):
            return ""
        return (
            f"condition_strayed: the {self.name} read {position:g} afterwards, not {self._settled_at:g}. "
            "Exclude the reading if that matters."
        )

    def stage(self) -> list[object]:
        self.check()
        self._forget()
        return super().stage()

    def unstage(self) -> list[object]:
        try:
            self.let_go(_GRACE)
        finally:
            self._forget()
            unstaged = super().unstage()
        return unstaged

    def let_go(self, wait: float) -> None:
        """Give up any move and do as ``on_stop`` says, waiting up to ``wait`` seconds to hear that it worked."""
        self._cancelled.set()
        if self._moved:
            self._go_to_safety(wait)

    def set(self, value: float) -> Status:
        self.check_value(value)
        if (follower := self._follower) and follower.is_alive():
            raise ToolError(f"the {self.name} is still moving; wait for it")
        status = Status(self)
        self._cancelled.clear()
        self._follower = threading.Thread(target=self._follow, args=(value, status), daemon=True)
        self._follower.start()
        return status

    def stop(self, *, success: bool = False) -> None:
        """Give up a move that is under way. The thread that follows it stops the positioner."""
        self._cancelled.set()
        if follower := self._follower:
            follower.join(_GRACE)

    def clock(self) -> float:
        """Seconds, from any zero."""
        return time.monotonic()

    def idle(self) -> None:
        """Wait between two looks at the read-back."""
        self._cancelled.wait(self.poll_period)

    @property
    def _plausible(self) -> Plausible:
        return Plausible(self.limits, self.tolerance, self.unit, self.controller_unit)

    @property
    def _overshoot(self) -> float:
        low, high = self.limits
        return max(_OVERSHOOT * (high - low), self.tolerance)

    def _forget(self) -> None:
        self._settled_at, self._moved = None, False
        self._target, self._target_held = None, False

    def _follow(self, value: float, status: Status) -> None:
        try:
            self._move(value)
        except Exception as error:
            if self._moved:
                self._stop_positioner()
            failure = (
                error
                if isinstance(error, SatcurveError)
                else ToolError(f"the {self.name} failed ({error!r})")
            )
            self._follower = None
            with suppress(InvalidState):
                status.set_exception(failure)
        else:
            self._follower = None
            status.set_finished()

    def _move(self, value: float) -> None:
        origin = self._look() if self._moved else self.check()
        if value == self._settled_at and self._holds(origin):
            self.waited.put(0.0)
            return
        self._settled_at, self._moved = None, True
        self._target, self._target_held = value, False
        started, within_since = self.clock(), None
        headway = Headway(
            abs(origin - value), started, self.tolerance, self._overshoot, self.response_time, self.timeout
        )
        moving = in_time(lambda: self._send(value), self.patience, f"the {self.name}'s set")
        while not self._cancelled.is_set():
            if moving is not None and moving.done and not moving.success:
                raise ToolError(
                    f"the {self.name} refused to go to {value:g} ({moving.exception()}); check it"
                )
            position, now = self._look(origin), self.clock()
            stalled = headway.has_stalled(abs(position - value), now)
            if abs(position - value) <= self.tolerance:
                within_since = now if within_since is None else within_since
                if now - within_since >= self.settle:
                    self._settled_at = value
                    self.waited.put(now - started)
                    return
            elif now - started > self.timeout:
                raise ToolError(
                    f"the {self.name} did not settle at {value:g} within {self.timeout:g} s, and reads "
                    f"{position:g}; check its controller, or allow a wider tolerance or a longer timeout"
                )
            elif stalled:
                raise ToolError(
                    f"the {self.name} is not moving towards {value:g}: it reads {position:g}, and has come no "
                    f"nearer in {self.response_time:g} s; check that its controller is on and under remote "
                    "control, or allow a longer response_time"
                )
            else:
                within_since = None
            self.idle()
        raise ToolError(f"the {self.name}'s move was stopped")

    def _look(self, origin: float | None = None) -> float:
        """The position, unless it or the setpoint has gone astray. A move from ``origin`` may begin out of limits."""
        shown, (low, high) = self._shown(), self.limits
        position = self._plausible.value(shown.readback)
        if shown.setpoint is not None:
            self._check_target(self._plausible.value(shown.setpoint))
        near = [value for value in (self._target, origin) if value is not None]
        floor = min([low - self.tolerance, *(value - self._overshoot for value in near)])
        ceiling = max([high + self.tolerance, *(value + self._overshoot for value in near)])
        if not floor <= position <= ceiling:
            raise ToolError(
                f"the {self.name} reads {position:g}, outside its limits of {low:g} to {high:g}; "
                "check its controller and sensor now"
            )
        return position

    def _check_target(self, setpoint: float) -> None:
        """It is not sent again, since a person may have turned it down for a reason."""
        held = self._target is not None and abs(setpoint - self._target) <= self.tolerance
        if self._target_held and not held:
            raise ToolError(
                f"the {self.name}'s setpoint has changed from {self._target:g} to {setpoint:g}; see whether "
                "its controller restarted or someone changed it, then resume the campaign"
            )
        self._target_held = held

    def _holds(self, position: float) -> bool:
        return self._settled_at is not None and abs(position - self._settled_at) <= self.tolerance

    def _send(self, value: float) -> Any:
        return send_to(self.positioner, converted(value, self.unit, self.controller_unit))

    def _shown(self) -> Shown:
        shown = ask(lambda: read_positioner(self.positioner), self.patience, f"the {self.name}'s read-back")
        self.readback.put(self._plausible.value(shown.readback))
        return shown

    def _raw_words(self) -> str:
        return f" (raw: {self._ask('raw_words')})" if hasattr(self.positioner, "raw_words") else ""

    def _ask(self, method: str) -> Any:
        return ask(getattr(self.positioner, method), self.patience, f"the {self.name}'s {method}")

    def _stop_positioner(self) -> None:
        if hasattr(self.positioner, "stop"):
            with suppress(Exception):  # The fault that led here is the one to report.
                in_time(self.positioner.stop, self.patience, f"the {self.name}'s stop")

    def _go_to_safety(self, wait: float) -> None:
        """On a thread that Python waits for as it exits, and that is bounded by the positioner's deadlines."""
        follower, sent = self._follower, Future[None]()

        def send() -> None:
            if follower:  # Or its stop could land after this.
                follower.join(3 * self.patience)
            if self.on_stop == "stay":
                sent.set_result(None)
                return
            value = float(self.on_stop)
            try:
                in_time(lambda: self._send(value), self.patience, f"the {self.name}'s set")
                sent.set_result(None)
            except Exception as error:
                failure = ToolError(
                    f"the {self.name} could not be returned to {value:g} ({error}); set it by hand"
                )
                logger.error("%s", failure)
                sent.set_exception(failure)

        try:
            threading.Thread(target=send, daemon=False).start()
        except RuntimeError:  # Python is exiting already.
            send()
        with suppress(TimeoutError):
            sent.result(wait)


def check_condition(
    limits: tuple[float, float], tolerance: float, on_stop: float | str, settle: float, timeout: float
) -> None:
    low, high = limits
    if not -math.inf < low < high < math.inf:
        raise InputError(f"limits is {list(limits)}; give two finite numbers, the lower first")
    if not (tolerance > 0 and timeout > 0 and settle >= 0):
        raise InputError("give a tolerance and a timeout above zero, and a settle of zero or more")
    if on_stop != "stay" and (isinstance(on_stop, str) or not low <= on_stop <= high):
        raise InputError(f"on_stop is {on_stop!r}; give 'stay', or a safe value from {low:g} to {high:g}")
