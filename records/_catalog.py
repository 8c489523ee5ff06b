"""The databroker catalog: a copy of the journals in Tiled, embedded or on a server.

A run is copied whole and marked with its journal's size. So one step, `copy`, serves a finished
run, one that a crash or an outage left half copied, and a catalog that was deleted.
"""

import logging
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from event_model import unpack_event_page
from filelock import FileLock

from satcurve.errors import InputError, RecordError, SatcurveError
from satcurve.records._files import Document, read_documents

logger = logging.getLogger(__name__)

EMBEDDED = "embedded"
API_KEY_VARIABLE = "TILED_API_KEY"


def check_url(url: str) -> None:
    """A URL is stored with the run and shown in messages, so it may hold no secret."""
    parts = urlsplit(url)
    if parts.query or "@" in parts.netloc:
        raise InputError(f"the catalog's URL holds a query or a password; put the key in {API_KEY_VARIABLE}")
    if parts.scheme not in ("http", "https") or not parts.netloc:
        raise InputError(f"the catalog is {url!r}; give 'embedded', 'none', or a Tiled server's http(s) URL")


class Catalog:
    """``location`` is ``"embedded"``, for a catalog inside ``folder``, or a Tiled URL. It opens on first use."""

    def __init__(self, folder: Path, location: str = EMBEDDED) -> None:
        if location != EMBEDDED:
            check_url(location)
        self._folder, self.location = folder.resolve(), location
        self._client: Any = None
        self._opening = threading.Lock()

    @property
    def client(self) -> Any:
        with self._opening, self.explained():
            if self._client is None:
                self._client = self._open_embedded() if self.location == EMBEDDED else self._connect()
            return self._client

    def close(self) -> None:
        with self._opening:
            if self._client is not None:
                self._client.context.close()
                self._client = None

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn whatever Tiled raises into a `RecordError` that holds no key."""
        try:
            yield
        except SatcurveError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {error}".splitlines()[0]
            if key := os.environ.get(API_KEY_VARIABLE):
                cause = cause.replace(key, "***")
            if self.location == EMBEDDED:
                fix = f"delete {self._folder / 'catalog'} to have it rebuilt from the journals"
            else:
                fix = f"check that {self.location} is up and that {API_KEY_VARIABLE} is set"
            raise RecordError(f"the catalog cannot be used ({cause}); {fix}") from None

    def copy(self, uid: str, journal: Path) -> None:
        """Make the catalog's run match its journal, unless it already does."""
        from bluesky_tiled_plugins import TiledWriter

        client = self.client
        with self.explained(), self._lock():
            size = journal.stat().st_size
            if uid in client:
                if client[uid].metadata.get("journal_size", -1) >= size:
                    return
                client.delete_contents(uid, recursive=True, external_only=False)
            # Arrays are kept out of the tables, since SQLite's cannot hold them.
            writer, stopped = TiledWriter(client, max_array_size=0), False
            for name, doc in _once(read_documents(journal)):
                writer(name, doc)
                stopped = name == "stop"
            if not stopped:  # Only a stop makes the writer flush. It is taken out again below.
                writer("stop", {"uid": uid, "run_start": uid, "time": 0.0, "exit_status": "abort"})
            run = client[uid]
            metadata = {
                key: value for key, value in run.metadata_copy()[0].items() if stopped or key != "stop"
            }
            run.replace_metadata({**metadata, "journal_size": size}, drop_revision=True)

    def documents(self, uid: str) -> list[Document]:
        with self.explained():
            return [(name, dict(doc)) for name, doc in self.client[uid].documents() if doc]

    def _lock(self) -> FileLock:
        return FileLock(self._folder / "catalog.lock")

    def _connect(self) -> Any:
        from tiled.client import from_uri

        return from_uri(self.location, api_key=os.environ.get(API_KEY_VARIABLE), remember_me=False)

    def _open_embedded(self) -> Any:
        with warnings.catch_warnings(action="ignore"):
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
            tree = from_uri(
                f"sqlite:///{home / 'catalog.db'}",
                writable_storage=[str(home / "arrays"), f"sqlite:///{home / 'tables.db'}"],
                specs=[{"name": "CatalogOfBlueskyRuns", "version": "3.0"}],
                init_if_not_exists=True,
            )
            return from_context(Context.from_app(build_app(tree)))


def _once(documents: Iterator[Document]) -> Iterator[Document]:
    """Without the events that a rewound plan repeated, which would misalign Tiled's columns."""
    seen: set[tuple[str, int]] = set()
    for name, doc in documents:
        if name not in ("event", "event_page"):
            yield name, doc
            continue
        for event in unpack_event_page(doc) if name == "event_page" else [doc]:  # type: ignore[arg-type]
            if (key := (event["descriptor"], event["seq_num"])) not in seen:
                seen.add(key)
                yield "event", dict(event)
