"""What must happen even when the RunEngine takes no more messages, as after a halt."""

import asyncio
import inspect
import logging
from collections.abc import Callable
from typing import Any, ClassVar

from bluesky import plan_stubs as bps
from bluesky.protocols import Hints
from bluesky.utils import MsgGenerator

from satcurve.devices import in_time
from satcurve.plans._stubs import Stream

logger = logging.getLogger(__name__)

PATIENCE = 10.0  # seconds for a device that has no timeout of its own


class ReadingStream(Stream):
    """A stream that can also `emit` an event with no message, since the RunEngine monitors it."""

    hints: ClassVar[Hints] = {"fields": ["gpc"]}

    def declare(self) -> MsgGenerator[None]:
        while not self._declared:
            yield from bps.monitor(self, name=self.name)

    def emit(self, **values: Any) -> None:
        self._fill(values)
        self.saved += 1
        self._send()

    def subscribe(self, callback: Callable[[], None]) -> None:
        self._send, self._declared = callback, True

    def clear_sub(self, callback: Callable[[], None]) -> None:
        """Keeps it, since the RunEngine clears its monitors just before it unstages."""


class Finale:
    """Staged like a device, to call ``action``: however a run ends, it is unstaged before the run closes."""

    name = "finale"
    parent = None

    def __init__(self) -> None:
        self.action: Callable[[], None] | None = None

    def stage(self) -> list[object]:
        return [self]

    def unstage(self) -> list[object]:
        self.perform()
        return [self]

    def perform(self) -> None:
        action, self.action = self.action, None
        try:
            if action:
                action()
        except Exception as error:
            logger.warning("The last measurement could not be wound up: %s", error)


def stop_at_once(device: Any) -> None:
    """An asynchronous device stops as soon as the RunEngine's loop is free."""
    if inspect.isawaitable(stopping := device.stop()):
        asyncio.ensure_future(stopping)  # noqa: RUF006  (the loop outlives the run)


def read_at_once(detector: Any) -> dict[str, Any]:
    """The RunEngine's loop is waiting for this call, so an asynchronous device is read on another."""

    def read() -> dict[str, Any]:
        reading = detector.read()
        return asyncio.run(reading) if inspect.iscoroutine(reading) else reading

    return in_time(read, PATIENCE, f"{detector.name}'s read")
