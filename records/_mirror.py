"""Keeps the catalog up to date from a thread of its own, so that no catalog can hold up a dose."""

import logging
import threading
from contextlib import suppress
from typing import Any

from satcurve.errors import RecordError
from satcurve.records._archive import Archive

logger = logging.getLogger(__name__)


class Mirror:
    """A document callback that syncs ``archive`` when a run ends, and keeps trying while it cannot."""

    def __init__(self, archive: Archive, retry_period: float = 15.0) -> None:
        self._archive, self._retry_period = archive, retry_period
        # For a program with one run. Its answer does not wait for Tiled, nor its exit if the catalog can wait.
        self.only_on_closing = False
        self._syncing = threading.Lock()
        self._due = threading.Event()
        self._closed = False
        self._failing = False
        self._used = False
        threading.Thread(target=self._work, name="satcurve-catalog", daemon=True).start()

    def __call__(self, name: str, doc: Any) -> None:
        if name == "stop" and self.only_on_closing:
            self._used = True
        elif name == "stop":
            if self._archive.catalog is not None and not self._used:
                # Here, while the caller waits for the RunEngine. Two threads that enter one package's
                # circular imports from different ends each find it half made.
                with suppress(Exception):  # `flush` meets it again, and reports it.
                    self._archive.catalog.load_libraries()
            self._used = True
            self._due.set()

    def flush(self) -> bool:
        """Sync now, and say whether the catalog is whole."""
        with self._syncing:
            if self._closed:
                return False
            try:
                self._archive.sync()
                self._failing = False
            except (RecordError, OSError) as error:
                if not self._failing:
                    # As Python exits, Tiled shuts down ahead of any atexit function. That is no fault.
                    cause = f": {error}" if threading.main_thread().is_alive() else ""
                    logger.warning("The journal has the run, and it will be copied later%s.", cause)
                self._failing = True
            return not self._failing

    def close(self) -> None:
        """Try once more to copy any run that was recorded."""
        if self._used and not (self.only_on_closing and self._archive.catalog_can_wait()):
            self.flush()
        with self._syncing:
            self._closed = True
            self._due.set()
            self._archive.close()

    def _work(self) -> None:
        while not self._closed:
            if self._due.wait(self._retry_period) or self._failing:
                self._due.clear()
                self.flush()
