"""The databroker catalog: a copy of the journals in Tiled, embedded or on a server.

A run is copied whole and marked with its journal's size. So one step, `copy`, serves a finished
run, one that a crash or an outage left half copied, and a catalog that was deleted.
"""

import importlib
import json
import logging
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock

from satcurve.records import _remote, _spare
from satcurve.records._files import Document, is_monitor, read_documents, write_whole

EMBEDDED = "embedded"

# Tiled reads its paths as URLs, and never unquotes them.
_URL_MARKS = re.compile(r"[#?\t\r\n\ud800-\udfff]|%[0-9a-fA-F]{2}")
_CLIENT_MODULES = ("event_model", "tiled.client", "bluesky_tiled_plugins")
_SERVER_MODULES = ("tiled.catalog.adapter", "tiled.server.app", "bluesky_tiled_plugins.exporters")


def documents_of(run: Any) -> list[Document]:
    """The documents of a run in Tiled, without the empty stop that it gives an unfinished one."""
    return [(name, dict(doc)) for name, doc in run.documents() if doc]


class Catalog:
    """``location`` is ``"embedded"``, for a catalog inside ``folder``, or a Tiled URL. It opens on first use."""

    def __init__(self, folder: Path, location: str = EMBEDDED) -> None:
        if location != EMBEDDED:
            _remote.check_url(location)
        self._folder, self.location = folder.resolve(), location
        self._client: Any = None
        self._opening = threading.Lock()
        self._copied: dict[str, int] = {}
        self._ledger = self._folder / "catalog" / "copied.json"

    @property
    def client(self) -> Any:
        """Raises at once if a server is down, whether or not it was up before."""
        with self._opening, self.explained():
            if self._client is None:
                embedded = self.location == EMBEDDED
                self._client = self._open_embedded() if embedded else _remote.connect(self.location)
            elif self.location != EMBEDDED:
                _remote.probe(self.location)
            return self._client

    def load_libraries(self) -> None:
        """Import what `client` and `copy` need, which takes seconds."""
        names = _CLIENT_MODULES + (_SERVER_MODULES if self.location == EMBEDDED else ())
        if missing := [name for name in names if name not in sys.modules]:
            with warnings.catch_warnings(action="ignore"):
                for name in missing:
                    importlib.import_module(name)

    def close(self) -> None:
        with self._opening:
            if self._client is not None:
                self._client.context.close()
                self._client = None

    def explained(self) -> AbstractContextManager[None]:
        if self.location == EMBEDDED:
            fix = f"delete {self._folder / 'catalog'} to have it rebuilt from the journals"
        else:
            fix = f"check that the Tiled server at {self.location} is up"
        return _remote.explained(fix)

    def holdings(self) -> dict[str, int]:
        """By uid, the size of the journal that each run was copied from, as far as is known without asking.

        The embedded catalog keeps a list beside it. If that is missing it is asked, once.
        """
        if self.location != EMBEDDED:
            return dict(self._copied)
        if not self._ledger.with_name("catalog.db").exists():
            return {}
        if (listed := self._listed()) is None:
            client = self.client
            with self.explained(), self._lock():
                listed = self._list_anew(client)
        return listed

    def copy(self, uid: str, journal: Path) -> None:
        """Make the catalog's run match its journal, unless it already does."""
        client = self.client
        with self.explained(), self._lock():
            size = self._copied[uid] = _copy(client, uid, journal)
            if self.location == EMBEDDED:
                listed = self._listed() or self._list_anew(client)
                write_whole(self._ledger, json.dumps({**listed, uid: size}).encode())

    def _listed(self) -> dict[str, int] | None:
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads(self._ledger.read_bytes()))
        return None

    def _list_anew(self, client: Any) -> dict[str, int]:
        listed = {uid: run.metadata.get("journal_size", -1) for uid, run in client.items()}
        with suppress(OSError):
            write_whole(self._ledger, json.dumps(listed).encode())
        return listed

    def documents(self, uid: str) -> list[Document]:
        with self.explained():
            return documents_of(self.client[uid])

    def _lock(self) -> FileLock:
        return FileLock(self._folder / "catalog.lock")

    def _open_embedded(self) -> Any:
        self.load_libraries()
        from bluesky_tiled_plugins.exporters import json_seq_exporter
        from tiled.catalog import from_uri
        from tiled.client import Context, from_context
        from tiled.media_type_registration import default_serialization_registry
        from tiled.server.app import build_app

        logging.getLogger("tiled.server.app").setLevel(logging.WARNING)
        home = self._folder / "catalog"
        default_serialization_registry.register("BlueskyRun", "application/json-seq", json_seq_exporter)
        (home / "arrays").mkdir(parents=True, exist_ok=True)
        with self._lock():
            if not (home / "catalog.db").exists():
                self._ledger.unlink(missing_ok=True)
            if _URL_MARKS.search(str(home)):
                home = _spare.plain_link(home)
            tree = from_uri(
                f"sqlite:///{home / 'catalog.db'}",
                writable_storage=[str(home / "arrays"), f"sqlite:///{home / 'tables.db'}"],
                specs=[{"name": "CatalogOfBlueskyRuns", "version": "3.0"}],
                init_if_not_exists=True,
            )
            return from_context(Context.from_app(build_app(tree)))


def _copy(client: Any, uid: str, journal: Path) -> int:
    """Returns the size of the journal that the catalog now matches."""
    from bluesky_tiled_plugins import TiledWriter

    size = journal.stat().st_size
    if uid in client:
        if client[uid].metadata.get("journal_size", -1) >= size:
            return size
        client.delete_contents(uid, recursive=True, external_only=False)
    # Arrays are kept out of the tables, since SQLite's cannot hold them.
    writer, stopped = TiledWriter(client, max_array_size=0), False
    for name, doc in _in_order(_once(read_documents(journal))):
        writer(name, doc)
        stopped = name == "stop"
    if not stopped:  # Only a stop makes the writer flush. It is taken out again below.
        writer("stop", {"uid": uid, "run_start": uid, "time": 0.0, "exit_status": "abort"})
    run = client[uid]
    metadata = dict(run.metadata_copy()[0])
    if not stopped:
        metadata.pop("stop", None)
    run.replace_metadata({**metadata, "journal_size": size}, drop_revision=True)
    return size


def _once(documents: Iterator[Document]) -> Iterator[Document]:
    """Without the events that a rewound plan repeated, which would misalign Tiled's columns."""
    from event_model import unpack_event_page  # It loads NumPy, which a list of runs can do without.

    seen: set[tuple[str, int]] = set()
    for name, doc in documents:
        if name not in ("event", "event_page"):
            yield name, doc
            continue
        for event in unpack_event_page(doc) if name == "event_page" else [doc]:  # type: ignore[arg-type]
            if (key := (event["descriptor"], event["seq_num"])) not in seen:
                seen.add(key)
                yield "event", dict(event)


def _in_order(documents: Iterator[Document]) -> Iterator[Document]:
    """Tiled orders events by time, so a campaign's are held from running backwards when the clock does."""
    is_campaign, latest = False, 0.0
    monitors: set[str] = set()
    for name, doc in documents:
        if name == "start":
            is_campaign = "satcurve" in doc
        elif name == "descriptor" and is_monitor(doc):
            monitors.add(doc["uid"])
        elif name == "event" and is_campaign and doc["descriptor"] not in monitors:
            latest = doc["time"] if doc["time"] >= latest else latest + 1e-6
            doc = {**doc, "time": latest}
        yield name, doc
