"""Retells a run that satcurve did not make as one of its campaigns, so that one path analyses both."""

import logging
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from satcurve.agent import Campaign, Purpose, Record, Settings, events_in
from satcurve.app.readers.text import in_seconds
from satcurve.core.quantities import is_number
from satcurve.errors import InputError, RecordError
from satcurve.records import Document

logger = logging.getLogger(__name__)

_OWN = ("pulse_time", "gpc", "primary")
_LABELS = ("uid", "time", "scan_id", "plan_name", "sample", "notes", "simulated")


@dataclass
class _Stream:
    keys: dict[str, Any] = field(default_factory=dict)
    events: dict[tuple[str, int], Mapping[str, Any]] = field(default_factory=dict)
    repeats: int = 0

    def numeric(self) -> list[str]:
        return [
            key
            for key, about in self.keys.items()
            if about.get("dtype") in ("number", "integer", "array")
            and list(about.get("shape") or []) in ([], [1])
            and not about.get("external")
        ]

    def unit(self, key: str) -> str:
        return str(self.keys[key].get("units") or "").strip()


def as_campaign(
    documents: Sequence[Document],
    x: str | None = None,
    y: str | None = None,
    stream: str | None = None,
    window: Sequence[float] | None = None,
) -> list[Document]:
    """A campaign that measured ``y`` against ``x``. One of satcurve's own comes back as it is."""
    starts = [doc for name, doc in documents if name == "start"]
    if not starts:
        raise InputError("these documents have no start document; give a whole run")
    if len(starts) > 1:
        logger.warning("These documents hold %d runs. The last is used.", len(starts))
    start, chosen = starts[-1], (x or _OWN[0], y or _OWN[1], stream or _OWN[2])
    if "satcurve" in start and chosen == _OWN:
        return list(documents)
    try:
        return list(_retold(start, documents, *chosen, window))
    except (KeyError, TypeError, AttributeError) as error:
        raise RecordError(
            f"the run's documents do not follow Bluesky's event model ({error!r}); export it again"
        ) from error


def _retold(
    start: Mapping[str, Any],
    documents: Sequence[Document],
    x: str,
    y: str,
    name: str,
    window: Sequence[float] | None,
) -> Iterator[Document]:
    uid = start["uid"]
    stream = _choose(_streams(uid, documents), x, y, name)
    if stream.repeats:
        logger.warning("%d events repeat a sequence number. The first of each is used.", stream.repeats)
    if not stream.unit(x):
        logger.warning("The run gives no unit for %s. It is taken to be in seconds.", x)
    seconds = in_seconds(stream.unit(x) or "s")
    events = list(stream.events.values())
    records = [_record(event, x, y, seconds or 1.0) for event in events]
    pulses = [data["pulse_time"] for kind, data in records if kind == "primary"]
    if not pulses:
        raise InputError(f"no event of the {name} stream has numbers for both {x} and {y}; choose other keys")

    stop = next((doc for kind, doc in documents if kind == "stop" and doc.get("run_start") == uid), None)
    shortest, longest = window or _measured_range(pulses, x)
    campaign = Campaign(
        Settings((shortest, longest), budget=len(pulses)),
        x_unit="s" if seconds else stream.unit(x),
        y_unit=stream.unit(y),
        x_label=x,
        y_label=y,
        order_known=False,
    )
    labels = {key: start[key] for key in _LABELS if key in start}
    yield "start", {**labels, "satcurve": campaign.metadata()}
    yield from _events(uid, campaign, records, [event["time"] for event in events])
    if stop is not None:
        yield "stop", {key: value for key, value in stop.items() if key != "num_events"}


def _streams(uid: str, documents: Sequence[Document]) -> dict[str, _Stream]:
    by_name: dict[str, _Stream] = {}
    by_descriptor: dict[str, _Stream] = {}
    for name, doc in documents:
        if name == "descriptor" and doc["run_start"] == uid:
            by_descriptor[doc["uid"]] = by_name.setdefault(doc.get("name") or "primary", _Stream())
            by_descriptor[doc["uid"]].keys.update(doc["data_keys"])
        elif name in ("event", "event_page") and (stream := by_descriptor.get(doc["descriptor"])):
            for event in events_in(name, doc):
                key = (doc["descriptor"], event["seq_num"])
                stream.repeats += key in stream.events
                stream.events.setdefault(key, event)
    return by_name


def _choose(streams: Mapping[str, _Stream], x: str, y: str, name: str) -> _Stream:
    if name not in streams:
        problem = f"the run has no {name} stream; choose one with --stream, and its keys with --x and --y"
    elif missing := [key for key in (x, y) if key not in streams[name].numeric()]:
        problem = (
            f"the run's {name} stream has no numeric key {' or '.join(map(repr, missing))}; "
            "name the pulse time with --x and the response with --y"
        )
    else:
        return streams[name]
    keys = [f"  {name}: {', '.join(s.numeric())}" for name, s in streams.items() if s.numeric()]
    if not keys:
        raise InputError("the run recorded no numbers; choose another")
    raise InputError("\n".join([f"{problem}. The numeric keys, by stream:", *keys]))


def _record(event: Mapping[str, Any], x: str, y: str, scale: float) -> Record:
    """A measurement, or a fault that says why the event is not one."""
    pulse, reading, error = (_scalar(event["data"].get(key)) for key in (x, y, f"{y}_error"))
    placed = is_number(pulse) and pulse >= 0
    dose = {"pulse_time": float(pulse * scale) if placed else 0.0, "purpose": Purpose.RECORDED.value}
    if placed and is_number(reading):
        error = float(error) if is_number(error) and error > 0 else 0.0
        return Record("primary", {**dose, "gpc": float(reading), "gpc_error": error})
    key, value = (y, reading) if placed else (x, pulse)
    cause = f"{key} is {'missing' if value is None else repr(value)} in event {event['seq_num']}"
    return Record("faults", {**dose, "kind": "bad_reading", "cause": f"{cause}, which was not fitted"})


def _scalar(value: Any) -> Any:
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def _measured_range(pulses: Sequence[float], x: str) -> tuple[float, float]:
    shortest, longest = min((p for p in pulses if p > 0), default=math.inf), max(pulses)
    if shortest >= longest:
        raise InputError(
            f"{x} takes fewer than two values above zero in this run; choose another --x, or give --window MIN MAX"
        )
    return shortest, longest


def _events(
    uid: str, campaign: Campaign, records: Sequence[Record], times: Sequence[float]
) -> Iterator[Document]:
    units = {"pulse_time": campaign.x_unit, "gpc": campaign.y_unit, "gpc_error": campaign.y_unit}
    counts: Counter[str] = Counter()
    for (stream, data), time in zip(records, times, strict=True):
        descriptor = f"{uid}-{stream}"
        if not counts[stream]:
            keys: dict[str, Any] = {
                key: {
                    "source": "satcurve",
                    "dtype": "number" if key in units else "string",
                    "shape": [],
                    "units": units.get(key, ""),
                }
                for key in data
            }
            about = {"uid": descriptor, "time": time, "run_start": uid, "name": stream}
            yield "descriptor", {**about, "data_keys": keys}
        counts[stream] += 1
        about = {"uid": f"{descriptor}-{counts[stream]}", "time": time, "descriptor": descriptor}
        stamps = dict.fromkeys(data, time)
        yield "event", {**about, "seq_num": counts[stream], "data": dict(data), "timestamps": stamps}
