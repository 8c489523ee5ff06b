"""One measurement: a dose that happens at most once, and an outcome that is recorded exactly once."""

from concurrent.futures import wait
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from bluesky import plan_stubs as bps
from bluesky.protocols import Preparable, Stoppable, Triggerable
from bluesky.utils import Msg, MsgGenerator, RunEngineControlException

from satcurve.agent import CONDITION, PULSE, FaultKind, Point, Purpose
from satcurve.devices import Condition, Reactor, Recipe, Stopped, launch
from satcurve.errors import LimitError, ReadingError, SatcurveError, ToolError
from satcurve.plans._detector import collect, growth_in, trace_of
from satcurve.plans._rescue import PATIENCE, Finale, ReadingStream, read_at_once, stop_at_once
from satcurve.plans._streams import Streams
from satcurve.plans._stubs import Watched, uninterrupted, until_answered, wait_for


def runs_recipes(reactor: Any) -> bool:
    """A motor too may be prepared, for a fly scan, but it is never triggered."""
    return isinstance(reactor, Preparable) and isinstance(reactor, Triggerable)


@dataclass
class _Attempt:
    """How far one measurement has got."""

    dose: dict[str, Any]  # the point and its purpose
    dosing: Watched
    reducing: Watched | None  # the detector's trigger, unless that is what doses
    outcomes_before: int
    reading: dict[str, Any] | None = None


@dataclass(frozen=True)
class Apparatus:
    """The devices of one run, and where their results go.

    ``reactor`` runs a recipe on ``prepare`` and ``trigger``. Or it is a plain setpoint for the pulse
    time, and then triggering the detector is what doses.
    """

    reactor: Any
    detector: Any
    key: str
    recipe: Recipe
    streams: Streams
    condition: Condition | None = None
    finale: Finale = field(default_factory=Finale)

    def measure(self, point: Point, purpose: str) -> MsgGenerator[SatcurveError | None]:
        """Yield one measurement, and return the failure that was recorded in its place, if any."""
        dose = {**point, "purpose": purpose}
        try:
            if self.condition:
                dose |= yield from self._reach(self.condition, point)
            if runs_recipes(self.reactor):
                yield from Watched(self.reactor).perform("prepare", self.recipe.at(point))
            else:
                yield from self._move(self.reactor, point[PULSE])
        except RunEngineControlException:
            raise
        except Exception as error:
            if not isinstance(error, ToolError):
                return (yield from self.refuse(str(error), **dose))
            yield from uninterrupted(self.streams.faults.record(**dose, kind=_kind(error), cause=str(error)))
            return error

        yield from self._stream_for(purpose).declare()
        # Written ahead: a journal that fails stops the run here, and a crash leaves the dose on record.
        yield from uninterrupted(self.streams.doses.record(**dose))
        attempt = self._attempt(dose)
        self.finale.action = lambda: self._rescue(attempt)
        try:
            yield from attempt.dosing.perform("trigger")
        except RunEngineControlException:
            if attempt.dosing.started:
                yield from uninterrupted(self._cut_short(attempt))
            raise
        except Exception:
            if not attempt.dosing.outcome.done():
                raise
        return (yield from uninterrupted(self._settle(attempt)))

    def refuse(self, cause: str, **dose: Any) -> MsgGenerator[LimitError]:
        yield from uninterrupted(self.streams.faults.record(**dose, kind=FaultKind.REFUSED, cause=cause))
        return LimitError(cause)

    def _reach(self, condition: Condition, point: Point) -> MsgGenerator[dict[str, float]]:
        """Yield the wait for a slow setpoint, and return what is recorded of it."""
        if isinstance(self.reactor, Reactor):  # Half an hour is long to wait for a refusal.
            self.reactor.limits.check(self.recipe.at(point), self.reactor.spent)
            self.reactor.check_can_run(self.recipe.at(point))
        yield from self._move(condition, point[CONDITION])
        return {"condition_readback": condition.readback.get(), "wait": condition.waited.get()}

    def _move(self, setpoint: Any, value: float) -> MsgGenerator[None]:
        """Yield a move that a pause leaves alone, and that the end of the run stops."""
        move = Watched(setpoint)

        def must_be_stopped() -> bool:
            return move.under_way and isinstance(setpoint, Stoppable)

        self.finale.action = lambda: stop_at_once(setpoint) if must_be_stopped() else None
        try:
            yield from move.perform("set", value)
        except RunEngineControlException:
            if must_be_stopped():
                yield from bps.stop(setpoint)
                self.finale.action = None
            raise

    @cached_property
    def _trace(self) -> object | None:
        return trace_of(self.detector)

    def _attempt(self, dose: dict[str, Any]) -> _Attempt:
        if not runs_recipes(self.reactor):
            return _Attempt(dose, Watched(self.detector), None, self.streams.outcomes)
        reducing = Watched(self.detector) if isinstance(self.detector, Triggerable) else None
        return _Attempt(dose, Watched(self.reactor), reducing, self.streams.outcomes)

    def _stream_for(self, purpose: str) -> ReadingStream:
        return self.streams.conditioning if purpose == Purpose.CONDITIONING else self.streams.primary

    def _cut_short(self, attempt: _Attempt) -> MsgGenerator[None]:
        """Shut the valves, and keep the measurement if the dose had run to its end."""
        dosing = attempt.dosing
        finished = dosing.outcome.done()
        if not finished and isinstance(dosing.device, Stoppable):
            with suppress(ToolError):  # Unstaging tries again, and reports it.
                yield from bps.stop(dosing.device)
            finished = _ended_just_in_time(dosing)
        if finished:
            yield from self._settle(attempt)
        else:
            cause = "the run was stopped during this dose, which was cut short; it was not fitted"
            yield from self.streams.faults.record(**attempt.dose, kind=FaultKind.CUT_SHORT, cause=cause)

    def _settle(self, attempt: _Attempt) -> MsgGenerator[SatcurveError | None]:
        failure: SatcurveError | None = None
        try:
            yield from wait_for(attempt.dosing.outcome)
            if attempt.reducing:
                yield from attempt.reducing.perform("trigger")
            reading = yield from until_answered(Msg("read", self.detector))
            growth = growth_in(reading, self.key, self.detector.name, self.streams.study)
            doubt = (yield from wait_for(launch(self.condition.doubt))) if self.condition else ""
            attempt.reading = self._with_doubts(growth, doubt)
        except RunEngineControlException:
            raise
        except Exception as error:
            failure = (
                error if isinstance(error, SatcurveError) else ToolError(f"{type(error).__name__}: {error}")
            )
            yield from self.streams.faults.record(**attempt.dose, kind=_kind(failure), cause=str(failure))
        else:
            yield from self._stream_for(attempt.dose["purpose"]).record(**attempt.dose, **attempt.reading)
        if self._trace:
            yield from collect(self._trace)
        return failure

    def _rescue(self, attempt: _Attempt) -> None:
        """As `_cut_short`, but with no message, for an attempt that the run's end left without an outcome."""
        dosing = attempt.dosing
        if self.streams.outcomes > attempt.outcomes_before or not dosing.started:
            return
        if dosing.under_way:
            if isinstance(dosing.device, Stoppable):
                stop_at_once(dosing.device)
            if not _ended_just_in_time(dosing):
                return
        if dosing.outcome.exception() is not None:
            return
        if attempt.reading is None:
            if attempt.reducing:
                if not attempt.reducing.started:
                    attempt.reducing.trigger()
                attempt.reducing.outcome.result(PATIENCE)
            growth = growth_in(read_at_once(self.detector), self.key, self.detector.name, self.streams.study)
            attempt.reading = self._with_doubts(growth, self.condition.doubt() if self.condition else "")
        self._stream_for(attempt.dose["purpose"]).emit(**attempt.dose, **attempt.reading)

    def _with_doubts(self, growth: dict[str, Any], about_condition: str) -> dict[str, Any]:
        about_valves = self.reactor.feedback_doubt() if isinstance(self.reactor, Reactor) else ""
        doubts = filter(None, [growth["doubts"], about_condition, about_valves])
        return {**growth, "doubts": "\n".join(doubts)}


def _ended_just_in_time(stopped: Watched) -> bool:
    """Whether its last cycle had ended. Only a `Reactor` says: others may call a stopped dose a success."""
    if not isinstance(stopped.device, Reactor):
        return False
    wait([stopped.outcome], timeout=PATIENCE if stopped.device.confirmed_shut else 1)
    return stopped.outcome.done() and stopped.outcome.exception() is None


def _kind(failure: SatcurveError) -> FaultKind:
    if isinstance(failure, ReadingError):
        return FaultKind.BAD_READING
    return FaultKind.CUT_SHORT if isinstance(failure, Stopped) else FaultKind.TOOL_FAULT
