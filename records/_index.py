"""What is known of each journal in a data folder, kept so that listing a thousand runs reads one file.

It is only a cache: an entry counts while its journal's size and time stamp are as they were.
"""

import json
import logging
from collections.abc import Callable, Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from satcurve.errors import RecordError
from satcurve.records._files import read_documents, write_whole
from satcurve.records._lookup import Start

logger = logging.getLogger(__name__)

_LAYOUT = 1
_KEPT = ("uid", "time", "scan_id", "plan_name", "sample", "simulated")
_KEPT_WITHIN = {"profile": "catalog", "satcurve": "resumes"}


class Index:
    def __init__(self, folder: Path, paths: Iterable[Path]) -> None:
        self._file = folder / "index.json"
        self._stored = self._load()
        self._entries: dict[Path, dict[str, Any]] = {}
        for path in paths:
            if entry := self._entry(path):
                self._entries[path] = entry
            else:
                logger.warning("%s does not begin with a start document and was passed over.", path)
        self._save()

    def headings(self) -> list[tuple[Start, Path]]:
        """Each journal with the parts of its start document that tell runs apart."""
        return [(entry["heading"], path) for path, entry in self._entries.items()]

    def digests(self, digest: Callable[[Path], Any]) -> dict[Path, Any]:
        """``digest`` of each journal, which is called again only once that changes or if it gave ``None``."""
        for path, entry in self._entries.items():
            if entry.get("digest") is None:
                self._entries[path] = {**entry, "digest": digest(path)}
        self._save()
        return {path: entry["digest"] for path, entry in self._entries.items()}

    def _entry(self, path: Path) -> dict[str, Any] | None:
        try:
            status = path.stat()
            stamp = [status.st_size, status.st_mtime_ns]
            known = self._stored.get(path.name)
            if isinstance(known, dict) and known.get("stamp") == stamp:
                return known
            with closing(read_documents(path)) as documents:  # type: ignore[type-var]
                name, doc = next(documents)
        except (OSError, RecordError, StopIteration):
            return None
        return {"stamp": stamp, "heading": _heading(doc)} if name == "start" else None

    def _load(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(self._file.read_bytes())
            if stored["layout"] == _LAYOUT:
                return dict(stored["journals"])
        return {}

    def _save(self) -> None:
        entries = {path.name: entry for path, entry in self._entries.items()}
        if entries != self._stored and self._file.parent.is_dir():
            with suppress(OSError):  # A folder that cannot be written is only slower.
                write_whole(self._file, json.dumps({"layout": _LAYOUT, "journals": entries}).encode())
        self._stored = entries


def _heading(start: Start) -> Start:
    heading = {key: start[key] for key in _KEPT if key in start}
    for table, key in _KEPT_WITHIN.items():
        if isinstance(values := start.get(table), dict):
            heading[table] = {key: values[key]} if key in values else {}
    return heading
