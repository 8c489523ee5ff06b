"""Keeps a campaign's accounts straight when a damaged journal lacks some of its events."""

from collections.abc import Iterator, Mapping
from typing import Any

from satcurve.agent.record.campaign import Campaign
from satcurve.agent.vocabulary import FaultKind, Record, StreamName


class Mender:
    """Puts a record in place of each that is missing, given a run's records in order. A whole run is unchanged."""

    def __init__(self) -> None:
        self._open_dose: Mapping[str, Any] | None = None
        self._is_planned = False  # A plan records a decision and a dose ahead of each outcome.
        self._readings: set[int] = set()  # the event numbers seen in ``primary``

    def note_reading(self, number: int) -> None:
        """Remember that the ``primary`` event with this sequence number is in the journal."""
        self._readings.add(number)

    def mended(self, campaign: Campaign, record: Record) -> Iterator[Record]:
        """The record, after a lost outcome or an unrecorded dose that it shows must have come before it."""
        stream, data = record
        if stream == StreamName.DOSES:
            if self._open_dose is not None:
                cause = "the outcome of this dose is missing from a damaged journal"
                fault = {**self._open_dose, "kind": FaultKind.LOST.value, "cause": cause}
                yield Record(StreamName.FAULTS, fault)
            self._open_dose = data
        elif stream == StreamName.DECISIONS:
            self._is_planned = True
        elif stream == StreamName.FAULTS and data["kind"] != FaultKind.BAD_READING:
            self._open_dose = None  # If there was one: such a fault may also keep a dose from starting.
        elif stream in (StreamName.PRIMARY, StreamName.CONDITIONING, StreamName.FAULTS):
            if self._open_dose is None and self._is_planned:  # It was dosed all the same.
                yield Record(StreamName.DOSES, {**campaign.point_of(data), "purpose": data["purpose"]})
            self._open_dose = None
        elif stream == StreamName.OPERATOR and data.get("measurement"):
            record = Record(stream, {**data, "measurement": self._renumbered(campaign, data["measurement"])})
        yield record

    def _renumbered(self, campaign: Campaign, measurement: int) -> int:
        """A person's number counted the readings that are now missing. Zero if it meant one of them."""
        inherited = sum(stream == StreamName.PRIMARY for stream, _ in campaign.inherited)
        missing = set(range(1, measurement - inherited + 1)) - self._readings
        return 0 if measurement - inherited in missing else measurement - len(missing)
