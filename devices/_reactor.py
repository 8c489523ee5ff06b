"""The reactor: limits, interlock and supervision, whichever controller times the pulses."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple, Protocol

from ophyd import Device
from ophyd.status import Status
from ophyd.utils import InvalidState

from satcurve.devices._deadlines import NoReply, ask, finish, in_time, launch
from satcurve.devices._feedback import Feedback, check_kept_apart, still_moved
from satcurve.devices._options import FEEDBACK_LAG
from satcurve.devices._support import CycleSupport
from satcurve.devices.recipe import VALVES, Limits, Recipe
from satcurve.errors import LimitError, ReadingError, SatcurveError, ToolError

_GRACE = 0.5  # seconds that a stop waits for a driver call under way, before it talks over it


class Stopped(ToolError):
    """A dose was cut short, or kept from starting, because a stop was asked for."""


class DoubtfulStart(ReadingError):
    """The controller is idle, and cannot show whether it ran the recipe. That counts as dosed."""

    def __init__(self, cause: object) -> None:
        super().__init__(f"the recipe was not seen to start, and counts as dosed in case it did ({cause})")


class Completed(NamedTuple):
    """A recipe that ran to its end. ``cycle_times`` are the start of each cycle and the end of the last."""

    recipe: Recipe
    cycle_times: Sequence[float]


class Recorder(Protocol):
    def begin(self) -> None: ...
    def watch(self) -> None: ...
    def end(self, completed: Completed | None) -> None: ...


class Reactor(Device):
    """Runs one `Recipe` for each ``prepare(recipe)`` and ``trigger()``.

    A driver implements `start_recipe`, `is_running`, `close_valves` and `interlock_ok`. Each must
    return within ``timeout`` seconds, and raise if the controller does not answer. A question that
    raises is asked again for that long, unless it raises `ToolError`. A recipe that outlasts its
    duration by a tenth plus ``timeout`` is stopped.

    A driver is handed only the four usual steps, unless it sets ``cycle_support`` to a `CycleSupport`.

    Parameters
    ----------
    prefix
        The controller's address, in whatever form the driver takes.
    limits
        No recipe outside these is run.
    timeout
        The seconds that a call to the driver may take.
    feedback_lag
        The seconds of a pulse that `valve_feedback` may fail to show.
    """

    poll_period = 0.05
    simulated = False
    cycle_support: CycleSupport | None = None

    def __init__(
        self,
        prefix: str = "",
        *,
        limits: Limits,
        timeout: float = 10.0,
        feedback_lag: float = 0.02,
        **kwargs: Any,
    ) -> None:
        FEEDBACK_LAG.check("feedback_lag", feedback_lag)
        super().__init__(prefix, **kwargs)
        self.limits, self.timeout = limits, timeout
        self.spent = dict.fromkeys(VALVES, 0.0)
        self.recorders: list[Recorder] = []
        self.locked_out = False
        self._feedback_lag = feedback_lag
        self._feedback = Feedback(feedback_lag)
        self._prepared: Recipe | None = None
        self._cancelled = threading.Event()
        self._supervisor: threading.Thread | None = None
        self._recipes_sent = 0
        self._recipes_ended = 0  # of those, how many have had their valves confirmed closed
        self._overruled_at = math.inf  # when a stop went to the controller behind the supervisor's back
        self._gate = threading.Lock()  # so that a start comes wholly before a stop, or not at all
        self._starts: list[Future[None]] = []
        self._closes: list[Future[None]] = []
        self.use_clock(time.perf_counter)  # On Windows, time.monotonic ticks every 16 ms.

    def start_recipe(self, recipe: Recipe) -> None:
        """Send the recipe to the controller and start it. `is_running` must be true from then on."""
        raise NotImplementedError

    def is_running(self) -> bool:
        raise NotImplementedError

    def close_valves(self) -> None:
        """Abandon any recipe, shut every dose valve, and open any throttle. Must be harmless when idle."""
        raise NotImplementedError

    def interlock_ok(self) -> bool:
        raise NotImplementedError

    def valve_feedback(self) -> Mapping[str, bool]:
        """Override this to say whether each valve is open, and under ``"throttle"`` whether that is shut."""
        return {}

    def cycle_times(self, recipe: Recipe, started: float) -> Sequence[float]:
        """Override this if the controller reports when its cycles ran, on the detector's clock."""
        # Allow a little for the two clocks, but not so much that a stopped recipe passes for a whole one.
        now = self.now() + 0.2 * recipe.sequence[-1].duration
        return [when for when in recipe.cycle_times(started) if when <= now]

    def now(self) -> float:
        """Unix time as it was set when the recipe began, whatever has been done to the clock since."""
        return self._epoch + self._clock()

    def use_clock(self, clock: Callable[[], float]) -> None:
        """Let `now` follow these seconds, as it does for a rehearsal that is faster than life."""
        self._clock = clock
        self._epoch = time.time() - clock()

    @property
    def confirmed_shut(self) -> bool:
        """Whether the controller has been seen idle since the last recipe that was sent to it."""
        return self._recipes_ended == self._recipes_sent

    def check(self) -> None:
        """Raise `ToolError` unless a recipe could start now. Opens no valve."""
        if not self.interlock_ok():
            raise ToolError("the interlock is open; clear it, then resume the campaign")
        if self.is_running():
            raise ToolError("the controller is already running a recipe; wait for it to end")
        if moved := still_moved(self.valve_feedback()):
            raise ToolError(f"{moved} though no recipe is running; see to it at the tool")

    def check_recipe(self, recipe: Recipe) -> None:
        """Override this to raise `LimitError` for a recipe that the controller cannot hold."""

    def check_can_run(self, recipe: Recipe) -> None:
        """Raise `LimitError` unless the driver and its controller can run this recipe. Nothing moves."""
        if self.cycle_support:
            self.cycle_support.check(recipe.sequence)
        elif recipe.cycle is not None:
            raise LimitError(
                f"{type(self).__name__} runs only the four usual steps, and the cycle is "
                f"{', '.join(step.name for step in recipe.sequence)}; give a PLC or IOC a step table "
                "(reactor.options.max_steps), or your own driver a cycle_support"
            )
        valves = self.cycle_support.valves if self.cycle_support else VALVES
        if valves and (unknown := self.limits.named_valves - set(valves)):
            raise LimitError(
                f"the limits name the valve {min(unknown)!r}, which this reactor lacks; "
                f"give one of {', '.join(valves)}"
            )
        self.check_recipe(recipe)

    def feedback_doubt(self) -> str:
        """Lines of ``code: message`` about valves that have never been seen to open, and else nothing."""
        return self._feedback.doubt()

    def count(self, recipes: Iterable[Recipe]) -> None:
        """Charge these recipes to the total dose. A resumed campaign charges those of its earlier runs."""
        for recipe in recipes:
            for valve, dose in recipe.doses.items():
                self.spent[valve] = self.spent.get(valve, 0.0) + recipe.cycles * dose

    def stage(self) -> list[object]:
        self._check_ready()
        self.spent = dict.fromkeys(VALVES, 0.0)
        self._feedback = Feedback(self._feedback_lag)
        return super().stage()

    def unstage(self) -> list[object]:
        try:
            self._stop_own_recipe()  # Even a halt unstages.
        finally:
            unstaged = super().unstage()
        return unstaged

    def prepare(self, recipe: Recipe) -> Status:
        self._prepared = None
        self.limits.check(recipe, self.spent)
        self.check_can_run(recipe)
        if not (self.confirmed_shut or self._supervisor):
            self._close()
        self._check_ready()
        self._prepared = recipe
        status = Status(self)
        status.set_finished()
        return status

    def trigger(self) -> Status:
        """Each ``prepare`` allows one trigger, so a rewound plan cannot dose twice."""
        with self._gate:
            recipe, self._prepared = self._prepared, None
            if self.locked_out:
                raise Stopped("the dose was stopped before it began")
            if recipe is None:
                raise ToolError(
                    "the reactor was triggered with no recipe prepared; prepare one for every trigger"
                )
            if self._supervisor:
                raise ToolError("the last recipe is still running; wait for it to end")
            self.limits.check(recipe, self.spent)
            self.count([recipe])
            status = Status(self)
            self._cancelled.clear()
            self._overruled_at = math.inf
            self._supervisor = threading.Thread(target=self._supervise, args=(recipe, status), daemon=True)
            self._supervisor.start()
        return status

    def stop(self, *, success: bool = False) -> None:
        """From any thread. Returns once the controller is seen idle, and else raises `ToolError`."""
        with self._gate:
            self._prepared = None
            self._cancelled.set()
            supervisor = self._supervisor
        if supervisor:
            supervisor.join(min(_GRACE, self.timeout))
        self._overruled_at = min(self._overruled_at, self.now())
        self._close()
        if supervisor:
            supervisor.join(self.timeout)

    def lock_out(self) -> None:
        """Stop, and start no other recipe until ``locked_out`` is cleared, whatever a plan asks."""
        with self._gate:
            self.locked_out = True
        self._stop_own_recipe()

    def _stop_own_recipe(self) -> None:
        """A recipe that someone else started is not ours to stop."""
        if self._supervisor or not self.confirmed_shut:
            self.stop()

    def _check_ready(self) -> None:
        # A command that is stuck in the driver could yet fall on the next recipe.
        if wait([*self._starts, *self._closes], self.timeout).not_done:
            raise ToolError("an earlier call to the controller has still not returned; restart satcurve")
        self._starts, self._closes = [], []
        ask(self.check, self.timeout, "the reactor's check")

    def _supervise(self, recipe: Recipe, status: Status) -> None:
        failure: Exception | None = None
        try:
            self._run(recipe)
        except BaseException as error:
            failure = _as_fault(error)
        self._supervisor = None
        with suppress(InvalidState):
            status.set_exception(failure) if failure else status.set_finished()

    def _run(self, recipe: Recipe) -> None:
        completed = None
        self._check_ready()
        self._epoch = time.time() - self._clock()
        recorders = list(self.recorders)
        with ExitStack() as cleanup:
            for recorder in recorders:
                recorder.begin()
                cleanup.callback(lambda recorder=recorder: recorder.end(completed))  # type: ignore[misc]
            try:
                completed = self._dose(recipe, recorders)
            except BaseException as error:
                raise self._closed_after(_as_fault(error)) from error.__cause__
            with suppress(ToolError):  # The reading is good. The next prepare, or unstaging, tries again.
                self._close()

    def _dose(self, recipe: Recipe, recorders: Sequence[Recorder]) -> Completed:
        allowed = 1.1 * recipe.duration + self.timeout
        self._feedback.begin(recipe)
        started = self._begin_recipe(recipe)
        over_by = self.now() + recipe.duration
        while True:
            # Only a reply that is newer than a stop can show that the stop cut the dose.
            cancelled = self._cancelled.is_set()
            if not ask(self._still_running, self.timeout, "is_running or interlock_ok"):
                break
            if cancelled:
                self._raise_if_cancelled()
            for recorder in recorders:
                recorder.watch()
            if self.now() > started + allowed:
                raise ToolError(
                    f"timeout: a {recipe.duration:g} s recipe was still running after {allowed:g} s"
                )
            self._cancelled.wait(self._feedback.pause(self.poll_period))
        ended = self.now()
        if self._overruled_at < over_by:  # It may be idle only because it was stopped.
            self._raise_if_cancelled()
        times = ask(lambda: self.cycle_times(recipe, started), self.timeout, "cycle_times")
        if len(times) != recipe.cycles + 1:
            raise ToolError(
                f"the controller gave up after {max(len(times) - 1, 0)} of {recipe.cycles} cycles"
            )
        self._feedback.judge(started, ended)
        return Completed(recipe, times)

    def _begin_recipe(self, recipe: Recipe) -> float:
        """Start it, once. Returns the moment just before."""
        with self._gate:
            self._raise_if_cancelled()
            self._recipes_sent += 1
            started = self.now()
            start = launch(lambda: self.start_recipe(recipe))
            self._starts.append(start)
        try:
            finish(start, self.timeout, "start_recipe")
        except (NoReply, OSError) as error:  # It may be only the reply that was lost.
            self._raise_if_cancelled()
            if not ask(self.is_running, self.timeout, "is_running"):
                raise DoubtfulStart(error) from error
        finally:
            if not start.done():  # Should it ever get through, a stop follows on its heels.
                start.add_done_callback(lambda _: self._send_close())
        return started

    def _still_running(self) -> bool:
        # First, so that it is watched while `is_running` is missed; last, since it may be why the recipe ended.
        if self.interlock_ok():
            self._watch_valves()
            if self.is_running():
                return True
            if self.interlock_ok():
                return False
        raise ToolError("the interlock opened during a dose, which was cut short")

    def _watch_valves(self) -> None:
        asked = self.now()
        states = self.valve_feedback()
        self._feedback.note(asked, self.now(), states)
        check_kept_apart(states, self.valve_feedback, self.limits)

    def _closed_after(self, fault: SatcurveError) -> SatcurveError:
        """Close the valves, and add to the fault whether that worked."""
        try:
            self._close()
        except ToolError as error:
            return ToolError(f"{fault}; {error}")
        fault.args = (f"{fault}; the valves are confirmed shut",)
        return fault

    def _close(self) -> None:
        """A controller may refuse a stop in silence, so only its being idle afterwards counts."""
        deadline, sent = time.monotonic() + self.timeout, self._recipes_sent
        while True:
            try:
                self._close_once()
            except Exception as error:
                if time.monotonic() > deadline:
                    raise ToolError(
                        f"the valves could not be confirmed closed ({error}); check the tool by hand"
                    ) from error
                time.sleep(self.poll_period)
            else:
                self._recipes_ended = max(self._recipes_ended, sent)
                return

    def _close_once(self) -> None:
        starting = [start for start in self._starts if not start.done()]
        finish(self._send_close(), self.timeout, "close_valves")
        patience = time.monotonic() + self.timeout / 4
        if starting:
            wait(starting, self.timeout / 4)
            raise ToolError("the command to start is still on its way")
        while unrest := in_time(self._unrest, self.timeout, "is_running"):
            if time.monotonic() > patience:
                raise ToolError(f"{unrest} after being told to stop")
            time.sleep(self.poll_period)

    def _unrest(self) -> str:
        """What keeps a stop from being confirmed, if anything."""
        if self.is_running():
            return "the controller is still running"
        return still_moved(self.valve_feedback())

    def _send_close(self) -> Future[None]:
        self._closes.append(close := launch(self.close_valves))
        return close

    def _raise_if_cancelled(self) -> None:
        if self._cancelled.is_set():
            raise Stopped("the dose was stopped before its end")


def _as_fault(error: BaseException) -> SatcurveError:
    if isinstance(error, SatcurveError):
        return error
    return ToolError(f"the tool failed during a dose ({type(error).__name__}: {error})")
