"""The journal: one JSON-lines file for each run, on disk before the RunEngine's next message."""

import os
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from satcurve.errors import RecordError
from satcurve.records import _spare
from satcurve.records._files import is_monitor, sync_folder, to_json, when_free, write_whole
from satcurve.records._ownership import Instruments, Ownership

_PARENT_KEYS = ("run_start", "descriptor", "resource", "stream_resource")
_MOST_UNWRITTEN = 2**20  # bytes of monitors' events that wait for a folder to come back


class _RunFile:
    """One run's journal. While that cannot be written, the run is kept in a spare copy elsewhere."""

    def __init__(self, path: Path, spare: Path) -> None:
        self.path, self._spare = path, spare
        self.thread = threading.current_thread()  # the RunEngine's
        self._size = 0
        self._unwritten = b""
        self._essential: list[bytes] = []  # all but the monitors' events, which may run to gigabytes
        self._spared = False

    def append(self, name: str, doc: Mapping[str, Any]) -> None:
        """Write and sync. A line that cannot be written is kept, and tried again with the next."""
        line = _line(name, doc)
        self._essential.append(line)
        self._unwritten += line
        try:
            when_free(lambda: self._write(sync=True))
        except OSError as error:
            kept = self._keep_spare() if len(self._essential) > 1 else ""
            unsaved = f" Not yet saved: {doc['data']}" if name == "event" else ""
            raise RecordError(
                f"cannot write the journal {self.path} ({error.strerror}), so the run stops here; "
                f"free some space or fix the folder, then resume.{kept}{unsaved}"
            ) from error
        if self._spared:
            self._spared = False
            with suppress(OSError):
                self._spare.unlink()

    def append_lightly(self, name: str, doc: Mapping[str, Any]) -> None:
        """For a monitor's event: the next `append` syncs it, or reports that it cannot."""
        if len(self._unwritten) < _MOST_UNWRITTEN:
            self._unwritten += _line(name, doc)
        with suppress(OSError):
            self._write(sync=False)

    def _write(self, sync: bool) -> None:
        is_new = not self._size
        with self.path.open("r+b" if self.path.exists() else "wb") as file:
            if file.seek(0, os.SEEK_END) < self._size:  # It was deleted, or put back from a backup.
                self._size, self._unwritten, is_new = 0, b"".join(self._essential), True
            file.seek(self._size)
            file.write(self._unwritten)
            file.truncate()
            if sync:
                os.fsync(file.fileno())
        if is_new:
            sync_folder(self.path.parent)
        self._size += len(self._unwritten)
        self._unwritten = b""

    def _keep_spare(self) -> str:
        try:
            write_whole(self._spare, b"".join(self._essential))
        except OSError:
            return ""
        self._spared = True
        return f" The run is kept in {self._spare}, where resuming will find it."


def _line(name: str, doc: Mapping[str, Any]) -> bytes:
    return to_json({"name": name, "doc": doc}) + b"\n"


class Journal:
    """A document callback that writes every run under ``folder``. Subscribe it before any other.

    It raises if it cannot write, which stops the plan before its next dose. While a campaign is
    open it owns the tool, and any other campaign on that tool is refused. Any thread may call it.

    Parameters
    ----------
    folder
        The data folder.
    tool
        A name that tells the tools of one data folder apart. A `Session` gives a function in its
        place, which lists the profile's instruments; those are owned whatever the folder.
    """

    def __init__(
        self, folder: str | os.PathLike[str], tool: str | Callable[[], Instruments] = "tool"
    ) -> None:
        self.folder = Path(folder).absolute()  # A session may change directory while it runs.
        self._spares = _spare.folder_for(self.folder)
        named = {f"{tool} of {os.path.normcase(self.folder.resolve())}": "this tool"}
        self._ownership = Ownership(tool if callable(tool) else lambda: named)
        self._files: dict[str, _RunFile] = {}  # by the uid of each document that others refer to
        self._campaigns: set[str] = set()
        self._monitors: set[str] = set()  # the uids of their descriptors
        self._writing = threading.RLock()

    def __call__(self, name: str, doc: Mapping[str, Any]) -> None:
        with self._writing:
            self._record(name, doc)

    def _record(self, name: str, doc: Mapping[str, Any]) -> None:
        if name == "start":
            self._open(doc)
        parent = doc["uid"] if name == "start" else next((doc[key] for key in _PARENT_KEYS if key in doc), "")
        if (file := self._files.get(parent)) is None:
            return
        if name in ("descriptor", "resource", "stream_resource"):
            self._files[doc["uid"]] = file
        if name == "descriptor" and is_monitor(doc):
            self._monitors.add(doc["uid"])
        if parent in self._monitors or (name == "event" and threading.current_thread() is not file.thread):
            file.append_lightly(name, doc)
            return
        try:
            file.append(name, doc)
        finally:
            if name == "stop":
                self._files = {uid: other for uid, other in self._files.items() if other is not file}
                self._monitors &= self._files.keys()
                if parent in self._campaigns:
                    self._campaigns.remove(parent)
                    self.release()

    def claim(self, campaign: str = "a run that is about to start") -> None:
        """Own the tool, until a matching `release`. Whoever is refused it is told of ``campaign``."""
        try:
            (self.folder / "runs").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise RecordError(
                f"cannot write to the data folder {self.folder} ({error.strerror}); choose another with --data"
            ) from error
        self._ownership.take(f"{campaign}, in {self.folder}")
        _spare.bring_home(self.folder)

    def release(self) -> None:
        self._ownership.give_back()

    def _open(self, start: Mapping[str, Any]) -> None:
        if "satcurve" in start:
            sample = f" on {start['sample']}" if start.get("sample") else ""
            self.claim(f"run {start['uid'][:8]}{sample}")
            self._campaigns.add(start["uid"])
        (self.folder / "runs").mkdir(parents=True, exist_ok=True)
        when = datetime.fromtimestamp(start["time"], UTC)
        name = f"{when:%Y%m%dT%H%M%SZ}-{start['uid']}.jsonl"
        self._files[start["uid"]] = _RunFile(self.folder / "runs" / name, self._spares / name)
