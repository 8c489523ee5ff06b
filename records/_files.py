"""Files of documents: journals, and the JSON-lines and msgpack files that suitcase writes."""

import json
import logging
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from satcurve.errors import RecordError

logger = logging.getLogger(__name__)

Document = tuple[str, dict[str, Any]]


def read_documents(path: str | os.PathLike[str]) -> Iterator[Document]:
    """Yield ``(name, doc)``. A last line that a crash tore is skipped; any other damage is an error."""
    path = Path(path)
    try:
        yield from _msgpack(path) if path.suffix == ".msgpack" else _json_lines(path)
    except OSError as error:
        raise RecordError(f"cannot read {path} ({error.strerror}); check the name") from error


def to_json(item: Any) -> bytes:
    """Arrays become lists, and whatever else JSON lacks becomes text."""
    return json.dumps(item, default=lambda v: v.tolist() if hasattr(v, "tolist") else str(v)).encode()


def unpacker(file: IO[bytes] | None = None) -> Any:
    import msgpack

    return msgpack.Unpacker(file, object_hook=_numbers, strict_map_key=False)


def _pair(item: Any) -> Document:
    name, doc = (item["name"], item["doc"]) if isinstance(item, dict) else item
    if not (isinstance(name, str) and isinstance(doc, dict)):
        raise ValueError("not a name and a document")
    return name, doc


def _json_lines(path: Path) -> Iterator[Document]:
    with path.open("rb") as file:
        for number, line in enumerate(file, start=1):
            if not line.strip():
                continue
            try:
                document = _pair(json.loads(line))
            except (ValueError, KeyError, TypeError) as error:
                if number > 1 and not file.read().strip(b"\0\r\n "):
                    logger.warning("The last line of %s is incomplete and was skipped.", path.name)
                    return
                raise RecordError(
                    f"line {number} of {path} is not a Bluesky document; "
                    "give a journal or a suitcase file (a table goes to `satcurve fit`), or mend that line"
                ) from error
            yield document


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
