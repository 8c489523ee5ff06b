"""One campaign at a time owns an instrument, among all the processes, users and data folders of a computer.

Each address has a file that the operating system locks, so a crash frees it. A note beside it names the owner.
"""

import getpass
import hashlib
import os
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from satcurve.errors import RecordError

Instruments = Mapping[str, str]
"""For each address, spelt the one way that every profile comes to, what to call it: "the reactor at COM3"."""

_NOTE_DELAY = 0.2  # seconds that an owner may take between locking and writing its note


class Ownership:
    """Holds all of ``instruments()`` or none, from the first `take` to its matching `give_back`."""

    def __init__(self, instruments: Callable[[], Instruments]) -> None:
        self._instruments = instruments
        self._held = ExitStack()
        self._notes: list[Path] = []
        self._depth = 0

    def take(self, campaign: str) -> None:
        """Raise `RecordError` if another has one of them. Anyone refused from now on is told of ``campaign``."""
        if not self._depth:
            self._lock_all()
        self._depth += 1
        owner = f"{campaign} (process {os.getpid()} of {_user()}, since {time.strftime('%Y-%m-%d %H:%M')})"
        for note in self._notes:
            _write_note(note, owner)

    def give_back(self) -> None:
        self._depth = max(self._depth - 1, 0)
        if not self._depth:
            self._held.close()

    def _lock_all(self) -> None:
        notes = []
        with ExitStack() as held:
            # In one order, so that of two campaigns that start together one gets through.
            for address, name in sorted(self._instruments().items()):
                path = _folder() / f"{hashlib.sha256(os.fsencode(address)).hexdigest()[:16]}.lock"
                notes.append(note := path.with_suffix(".owner"))
                held.callback(_lock(path, name, note).release)
                held.callback(_remove, note)
                _remove(note)  # A crash leaves its note.
            self._held, self._notes = held.pop_all(), notes


def _folder() -> Path:
    """Not the temporary folder that Python would choose, which may be a user's own."""
    if chosen := os.environ.get("SATCURVE_LOCKS"):
        return Path(chosen).absolute()
    shared = os.environ.get("PUBLIC", r"C:\Users\Public") if sys.platform == "win32" else "/tmp"
    return Path(shared, "satcurve-locks")


def _lock(path: Path, name: str, note: Path) -> FileLock:
    lock = FileLock(path, timeout=0, mode=0o666, thread_local=False)
    try:
        with suppress(FileExistsError):
            path.parent.mkdir(parents=True)
            path.parent.chmod(0o777)
        lock.acquire()
    except Timeout:
        raise RecordError(
            f"another campaign is running on {name}: {_read_note(note)}; wait for it to end, or stop it"
        ) from None
    except OSError as error:
        raise RecordError(
            f"cannot lock {name} in {path.parent} ({error.strerror}); let every user write to that folder, "
            "or give them all another in SATCURVE_LOCKS"
        ) from error
    return lock


def _write_note(note: Path, owner: str) -> None:
    """As a new file, since anyone may have put a link in its place."""
    _remove(note)
    with suppress(OSError), note.open("x", encoding="utf-8", errors="replace") as file:
        file.write(owner)
        note.chmod(0o644)


def _read_note(note: Path) -> str:
    for delay in (0, _NOTE_DELAY):
        time.sleep(delay)
        with suppress(OSError):
            if owner := note.read_text(encoding="utf-8", errors="replace"):
                return owner
    return "one that has left no name"


def _remove(note: Path) -> None:
    with suppress(OSError):
        note.unlink()


def _user() -> str:
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):
        return "an unnamed user"
