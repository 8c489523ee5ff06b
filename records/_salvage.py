"""Reading on past the holes in a journal, and naming what they took."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import groupby
from typing import Any

Document = tuple[str, dict[str, Any]]

_OPENING = b'{"name": "'


class Salvage:
    """Takes a file's documents in order. Until one is damaged, they pass through as they are.

    Events whose descriptor is lost get a new one, for a stream named ``unnamed_<n>``.
    """

    def __init__(self) -> None:
        self._damaged: list[int] = []
        self._run: str | None = None
        self._streams: dict[str, str] = {}  # by the uid of each descriptor
        self._numbers: dict[str, set[int]] = defaultdict(set)
        self._counts: dict[str, int] = {}
        self._unnamed: list[str] = []

    def intact(self, name: str, doc: dict[str, Any]) -> Iterator[Document]:
        if name == "start":
            self._run = doc.get("uid")
        elif name == "descriptor":
            if self._damaged and doc.get("uid") in self._streams:
                return
            self._streams[doc.get("uid", "")] = doc.get("name", "primary")
        elif name == "stop":
            self._counts = doc.get("num_events") or {}
        elif name in ("event", "event_page") and "descriptor" in doc:
            if self._damaged and doc["descriptor"] not in self._streams:
                yield "descriptor", self._descriptor_for(doc, paged=name == "event_page")
            numbers = doc.get("seq_num", [])
            stream = self._streams.get(doc["descriptor"], "")
            self._numbers[stream].update(numbers if isinstance(numbers, list) else [numbers])
        yield name, doc

    def damaged(self, number: int, line: bytes) -> Iterator[Document]:
        """A whole document may follow the hole on its line."""
        self._damaged.append(number)
        start = line.find(_OPENING)
        while start >= 0:
            item = None
            with suppress(ValueError):
                item, _ = json.JSONDecoder().raw_decode(line[start:].decode(errors="replace"))
            if item and isinstance(item.get("doc"), dict):
                yield from self.intact(item["name"], item["doc"])
            start = line.find(_OPENING, start + 1)

    def losses(self) -> str:
        """In words; empty if nothing was damaged."""
        if not self._damaged:
            return ""
        losses = [f"holes in {len(self._damaged)} of its lines, from line {self._damaged[0]}"]
        for stream in sorted({*self._numbers, *self._counts}):
            numbers = self._numbers[stream]
            if self._unnamed and stream not in self._streams.values():
                losses.append(f"the descriptor of {stream} is missing")
            elif missing := set(range(1, max([*numbers, self._counts.get(stream, 0)]) + 1)) - numbers:
                losses.append(f"{stream} is missing event {_spans(missing)}")
        if self._unnamed:
            losses.append(f"events with no descriptor are in {', '.join(self._unnamed)}")
        if not self._counts:
            losses.append("with no stop document, later events may be missing too")
        return "; ".join(losses)

    def _descriptor_for(self, event: dict[str, Any], paged: bool) -> dict[str, Any]:
        name = f"unnamed_{len(self._unnamed) + 1}"
        self._unnamed.append(name)
        self._streams[event["descriptor"]] = name
        return {
            "uid": event["descriptor"],
            "run_start": self._run,
            "time": event["time"][0] if paged else event["time"],
            "name": name,
            "data_keys": {
                key: _data_key(value[0] if paged else value) for key, value in event["data"].items()
            },
            "configuration": {},
            "object_keys": {},
            "hints": {},
        }


def _data_key(value: Any) -> dict[str, Any]:
    dtypes = {list: "array", str: "string", bool: "boolean", int: "integer"}
    shape = [len(value)] if isinstance(value, list) else []
    return {"source": "unknown", "dtype": dtypes.get(type(value), "number"), "shape": shape}


def _spans(numbers: Iterable[int], most: int = 10) -> str:
    """As ``2, 5 to 7``."""
    spans = []
    for _, pairs in groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0]):
        first, *rest = (number for _, number in pairs)
        spans.append(f"{first} to {rest[-1]}" if rest else str(first))
    return ", ".join(spans[:most]) + (" and more" if len(spans) > most else "")
