"""The reactor: limits, interlock and supervision, whichever controller times the pulses."""

import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple, Protocol

from ophyd import Device
from ophyd.status import Status
from ophyd.utils import InvalidState

from satcurve.devices.recipe import VALVES, Limits, Recipe
from satcurve.errors import SatcurveError, ToolError


class Completed(NamedTuple):
    """A recipe that ran to its end. ``cycle_times`` are the start of each cycle and the end of the last."""

    recipe: Recipe
    cycle_times: Sequence[float]


class Recorder(Protocol):
    def begin(self) -> None: ...
    def end(self, completed: Completed | None) -> None: ...


class Reactor(Device):
    """Runs one `Recipe` for each ``prepare(recipe)`` and ``trigger()``.

    A driver implements `start_recipe`, `is_running`, `close_valves` and `interlock_ok`. Each should
    return promptly, and raise if the controller does not answer. A recipe that outlasts its
    duration by a tenth plus ``timeout`` seconds is stopped.
    """

    poll_period = 0.05
    simulated = False

    def __init__(self, prefix: str = "", *, limits: Limits, timeout: float = 10.0, **kwargs: Any) -> None:
        super().__init__(prefix, **kwargs)
        self.limits, self.timeout = limits, timeout
        self.spent = dict.fromkeys(VALVES, 0.0)
        self.recorders: list[Recorder] = []
        self._prepared: Recipe | None = None
        self._cancelled = threading.Event()
        self._supervisor: threading.Thread | None = None
        self._maybe_open = False  # from starting a recipe until its valves are confirmed closed

    def start_recipe(self, recipe: Recipe) -> None:
        """Send the recipe to the controller and start it. `is_running` must be true from then on."""
        raise NotImplementedError

    def is_running(self) -> bool:
        raise NotImplementedError

    def close_valves(self) -> None:
        """Abandon any recipe and shut both dose valves. Must be harmless when idle."""
        raise NotImplementedError

    def interlock_ok(self) -> bool:
        raise NotImplementedError

    def cycle_times(self, recipe: Recipe, started: float) -> Sequence[float]:
        """Override this if the controller reports when its cycles ran, on the detector's clock."""
        # Allow a little for the two clocks, but not so much that a stopped recipe passes for a whole one.
        now = time.time() + 0.2 * recipe.coreactant_purge
        return [when for when in recipe.cycle_times(started) if when <= now]

    def check(self) -> None:
        """Raise `ToolError` unless a recipe could start now. Opens no valve."""
        if not self.interlock_ok():
            raise ToolError("the interlock is open; clear it, then resume the campaign")
        if self.is_running():
            raise ToolError("the controller is already running a recipe; wait for it to end")

    def count(self, recipes: Iterable[Recipe]) -> None:
        """Charge these recipes to the total dose. A resumed campaign charges those of its earlier runs."""
        for recipe in recipes:
            for valve, dose in recipe.doses.items():
                self.spent[valve] += recipe.cycles * dose

    def stage(self) -> list[object]:
        self.check()
        self.spent = dict.fromkeys(VALVES, 0.0)
        return super().stage()

    def unstage(self) -> list[object]:
        # Even a halt unstages. A recipe that someone else started is not ours to stop.
        try:
            if self._supervisor or self._maybe_open:
                self.stop()
        finally:
            unstaged = super().unstage()
        return unstaged

    def prepare(self, recipe: Recipe) -> Status:
        self._prepared = None
        self.limits.check(recipe, self.spent)
        self.check()
        self._prepared = recipe
        status = Status(self)
        status.set_finished()
        return status

    def trigger(self) -> Status:
        """Each ``prepare`` allows one trigger, so a rewound plan cannot dose twice."""
        recipe, self._prepared = self._prepared, None
        if recipe is None:
            raise ToolError(
                "the reactor was triggered with no recipe prepared; prepare one for every trigger"
            )
        if self._supervisor:
            raise ToolError("the last recipe is still running; wait for it to end")
        self.limits.check(recipe, self.spent)
        self.count([recipe])
        allowed = 1.1 * recipe.duration + self.timeout
        # The status's own timeout is for a driver that hangs, and so never notices the deadline.
        status = Status(self, timeout=allowed + self.timeout)
        self._cancelled.clear()
        self._supervisor = threading.Thread(
            target=self._supervise, args=(recipe, allowed, status), daemon=True
        )
        self._supervisor.start()
        return status

    def stop(self, *, success: bool = False) -> None:
        self._prepared = None
        self._cancelled.set()
        if supervisor := self._supervisor:
            supervisor.join(self.timeout)
        try:
            self._close()
        except Exception as error:
            raise ToolError(
                f"the valves could not be confirmed closed ({error}); check the tool by hand"
            ) from error

    def _supervise(self, recipe: Recipe, allowed: float, status: Status) -> None:
        failure: Exception | None = None
        try:
            self._run(recipe, allowed)
        except SatcurveError as error:
            failure = error
        except Exception as error:
            failure = ToolError(f"the tool failed during a dose ({type(error).__name__}: {error})")
        self._supervisor = None
        with suppress(InvalidState):
            status.set_exception(failure) if failure else status.set_finished()

    def _run(self, recipe: Recipe, allowed: float) -> None:
        completed = None
        self.check()
        with ExitStack() as cleanup:
            for recorder in self.recorders:
                recorder.begin()
                cleanup.callback(lambda recorder=recorder: recorder.end(completed))  # type: ignore[misc]
            cleanup.callback(self._close)
            self._raise_if_cancelled()
            started, deadline = time.time(), time.monotonic() + allowed
            self._maybe_open = True
            self.start_recipe(recipe)
            while True:
                running = self.is_running()
                if not self.interlock_ok():
                    raise ToolError("the interlock opened during a dose, which was cut short")
                if not running:
                    break
                self._raise_if_cancelled()
                if time.monotonic() > deadline:
                    raise ToolError(
                        f"timeout: a {recipe.duration:g} s recipe was still running after {allowed:g} s"
                    )
                self._cancelled.wait(self.poll_period)
            times = self.cycle_times(recipe, started)
            if len(times) != recipe.cycles + 1:
                raise ToolError(
                    f"the controller gave up after {max(len(times) - 1, 0)} of {recipe.cycles} cycles"
                )
            completed = Completed(recipe, times)

    def _close(self) -> None:
        self.close_valves()
        self._maybe_open = False

    def _raise_if_cancelled(self) -> None:
        if self._cancelled.is_set():
            raise ToolError("the dose was stopped before its end")
