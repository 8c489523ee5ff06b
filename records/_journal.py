"""The journal: one JSON-lines file for each run, on disk before the RunEngine's next message."""

import os
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from satcurve.errors import RecordError
from satcurve.records._files import to_json

_PARENT_KEYS = ("run_start", "descriptor", "resource", "stream_resource")


class _RunFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._size = 0
        self._unwritten = b""

    def append(self, name: str, doc: Mapping[str, Any]) -> None:
        """A line that cannot be written is kept, and tried again with the next."""
        self._unwritten += to_json({"name": name, "doc": doc}) + b"\n"
        try:
            with self.path.open("r+b" if self._size else "wb") as file:
                file.seek(self._size)
                file.write(self._unwritten)
                file.flush()
                os.fsync(file.fileno())
            if not self._size and os.name == "posix":
                folder = os.open(self.path.parent, os.O_RDONLY)
                os.fsync(folder)
                os.close(folder)
        except OSError as error:
            unsaved = f" Not yet saved: {doc['data']}" if name == "event" else ""
            raise RecordError(
                f"cannot write the journal {self.path} ({error.strerror}), so the run stops here; "
                f"free some space or fix the folder, then resume.{unsaved}"
            ) from error
        self._size += len(self._unwritten)
        self._unwritten = b""


class Journal:
    """A document callback that writes every run under ``folder``. Subscribe it before any other.

    It raises if it cannot write, which stops the plan before its next dose. While a campaign is
    open it holds a lock on ``tool``, and refuses any other campaign on that tool and folder.
    """

    def __init__(self, folder: str | os.PathLike[str], tool: str = "tool") -> None:
        self.folder = Path(folder)
        self._lock = FileLock(self.folder / f"{tool}.lock", timeout=0, thread_local=False)
        self._files: dict[str, _RunFile] = {}  # by the uid of each document that others refer to
        self._campaigns: set[str] = set()

    def __call__(self, name: str, doc: Mapping[str, Any]) -> None:
        if name == "start":
            self._open(doc)
        parent = doc["uid"] if name == "start" else next((doc[key] for key in _PARENT_KEYS if key in doc), "")
        if (file := self._files.get(parent)) is None:
            return
        if name in ("descriptor", "resource", "stream_resource"):
            self._files[doc["uid"]] = file
        try:
            file.append(name, doc)
        finally:
            if name == "stop":
                self._files = {uid: other for uid, other in self._files.items() if other is not file}
                if parent in self._campaigns:
                    self._campaigns.remove(parent)
                    self._lock.release()

    def claim(self) -> None:
        """Take the tool's lock, until a matching `release`."""
        try:
            (self.folder / "runs").mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except Timeout:
            raise RecordError(
                f"another campaign is running on this tool with the data folder {self.folder}; wait for it to end"
            ) from None
        except OSError as error:
            raise RecordError(
                f"cannot write to the data folder {self.folder} ({error.strerror}); choose another with --data"
            ) from error

    def release(self) -> None:
        self._lock.release()

    def _open(self, start: Mapping[str, Any]) -> None:
        if "satcurve" in start:
            self.claim()
            self._campaigns.add(start["uid"])
        (self.folder / "runs").mkdir(parents=True, exist_ok=True)
        when = datetime.fromtimestamp(start["time"], UTC)
        self._files[start["uid"]] = _RunFile(
            self.folder / "runs" / f"{when:%Y%m%dT%H%M%SZ}-{start['uid']}.jsonl"
        )
