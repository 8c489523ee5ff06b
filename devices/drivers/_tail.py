"""The lines that another program adds to a file."""

import codecs
import glob
import math
import os
import re
import time
from contextlib import suppress
from typing import BinaryIO, NamedTuple

_HEAD_LINES = 100  # enough to hold a title, a header and some rows that show the layout
_HEAD_BYTES = 1 << 16
_LANDMARK_BYTES = 256
_MOST_BYTES = 1 << 22  # A longer backlog is passed over.
_LINE_END = re.compile(r"\r\n?|\n")
_WIDE = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}


class Lines(NamedTuple):
    """``file`` counts the files that were followed, and ``head`` is how this one began, above ``new``."""

    file: int
    head: tuple[str, ...]
    new: list[str]


class Tail:
    """``pattern`` is a path, or has wildcards for a program that names each file anew.

    Of several matches it follows a new one at once. It leaves a file for an older one that is being
    written, once its own has been still for ``patience`` seconds or if that was never seen to change.

    The file is open only while it is read, since Windows could not otherwise rename it. It counts as
    the same file while the last lines read are still in their place, however it is saved.
    """

    def __init__(self, pattern: str, encoding: str | None = None, patience: float = 5.0) -> None:
        self._pattern, self._stated, self._patience = pattern, encoding, patience
        self._path = ""
        self._known: dict[str, tuple[int, int]] = {}  # when each match was last changed, and its size
        self._last_change = -math.inf  # of the file that is followed
        self._looked = False
        self._files = 0
        self._offset, self._landmark = 0, b""  # how far it is read, and the last bytes before there
        self._wide: str | None = None
        self._head: tuple[str, ...] = ()
        self._skipped = False

    def read(self) -> Lines | None:
        """The whole lines added since the last call. The first call passes over what is there."""
        is_first, self._looked = not self._looked, True
        has_old_rows = self._choose() or is_first
        with open(self._path, "rb") as file:
            size, start = os.fstat(file.fileno()).st_size, file.read(_HEAD_BYTES)
            self._wide = _WIDE.get(start[:2])
            file.seek(self._offset - len(self._landmark))
            if file.read(len(self._landmark)) != self._landmark:
                self._begin()
            if has_old_rows or size - self._offset > _MOST_BYTES:
                self._skip_to_end(file, start, size)
                return None
            file.seek(self._offset)
            new = self._whole_lines(file.read(_MOST_BYTES))
        head = self._head
        if not self._skipped:
            self._head = (*head, *new)[:_HEAD_LINES]
        return Lines(self._files, head, new) if new else None

    def _choose(self) -> bool:
        """Settle which file to follow. Returns whether that is a change to one that was there before."""
        matches = _matches(self._pattern)
        if not matches:
            raise FileNotFoundError("there is no such file")
        fresh = matches.keys() - self._known.keys()
        changed = {path for path in matches if matches[path] != self._known.get(path)} - fresh
        self._known = matches
        if self._path in changed:
            self._last_change = time.monotonic()
        is_still = time.monotonic() > self._last_change + self._patience
        if fresh:
            candidates = fresh
        elif self._path not in matches:
            candidates = set(matches)
        elif changed and is_still and self._path not in changed:
            candidates = changed
        else:
            return False
        self._path, self._last_change = max(candidates, key=matches.__getitem__), -math.inf
        return not fresh

    def _begin(self) -> None:
        self._files += 1
        self._offset, self._landmark = 0, b""
        self._head, self._skipped = (), False

    def _skip_to_end(self, file: BinaryIO, start: bytes, size: int) -> None:
        self._begin()
        self._head = tuple(self._whole_lines(start)[:_HEAD_LINES])
        if self._offset < (near_end := (size - _HEAD_BYTES) // 2 * 2):
            self._offset, self._landmark, self._skipped = near_end, b"", True
        file.seek(self._offset)
        self._whole_lines(file.read(size - self._offset))

    def _whole_lines(self, data: bytes) -> list[str]:
        """Moves on to the end of the last whole line, so that a half-written one is read again."""
        ends = [end.encode(self._wide or "ascii") for end in "\r\n"]
        size = max((data.rfind(end) + len(end) for end in ends if end in data), default=0)
        self._offset += size
        self._landmark = (self._landmark + data[:size])[-_LANDMARK_BYTES:]
        text = self._decoded(data[:size], self._wide or self._stated)
        return [line for line in _LINE_END.split(text.removeprefix("\ufeff")) if line.strip()]

    def _decoded(self, data: bytes, encoding: str | None) -> str:
        try:
            return data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            return data.decode(encoding or "cp1252", errors="replace")


def _matches(pattern: str) -> dict[str, tuple[int, int]]:
    """When each file was last changed, and its size. Brackets are part of a name if any file has them so."""
    paths = [pattern] if os.path.exists(pattern) else glob.glob(pattern.replace("[", "[[]"))
    found = {}
    for path in paths or glob.glob(pattern):
        with suppress(OSError):  # It has just been renamed.
            status = os.stat(path)
            found[path] = status.st_mtime_ns, status.st_size
    return found
