"""Documents over Bluesky's 0MQ proxy, framed as ``prefix name payload``.

Bluesky's own publisher and dispatcher pickle by default, so that whoever can reach the proxy can run
code in every subscriber. Here the payload is written as JSON, and read as JSON or msgpack.
"""

import json
import logging
import re
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from satcurve.errors import InputError
from satcurve.records._files import Document, to_json, unpacker

logger = logging.getLogger(__name__)

_GRACE_MS = 1000  # for the proxy to subscribe, and to take the last documents
_PATIENCE_MS = 3000  # before saying that no proxy answers


def endpoint(address: str) -> str:
    """``HOST:PORT``, ``tcp://HOST:PORT`` or ``ipc://PATH``, in the form that 0MQ takes."""
    if re.fullmatch(r"ipc://.+", address):
        return address
    match = re.fullmatch(r"(?:tcp://)?([A-Za-z0-9][\w.-]*:(\d+))", address, re.ASCII)
    if not match or not 0 < int(match[2]) < 2**16:
        raise InputError(f"the proxy's address is {address!r}; give a host and a port, as 127.0.0.1:5578")
    return f"tcp://{match[1]}"


class Publisher:
    """A document callback that neither blocks nor raises. While the proxy is down, documents are dropped."""

    def __init__(self, address: str) -> None:
        self._socket = _socket("XPUB", _GRACE_MS)
        self._failed = False
        self._sending = threading.Lock()  # Monitors call from their own threads.
        _connect(self._socket, address)
        # Whatever is sent before the proxy's subscription arrives is lost, and that would be the start.
        if not self._socket.poll(_GRACE_MS):
            logger.warning("No 0MQ proxy answers at %s yet. Runs are recorded all the same.", address)

    def __call__(self, name: str, doc: Mapping[str, Any]) -> None:
        try:
            message = b" ".join([b"", name.encode(), to_json(doc)])
            with self._sending:
                self._socket.send(message)
        except Exception as error:
            if not self._failed:
                logger.warning("A %s document was not published (%s). The run goes on.", name, error)
            self._failed = True

    def close(self) -> None:
        with self._sending:
            self._socket.context.destroy()


class Subscriber:
    """The documents that the proxy at ``address`` sends, without end. It reconnects by itself."""

    def __init__(self, address: str) -> None:
        self._socket = _socket("SUB", 0)
        self._socket.subscribe(b"")
        self._monitor = self._socket.get_monitor_socket(_zmq().EVENT_HANDSHAKE_SUCCEEDED)
        _connect(self._socket, address)

    def answered(self) -> bool:
        """Wait a little for the proxy, and say whether it has been reached."""
        return bool(self._monitor.poll(_PATIENCE_MS))

    def __iter__(self) -> Iterator[Document]:
        noted = False
        while True:
            if not self._socket.poll(200):  # On Windows a blocking call would not hear Ctrl-C.
                continue
            if document := _decode(self._socket.recv()):
                yield document
            elif not noted:
                noted = True
                logger.warning(
                    "Ignoring messages that are neither JSON nor msgpack. Bluesky's Publisher pickles by "
                    "default, which is unsafe to read; give it serializer=msgpack.packb."
                )


def _decode(message: bytes) -> Document | None:
    with suppress(Exception):  # Anything at all may arrive.
        _, name, payload = message.split(b" ", 2)
        if payload.lstrip().startswith(b"{"):
            doc = json.loads(payload)
        else:
            items = unpacker()
            items.feed(payload)
            (doc,) = items
        if isinstance(doc, dict):
            return name.decode(), doc
    return None


def _zmq() -> Any:
    try:
        import zmq
    except ImportError:
        raise InputError(
            "a 0MQ proxy needs pyzmq; install it with `pip install '.[watch]'` in satcurve's folder"
        ) from None
    return zmq


def _socket(kind: str, linger: int) -> Any:
    socket = _zmq().Context().socket(getattr(_zmq(), kind))
    socket.linger = linger
    return socket


def _connect(socket: Any, address: str) -> None:
    try:
        socket.connect(endpoint(address))
    except _zmq().ZMQError as error:
        raise InputError(f"cannot use the proxy's address {address!r} ({error.strerror}); check it") from None
