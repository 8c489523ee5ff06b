"""The document callback: one for live runs, dry runs and replays."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from satcurve.agent.loop.assessment import Assessment, assess
from satcurve.agent.record.campaign import Campaign
from satcurve.agent.record.documents import CampaignReader
from satcurve.agent.vocabulary import StreamName
from satcurve.errors import InputError

logger = logging.getLogger(__name__)


class Agent:
    """Takes documents, refits on its own thread after each change, and offers the next point.

    The plans subscribe it themselves.

    Parameters
    ----------
    overrides : settings that replace the recorded ones, to re-analyse a run, such as ``level=0.99``.

    Examples
    --------
    >>> agent = Agent()
    >>> RE(saturation_campaign(reactor, detector, Settings((0.05, 5)), Recipe(), agent=agent))
    >>> agent.summary()["recommended_pulse"]
    """

    def __init__(self, **overrides: Any) -> None:
        self._reader = CampaignReader(**overrides)
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="satcurve-agent")
        self._listeners: list[Callable[[Assessment], None]] = []
        self._previous: Assessment | None = None
        self._latest: Future[Assessment] | None = None
        self._lock = threading.RLock()  # Monitors send their events from threads of their own.

    def __call__(self, name: str, doc: Any) -> None:
        with self._lock:
            for record in self._reader.read(name, doc):
                if record.stream not in (StreamName.DECISIONS, StreamName.DOSES):
                    if self._latest is not None and not self._listeners:
                        self._latest.cancel()  # Documents are arriving faster than fits, as in a replay.
                    self._latest = self._worker.submit(self._assess, self.campaign)

    def subscribe(self, listener: Callable[[Assessment], None]) -> None:
        """Call ``listener`` with each assessment, on the agent's thread. If it raises, the run goes on."""
        self._listeners.append(listener)

    @property
    def campaign(self) -> Campaign:
        """The current or last campaign."""
        if self._reader.campaign is None:
            raise InputError("the agent has seen no campaign yet; run one first")
        return self._reader.campaign

    def assessment(self) -> Future[Assessment]:
        """The assessment of every document received so far."""
        with self._lock:
            campaign, latest = self.campaign, self._latest

        def result() -> Assessment:
            if latest is None or latest.cancelled():
                return assess(campaign)
            return latest.result()

        return self._worker.submit(result)

    def summary(self) -> dict[str, Any]:
        """The answer so far. Waits for the fit."""
        return self.assessment().result().summary

    def _assess(self, campaign: Campaign) -> Assessment:
        self._previous = assessment = assess(campaign, self._previous)
        for listener in self._listeners:
            try:
                listener(assessment)
            except Exception:
                logger.exception("A display failed; the campaign goes on.")
        return assessment
