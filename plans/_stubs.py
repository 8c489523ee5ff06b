"""Plan stubs that survive interruption with rewinding switched off.

A dose cannot be taken back, so a campaign never rewinds. The price is that a pause or a suspension
may cancel the message in flight, whose reply is then ``None``. Each stub here notices and copes.
They yield plain messages, since each of Bluesky's stubs formats a stack trace, which slows a dry run.
"""

import asyncio
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import Any, ClassVar, TypeVar

from bluesky.protocols import Hints
from bluesky.utils import Msg, MsgGenerator, RunEngineControlException
from ophyd.status import StatusBase

from satcurve.devices import finished_status

T = TypeVar("T")


def until_answered(message: Msg) -> MsgGenerator[Any]:
    """Yield a message that is harmless to repeat, until the RunEngine replies."""
    while (reply := (yield message)) is None:
        pass
    return reply


def wait_for(future: Future[T]) -> MsgGenerator[T]:
    """Yield ``wait_for`` until ``future`` is done, and return its result."""

    async def done() -> None:
        event, loop = asyncio.Event(), asyncio.get_running_loop()
        future.add_done_callback(lambda _: loop.call_soon_threadsafe(event.set))
        await event.wait()

    yield Msg("wait_for", None, [done])
    while not future.done():
        yield Msg("wait_for", None, [done])
    return future.result()


def uninterrupted(plan: MsgGenerator[T]) -> MsgGenerator[T]:
    """Hold back one stop or abort until ``plan`` has ended. A second one, or a halt, is not held."""
    held: RunEngineControlException | None = None
    advance: Callable[[Any], Msg] = plan.send
    reply: Any = None
    try:
        while True:
            message = advance(reply)
            try:
                advance, reply = plan.send, (yield message)
            except RunEngineControlException as request:
                if held:
                    raise
                held, advance, reply = request, plan.send, None
            except Exception as error:
                advance, reply = plan.throw, error
    except StopIteration as end:
        if held:
            raise held from None
        return end.value


class Watched:
    """Stands in for a device for one ``set``, ``prepare`` or ``trigger``, and keeps the outcome.

    The outcome outlives a lost reply, and a failure surfaces where the plan asks for it and not at
    whichever message comes next. Nor does a pause stop the device, so the controller finishes its cycles.
    """

    parent = None

    def __init__(self, device: Any) -> None:
        self.device, self.name = device, device.name
        self.started = False
        self.outcome: Future[None] = Future()

    @property
    def under_way(self) -> bool:
        return self.started and not self.outcome.done()

    def set(self, value: Any) -> StatusBase:
        return self._watch(self.device.set, value)

    def prepare(self, value: Any) -> StatusBase:
        return self._watch(self.device.prepare, value)

    def trigger(self) -> StatusBase:
        return self._watch(self.device.trigger)

    def perform(self, command: str, *args: Any) -> MsgGenerator[None]:
        """Yield the command and wait for it; raise what the device raised."""
        yield Msg(command, self, *args)
        yield from wait_for(self.outcome)

    def _watch(self, action: Callable[..., Any], *args: Any) -> StatusBase:
        self.started = True
        try:
            action(*args).add_callback(self._finish)
        except Exception as error:
            self.outcome.set_exception(error)
        return finished_status()

    def _finish(self, status: Any) -> None:
        if status.success:
            self.outcome.set_result(None)
        elif isinstance(error := status.exception(), Exception):
            self.outcome.set_exception(error)
        else:  # An asynchronous status may have been cancelled.
            self.outcome.set_exception(RuntimeError(f"{self.name} failed"))


class Stream:
    """An event stream of plain values. ``fields`` maps each key to its default, which fixes its type and shape."""

    parent = None
    hints: ClassVar[Hints] = {"fields": []}  # or BestEffortCallback would plot every key

    def __init__(self, name: str, fields: Mapping[str, Any], units: Mapping[str, str]) -> None:
        self.name, self._fields, self._units = name, fields, units
        self._row = dict(fields)
        self._declared = False
        self.saved = 0

    def describe(self) -> dict[str, Any]:
        dtypes = {float: "number", int: "integer", str: "string", list: "array"}
        return {
            key: {
                "source": "satcurve",
                "dtype": dtypes[type(default)],
                "shape": [len(default)] if isinstance(default, list) else [],
                "units": self._units.get(key, ""),
            }
            for key, default in self._fields.items()
        }

    def read(self) -> dict[str, Any]:
        return {key: {"value": value, "timestamp": time.time()} for key, value in self._row.items()}

    def declare(self) -> MsgGenerator[None]:
        """Yield the descriptor ahead of a dose, so that a callback that chokes on it costs no reading."""
        if not self._declared:
            yield from until_answered(Msg("declare_stream", None, self, name=self.name))
            self._declared = True

    def record(self, **values: Any) -> MsgGenerator[None]:
        """Yield one event, exactly once. Values that are missing or ``None`` take their default."""
        self._fill(values)
        yield from self.declare()
        yield Msg("create", name=self.name)
        while (yield Msg("read", self)) is None:
            yield Msg("drop")
            yield Msg("create", name=self.name)
        self.saved += 1  # Ahead of it, since the RunEngine may obey and then end the plan with no reply.
        yield Msg("save")

    def _fill(self, values: Mapping[str, Any]) -> None:
        self._row = {
            key: default if values.get(key) is None else type(default)(values[key])
            for key, default in self._fields.items()
        }
