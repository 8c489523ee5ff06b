"""Folds Bluesky documents into a `Campaign`."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from satcurve.agent.record.campaign import Campaign
from satcurve.agent.record.damage import Mender
from satcurve.agent.vocabulary import FaultKind, Purpose, Record, StreamName
from satcurve.core.quantities import is_number
from satcurve.errors import InputError

Document = tuple[str, Any]

_STREAMS = set(StreamName)
_UNNAMED = "unnamed_"  # a stream whose descriptor a damaged journal has lost


class CampaignReader:
    """Follows the latest satcurve run among the documents it is given, and ignores all others.

    ``overrides`` replace recorded settings, to re-analyse a run.
    """

    def __init__(self, **overrides: Any) -> None:
        self.campaign: Campaign | None = None
        self._overrides = overrides
        self._streams: dict[str, str] = {}
        self._seen: set[tuple[str, int]] = set()
        self._mender = Mender()

    def read(self, name: str, doc: Any) -> Iterator[Record]:
        """Take one document, yielding each new record once `campaign` includes it.

        The start and the stop are yielded too, as records of those names.
        """
        if name == "start" and "satcurve" in doc and not self._follows(doc["uid"]):
            campaign = Campaign.from_start(doc)
            self.campaign = replace(campaign, settings=campaign.settings.changed(**self._overrides))
            self._streams, self._seen, self._mender = {}, set(), Mender()
            yield Record(name, doc)
        elif self.campaign is None:
            return
        elif name == "descriptor" and self._follows(doc.get("run_start")):
            self._streams[doc["uid"]] = doc["name"]
        elif name == "stop" and self._follows(doc.get("run_start")) and self.campaign.stop is None:
            self.campaign = replace(self.campaign, stop=doc)
            yield Record(name, doc)
        elif name in ("event", "event_page") and (stream := self._streams.get(doc["descriptor"])):
            if stream not in _STREAMS and not stream.startswith(_UNNAMED):
                return
            for event in events_in(name, doc):
                # A rewound RunEngine repeats an event under its old number.
                if (stream, event["seq_num"]) not in self._seen:
                    self._seen.add((stream, event["seq_num"]))
                    yield from self._take(stream, event["seq_num"], event["data"])

    def _take(self, source: str, number: int, data: Mapping[str, Any]) -> Iterator[Record]:
        assert self.campaign is not None
        stream = source if source in _STREAMS else _stream_by_keys(data)
        if stream is None:
            return
        if stream == StreamName.PRIMARY:
            self._mender.note_reading(number)
        for record in self._mender.mended(self.campaign, _checked(stream, data, self.campaign.study.axes)):
            if record.stream != StreamName.DECISIONS:
                self.campaign = self.campaign.plus(*record)
            yield record

    def _follows(self, uid: str | None) -> bool:
        return self.campaign is not None and self.campaign.uid == uid


def _stream_by_keys(data: Mapping[str, Any]) -> StreamName | None:
    """Where an event belongs that has lost its descriptor."""
    if "gpc" in data and "purpose" in data:
        return StreamName.CONDITIONING if data["purpose"] == Purpose.CONDITIONING else StreamName.PRIMARY
    telling = {
        "cause": StreamName.FAULTS,
        "action": StreamName.OPERATOR,
        "verdict": StreamName.DECISIONS,
        "purpose": StreamName.DOSES,
    }
    return next((stream for key, stream in telling.items() if key in data), None)


def events_in(name: str, doc: Any) -> Iterable[Any]:
    """The events of an ``event`` or an ``event_page`` document."""
    if name == "event":
        return [doc]
    from event_model import unpack_event_page  # It is slow to load, and a table has no need of it.

    return unpack_event_page(doc)


def _checked(stream: str, data: Mapping[str, Any], axes: Iterable[str]) -> Record:
    """A measurement that is not a number is a fault, whoever recorded it."""
    if stream != StreamName.PRIMARY:
        return Record(stream, data)
    row = {"purpose": Purpose.MANUAL.value, **data}
    placed = all(is_number(row.get(axis)) for axis in axes)
    if placed and is_number(row.get("gpc")):
        error = row.get("gpc_error")
        return Record(stream, {**row, "gpc_error": error if is_number(error) else 0.0})
    fault = {axis: row[axis] if placed else 0.0 for axis in axes}
    fault["purpose"] = row["purpose"]
    fault["kind"] = FaultKind.BAD_READING.value
    fault["cause"] = f"the reading was {row.get('gpc')!r}"
    return Record(StreamName.FAULTS, fault)


def read_campaign(documents: Iterable[Document], **overrides: Any) -> Campaign:
    """The campaign as it stood at the end of a recorded run, to pass to `adaptive_scan` or as ``earlier``.

    Parameters
    ----------
    documents : the run's ``(name, document)`` pairs, in order.
    overrides : settings that replace the recorded ones, such as ``budget=30``.

    Examples
    --------
    >>> previous = read_campaign(read_documents("run.jsonl"))
    >>> RE(adaptive_scan(reactor, detector, previous))
    """
    reader = CampaignReader(**overrides)
    for name, doc in documents:
        list(reader.read(name, doc))
    if reader.campaign is None:
        raise InputError("these documents hold no satcurve campaign; choose a run that satcurve recorded")
    return reader.campaign
