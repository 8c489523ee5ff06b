"""One measurement: a dose that happens at most once, and an outcome that is recorded exactly once."""

from concurrent.futures import wait
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from bluesky import plan_stubs as bps
from bluesky.protocols import Collectable, Preparable, Stoppable, Triggerable
from bluesky.utils import Msg, MsgGenerator, RunEngineControlException

from satcurve.agent import PULSE, FaultKind, Point, Purpose, is_number
from satcurve.devices import Reactor, Recipe
from satcurve.errors import InputError, LimitError, ReadingError, SatcurveError, ToolError
from satcurve.plans._streams import Streams
from satcurve.plans._stubs import Stream, Watched, uninterrupted, until_answered, wait_for


def growth_key(detector: Any) -> str:
    """The detector's ``gpc`` key, or else its one hinted field. Found before any dose is spent."""
    hinted = getattr(detector, "hints", {}).get("fields", [])
    keys = detector.describe()
    if not isinstance(keys, dict):  # An asynchronous device cannot be described from here.
        keys.close()
        keys = hinted
    for candidates in ([key for key in keys if key == "gpc"], hinted, list(keys)):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(
        f"cannot tell which of {detector.name}'s keys ({', '.join(keys)}) is growth per cycle; "
        "name it 'gpc' or make it the only hinted one"
    )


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

    @property
    def runs_recipes(self) -> bool:
        return isinstance(self.reactor, Preparable)

    def measure(self, point: Point, purpose: str) -> MsgGenerator[SatcurveError | None]:
        """Yield one measurement, and return the failure that was recorded in its place, if any."""
        dose = {**point, "purpose": purpose}
        try:
            if self.runs_recipes:
                yield from Watched(self.reactor).perform("prepare", self.recipe.at(point))
            else:
                yield from Watched(self.reactor).perform("set", point[PULSE])
        except RunEngineControlException:
            raise
        except Exception as error:
            refusal = yield from self.refuse(str(error), **dose)
            return error if isinstance(error, ToolError) else refusal

        yield from self._stream_for(purpose).declare()
        # Written ahead: a journal that fails stops the run here, and a crash leaves the dose on record.
        yield from uninterrupted(self.streams.doses.record(**dose))
        dosing = Watched(self.reactor if self.runs_recipes else self.detector)
        try:
            yield from dosing.perform("trigger")
        except RunEngineControlException:
            if dosing.started:
                yield from uninterrupted(self._cut_short(dosing, dose))
            raise
        except Exception:
            if not dosing.outcome.done():
                raise
        return (yield from uninterrupted(self._settle(dosing, dose)))

    def refuse(self, cause: str, **dose: Any) -> MsgGenerator[LimitError]:
        yield from uninterrupted(self.streams.faults.record(**dose, kind=FaultKind.REFUSED, cause=cause))
        return LimitError(cause)

    def _stream_for(self, purpose: str) -> Stream:
        return self.streams.conditioning if purpose == Purpose.CONDITIONING else self.streams.primary

    def _cut_short(self, dosing: Watched, dose: dict[str, Any]) -> MsgGenerator[None]:
        """Shut the valves, and keep the measurement if the dose had run to its end."""
        finished = dosing.outcome.done()
        if not finished and isinstance(dosing.device, Stoppable):
            with suppress(ToolError):  # Unstaging tries again, and reports it.
                yield from bps.stop(dosing.device)
            # Its last cycle may have ended just now. Other devices may call a stopped dose a success.
            if isinstance(dosing.device, Reactor) and wait([dosing.outcome], timeout=1).done:
                finished = dosing.outcome.exception() is None
        if finished:
            yield from self._settle(dosing, dose)
        else:
            cause = "the run was stopped during this dose, which was cut short; it was not fitted"
            yield from self.streams.faults.record(**dose, kind=FaultKind.CUT_SHORT, cause=cause)

    def _settle(self, dosing: Watched, dose: dict[str, Any]) -> MsgGenerator[SatcurveError | None]:
        failure: SatcurveError | None = None
        try:
            yield from wait_for(dosing.outcome)
            reading = yield from self._read()
        except RunEngineControlException:
            raise
        except Exception as error:
            failure = (
                error if isinstance(error, SatcurveError) else ToolError(f"{type(error).__name__}: {error}")
            )
            kind = FaultKind.BAD_READING if isinstance(error, ReadingError) else FaultKind.TOOL_FAULT
            yield from self.streams.faults.record(**dose, kind=kind, cause=str(failure))
        else:
            yield from self._stream_for(dose["purpose"]).record(**dose, **reading)
        if isinstance(self.detector, Collectable):
            yield from until_answered(Msg("collect", self.detector))
        return failure

    def _read(self) -> MsgGenerator[dict[str, Any]]:
        if self.runs_recipes and isinstance(self.detector, Triggerable):
            yield from Watched(self.detector).perform("trigger")
        reading = yield from until_answered(Msg("read", self.detector))
        growth = reading[self.key]["value"]
        error = reading.get(f"{self.key}_error", {}).get("value")
        if not is_number(growth):
            raise ReadingError(f"{self.detector.name} read {growth}, which is not a finite number")
        return {
            "gpc": growth,
            "gpc_error": error if is_number(error) and error > 0 else 0.0,
            "doubts": reading.get(f"{self.key}_doubts", {}).get("value"),
        }
