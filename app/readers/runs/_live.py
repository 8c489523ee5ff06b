"""Campaigns as they happen, for a listener that may have joined late or missed something."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from satcurve.agent import CampaignReader
from satcurve.errors import RecordError, SatcurveError
from satcurve.records import Archive, Document, read_documents

logger = logging.getLogger(__name__)

_RECENT = 5  # how many of the newest journals may hold a run under way


def follow(documents: Iterable[Document], data: str | None = None) -> Iterator[Document]:
    """Yield the documents of each campaign from its start. Whatever cannot be shown gets a note.

    A proxy keeps no history, so the beginning of a run under way is read from its journal in ``data``.
    """
    follower = _Follower(Archive(data, "none"))
    for name, doc in documents:
        try:
            yield from follower.take(name, doc)
        except SatcurveError as error:
            follower.note(f"Ignoring a run: {error}.")
        except (KeyError, TypeError, ValueError, AttributeError):
            follower.note("Ignoring messages that are not well-formed Bluesky documents.")


class _Follower:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._reader = CampaignReader()
        self._known: set[str] = set()  # the starts and descriptors that need no looking up
        self._noted: set[str] = set()
        self._received = 0

    def note(self, text: str) -> None:
        if text not in self._noted:
            self._noted.add(text)
            logger.warning("%s", text)

    def take(self, name: str, doc: dict[str, Any]) -> Iterator[Document]:
        if name not in ("start", "descriptor", "event", "event_page", "stop"):
            return
        if name != "start" and (parent := doc.get("descriptor") or doc["run_start"]) not in self._known:
            self._known.add(parent)
            for earlier in self._journal_with(parent):
                yield from self._pass_on(*earlier)
        yield from self._pass_on(name, doc)

    def _pass_on(self, name: str, doc: dict[str, Any]) -> Iterator[Document]:
        if name in ("start", "descriptor"):
            self._known.add(doc["uid"])
        if name == "start" and "satcurve" not in doc:
            self.note(
                f"Run {doc['uid'][:8]} is not a campaign; `satcurve replay --x --y` reads it afterwards."
            )
        streams = [record.stream for record in self._reader.read(name, doc)]
        if "start" in streams:
            self._received, self._noted = 0, set()
        self._received += sum(stream in ("primary", "faults", "operator") for stream in streams)
        if "stop" in streams:
            self._check_whole(doc)
        campaign = self._reader.campaign
        if streams or (name == "descriptor" and campaign and doc["run_start"] == campaign.uid):
            yield name, doc

    def _check_whole(self, stop: Mapping[str, Any]) -> None:
        sent = sum(stop.get("num_events", {}).get(stream, 0) for stream in ("primary", "faults", "operator"))
        if sent > self._received:
            self.note(
                f"{sent - self._received} of the run's events never arrived, so the answer here rests on part "
                f"of it; `satcurve replay {stop['run_start'][:8]}` gives the whole."
            )

    def _journal_with(self, uid: str) -> list[Document]:
        for _, path in reversed(self._archive.journals()[-_RECENT:]):
            with suppress(RecordError):
                documents = list(read_documents(path))
                if any(doc.get("uid") == uid for _, doc in documents):
                    return documents
        self.note(
            "Part of a run under way was sent before this joined, and a proxy keeps no history. The next run "
            "is shown whole. To catch up with this one, give --data with the folder that it is recorded in."
        )
        return []
