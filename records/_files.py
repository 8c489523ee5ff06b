"""Files of documents: journals, and the JSON-lines and msgpack files that suitcase writes."""

import json
import logging
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeVar

from satcurve.errors import RecordError
from satcurve.records._salvage import Document as Document
from satcurve.records._salvage import Salvage

logger = logging.getLogger(__name__)

T = TypeVar("T")

_IN_USE_PAUSES = (0.05, 0.1, 0.2, 0.5, 1.0) if sys.platform == "win32" else ()  # s


def read_documents(path: str | os.PathLike[str]) -> Iterator[Document]:
    """Yield ``(name, doc)``. A last line that a crash tore is skipped.

    A journal with holes gives what is left of it, with a warning that names what is missing. Any
    other damage is an error.
    """
    path = Path(path)
    try:
        yield from _msgpack(path) if path.suffix == ".msgpack" else _json_lines(path)
    except OSError as error:
        raise RecordError(f"cannot read {path} ({error.strerror}); check the name") from error


def to_json(item: Any) -> bytes:
    """Arrays become lists, and whatever else JSON lacks becomes text."""
    return json.dumps(item, default=lambda v: v.tolist() if hasattr(v, "tolist") else str(v)).encode()


def is_monitor(descriptor: Mapping[str, Any]) -> bool:
    """Bluesky names a monitor's stream ``<signal>_monitor``, or ``monitor-<id>`` if given no name."""
    name = descriptor.get("name", "")
    return name.endswith("_monitor") or name.startswith("monitor-")


def write_whole(path: Path, content: bytes) -> None:
    """Replace the file in one step, so that a crash leaves the old or the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".draft")
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    when_free(lambda: draft.replace(path))
    sync_folder(path.parent)


def when_free(use: Callable[[], T]) -> T:
    """Windows refuses a file while a virus scanner, a backup or another reader has it open, so try for a while."""
    for pause in _IN_USE_PAUSES:
        with suppress(PermissionError):
            return use()
        time.sleep(pause)
    return use()


def sync_folder(folder: Path) -> None:
    """Make a new name last through a power cut. Windows and some network drives have no way to."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def unpacker(file: IO[bytes] | None = None) -> Any:
    import msgpack

    return msgpack.Unpacker(file, object_hook=_numbers, strict_map_key=False)


def _pair(item: Any) -> Document:
    name, doc = (item["name"], item["doc"]) if isinstance(item, dict) else item
    if not (isinstance(name, str) and isinstance(doc, dict)):
        raise ValueError("not a name and a document")
    return name, doc


def _json_lines(path: Path) -> Iterator[Document]:
    salvage = Salvage()
    monitored = False  # Two threads may then have written over each other, even with no hole to show it.
    with path.open("rb") as file:
        for number, line in enumerate(file, start=1):
            if not line.strip():
                continue
            try:
                name, doc = _pair(json.loads(line.decode("utf-8-sig")))
            except (ValueError, KeyError, TypeError) as error:
                if number > 1 and _is_at_the_end(file) and not line.startswith(b"\0"):
                    logger.warning("The last line of %s is incomplete and was skipped.", path.name)
                    break
                if number == 1 or not (monitored or b"\0" in line):
                    raise RecordError(
                        f"line {number} of {path} is not a Bluesky document; "
                        "give a journal or a suitcase file (a table goes to `satcurve fit`), or mend that line"
                    ) from error
                yield from salvage.damaged(number, line)
            else:
                monitored |= name == "descriptor" and is_monitor(doc)
                yield from salvage.intact(name, doc)
    if losses := salvage.losses():
        logger.warning("%s is damaged, and the rest of it was read: %s.", path.name, losses)


def _is_at_the_end(file: IO[bytes]) -> bool:
    place = file.tell()
    at_the_end = not any(line.strip(b"\0\r\n ") for line in file)
    file.seek(place)
    return at_the_end


def _msgpack(path: Path) -> Iterator[Document]:
    with path.open("rb") as file:
        items, end = unpacker(file), 0
        try:
            for item in items:
                yield _pair(item)
                end = items.tell()
        except (ValueError, KeyError, TypeError) as error:
            raise RecordError(f"{path} is not a suitcase msgpack file ({error}); check the name") from error
    if end < path.stat().st_size:
        logger.warning("The last document of %s is incomplete and was skipped.", path.name)


def _numbers(item: dict[Any, Any]) -> Any:
    """Decode msgpack-numpy's plain arrays and scalars. Its own decoder would also unpickle objects."""
    import numpy as np

    fields = {key.decode() if isinstance(key, bytes) else key: value for key, value in item.items()}
    if not {"nd", "type", "data"} <= fields.keys():
        return item
    if fields.get("kind") in (b"O", b"V", "O", "V"):
        return None
    return np.frombuffer(fields["data"], dtype=fields["type"]).reshape(fields.get("shape", ())).tolist()
