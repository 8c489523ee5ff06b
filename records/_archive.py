"""A data folder: finds runs by name, and keeps the catalog up with the journals."""

import logging
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from operator import itemgetter
from pathlib import Path
from typing import Any

from satcurve.errors import RecordError
from satcurve.records import _spare
from satcurve.records._catalog import EMBEDDED, Catalog
from satcurve.records._files import Document, read_documents
from satcurve.records._index import Index
from satcurve.records._lookup import Start, pick

logger = logging.getLogger(__name__)


def default_folder() -> Path:
    return Path(os.environ.get("SATCURVE_DATA") or "satcurve-data")


def _order(starts: Sequence[Start]) -> str:
    """The key that puts runs in order. A session numbers a folder's runs, which holds if the clock is set back."""
    numbers = {start["scan_id"] for start in starts if "profile" in start and "scan_id" in start}
    return "scan_id" if len(numbers) == len(starts) else "time"


class Archive:
    """The runs under ``folder``. ``catalog`` is ``"embedded"``, ``"none"`` or a Tiled URL.

    By default it is the embedded one, unless the folder's last run did without it. A server is never
    contacted on the word of a recorded run.
    """

    def __init__(self, folder: str | os.PathLike[str] | None = None, catalog: str | None = None) -> None:
        self.folder = default_folder() if folder is None else Path(folder)
        if catalog is None:
            catalog = EMBEDDED if self._last_catalog() == EMBEDDED else "none"
        self.catalog = None if catalog == "none" else Catalog(self.folder, catalog)

    def journals(self) -> list[tuple[Start, Path]]:
        """Each journal with the parts of its start document that tell runs apart, oldest first."""
        found = self._index().headings()
        order = _order([start for start, _ in found])
        return sorted(found, key=lambda pair: pair[0][order])

    def digests(self, digest: Callable[[Path], Any]) -> dict[str, Any]:
        """By uid, ``digest`` of each journal: a value that JSON can hold, remembered until the journal changes."""
        index = self._index()
        digests = index.digests(digest)
        return {start["uid"]: digests[path] for start, path in index.headings()}

    def _last_catalog(self) -> str:
        if not (journals := self.journals()):
            return EMBEDDED
        start, _ = journals[-1]
        return start.get("profile", {}).get("catalog", EMBEDDED)

    def _journals_by_uid(self) -> dict[str, Path]:
        return {start["uid"]: path for start, path in self.journals()}

    def _index(self) -> Index:
        paths = {path.name: path for path in (self.folder / "runs").glob("*.jsonl")}
        return Index(self.folder, (paths | _spare.copies(self.folder)).values())

    def next_scan_id(self) -> int:
        return 1 + max((start.get("scan_id", 0) for start, _ in self.journals()), default=0)

    def journal(self, run: str) -> list[Document]:
        """A run's documents without opening the catalog. ``run`` may also be a file of documents."""
        if Path(run).is_file():
            return list(read_documents(run))
        journals = self.journals()
        uid = self._uid([start for start, _ in journals], run)
        return list(read_documents(next(path for start, path in journals if start["uid"] == uid)))

    def read(self, run: str) -> list[Document]:
        """A run's documents from its journal. The catalog is opened only if it has runs that no journal does."""
        starts = self.starts()
        journals = self._journals_by_uid()
        uid = self._uid(starts, run)
        return list(read_documents(journals[uid])) if uid in journals else self.documents(uid)

    def not_copied(self) -> dict[str, Path]:
        """By uid, the journals that the catalog is not known to hold whole.

        The oldest comes first, since databroker's ``db[-1]`` is the run that was copied last.
        """
        if self.catalog is None or not self.folder.is_dir():  # A folder that has gone may yet come back.
            return {}
        held = self.catalog.holdings()
        journals = self.journals()
        return {
            start["uid"]: path for start, path in journals if held.get(start["uid"]) != path.stat().st_size
        }

    def catalog_can_wait(self) -> bool:
        """Whether the catalog may be left behind until it is next opened, which brings it up to date.

        So it may if it lacks only dry runs. A real run deserves its second copy, and a server's catalog
        has readers that know nothing of the journals.
        """
        if self.catalog is None:
            return True
        if self.catalog.location != EMBEDDED:
            return False
        real = {start["uid"] for start, _ in self.journals() if not start.get("simulated")}
        try:
            return not (real and real & self.not_copied().keys())
        except RecordError:  # Copying meets it again, and reports it.
            return False

    def sync(self) -> None:
        """Copy to the catalog every run that it lacks, or has only part of."""
        if self.catalog is None:
            return
        failure = None
        for uid, path in self.not_copied().items():
            self.catalog.client  # noqa: B018  (a catalog that is down fails every run alike)
            try:
                self.catalog.copy(uid, path)
            except RecordError as error:  # One bad run must not keep the others out.
                failure = error
        if failure:
            raise failure

    def starts(self) -> list[Start]:
        """Every run, in the journals or the embedded catalog, oldest first."""
        starts = {start["uid"]: start for start, _ in self.journals()}
        if self.catalog is not None and self.catalog.location == EMBEDDED:
            try:
                for uid in self.catalog.holdings().keys() - starts.keys():
                    with self.catalog.explained(), suppress(KeyError):  # Someone may have deleted it.
                        starts[uid] = self.catalog.client[uid].metadata["start"]
            except RecordError as error:
                logger.warning("Using the journals alone: %s.", error)
        return sorted(starts.values(), key=itemgetter(_order(list(starts.values()))))

    def documents(self, run: str) -> list[Document]:
        """A run's documents from the catalog, or from its journal if the catalog fails."""
        if Path(run).is_file() or self.catalog is None or not self.folder.is_dir():
            return self.journal(run)
        uid = self._uid(self.starts(), run)
        if self.catalog.location == EMBEDDED:
            with suppress(RecordError):  # In order. If it is this run that fails, it does so again below.
                self.sync()
        try:
            for start, path in self.journals():
                if start["uid"] == uid:
                    self.catalog.copy(uid, path)
            return self.catalog.documents(uid)
        except RecordError as error:
            if uid not in self._journals_by_uid():
                raise
            logger.warning("Reading the journal: %s.", error)
            return self.journal(uid)

    def close(self) -> None:
        if self.catalog is not None:
            self.catalog.close()

    def _uid(self, starts: Sequence[Start], run: str) -> str:
        hint = "`satcurve runs` lists them" if starts else "record one with `satcurve run`, or give --data"
        return pick(starts, run, self.folder, hint)["uid"]
