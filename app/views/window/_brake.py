"""Pausing a RunEngine without making ``RE(...)`` return."""

import asyncio
import threading
from contextlib import redirect_stdout, suppress

from bluesky import RunEngine
from bluesky import plan_stubs as bps
from bluesky.run_engine import TransitionError
from bluesky.utils import MsgGenerator

_ENDING = ("idle", "stopping", "aborting", "halting")


class Brake:
    """A suspension that lasts until `resume`, even if Ctrl-C or another suspender interrupts it."""

    def __init__(self, engine: RunEngine) -> None:
        self._engine = engine
        self._held = threading.Event()

    @property
    def held(self) -> bool:
        return self._held.is_set()

    def pause(self) -> None:
        if self._engine.state == "running" and not self.held:
            self._held.set()
            with redirect_stdout(None):  # It would advise Ctrl-C, which aborts `satcurve run`.
                self._engine.request_suspend(
                    lambda: asyncio.sleep(0), pre_plan=self._hold, justification="paused from the window"
                )

    def resume(self) -> None:
        self._held.clear()

    def abort(self) -> None:
        """On a thread, since the RunEngine may be slow to answer."""

        def abort() -> None:
            with suppress(TransitionError):
                self._engine.abort("aborted from the window")

        if self._engine.state == "running":
            threading.Thread(target=abort, daemon=True).start()

    def _hold(self) -> MsgGenerator[None]:
        try:
            while self.held and self._engine.state not in _ENDING:
                yield from bps.sleep(0.05)
        except BaseException:
            self.resume()
            raise
