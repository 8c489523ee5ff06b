"""The Film Sense FS-1 ellipsometer, which pushes a record for each point of a dynamic measurement.

A record is a marker, a count, and for each field a length, a name and a little-endian float.
"""

import math
import re
import socket
import struct
import time
from typing import Any
from urllib.parse import urlsplit

import numpy as np

from satcurve.devices._detectors import Ellipsometer
from satcurve.devices._options import check_whole
from satcurve.devices.drivers._listener import Listener
from satcurve.devices.reduction import Array
from satcurve.errors import InputError, ToolError

MARKER = b"\x03\x02\x01\x63"

Record = dict[str, float]

# A value that ends so has run into the next record; as a float it would be under 1e-36 or over 1e21.
_MARKER_STARTS = tuple(MARKER[:size] for size in range(1, 5))
_PORT = 4001
_ANGSTROMS = {"nm": 10.0, "A": 1.0}
_NAME = re.compile(rb"[ -~\xa0-\xff]*")
_WAIT = 0.1  # s


def take_records(data: bytes) -> tuple[list[Record], bytes]:
    """The whole and sound records, whatever noise lies between them, and the bytes that may begin another."""
    records: list[Record] = []
    while (start := data.find(MARKER)) >= 0:
        try:
            record, data = _first_record(data[start + len(MARKER) :])
        except EOFError:
            return records, data[start:]
        except ValueError:
            data = data[start + 1 :]
        else:
            records.append(record)
    return records, data[1 - len(MARKER) :]


def _first_record(data: bytes) -> tuple[Record, bytes]:
    if not data:
        raise EOFError
    count, data, record = data[0], data[1:], {}
    for _ in range(count):
        if not data:
            raise EOFError
        end = 1 + data[0]
        name, value, data = data[1:end], data[end : end + 4], data[end + 4 :]
        if end == 1 or not _NAME.fullmatch(name):
            raise ValueError
        if len(value) < 4:
            raise EOFError
        if value.endswith(_MARKER_STARTS):
            raise ValueError
        (record[name.decode("latin-1")],) = struct.unpack("<f", value)
    return record, data


class FilmSense(Listener[Record], Ellipsometer):
    """``prefix`` is ``host`` or ``host:port``, and ``channel`` is the layer of the optical model. Sends nothing."""

    silence = "start a dynamic measurement in Film Sense's software, and check the address"

    def __init__(self, prefix: str = "", *, channel: int = 1, **kwargs: Any) -> None:
        check_whole("channel", channel, 0, 99)
        self._address = _host_and_port(prefix)
        super().__init__(prefix, **kwargs)
        self._fields = {f"Thick({unit}).{channel}": size for unit, size in _ANGSTROMS.items()}
        self._socket: socket.socket | None = None
        self._unread, self._heard = b"", 0.0

    def check(self) -> None:
        for _ in range(3):
            record = self.next_arrival()
            if math.isfinite(self._reading(record)):
                self.identity = f"Film Sense, {next(name for name in self._fields if name in record)}"
                return
        raise ToolError(
            f"the ellipsometer sends {', '.join(record)}, with no number as {' or '.join(self._fields)}; "
            "check that its model fits that layer's thickness"
        )

    def sample(self) -> float:
        return self._reading(self.next_arrival())

    def stop_recording(self, until: float | None) -> Array:
        return np.reshape([(when, self._reading(record)) for when, record in self.recorded()], (-1, 2)).T

    def receive(self) -> Record | None:
        try:
            records, self._unread = take_records(self._read())
        except OSError:
            self.hang_up()
            raise
        return records[-1] if records else None  # Any before it were held up, so their time is unknown.

    def hang_up(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket, self._unread = None, b""

    def _read(self) -> bytes:
        patience = self.reactor.timeout / 2
        if self._socket is None:
            self._socket = socket.create_connection(self._address, patience)
            self._socket.settimeout(_WAIT)
            self._heard = time.monotonic()
        try:
            data = self._socket.recv(65536)
        except TimeoutError:
            # A listener that never sends is not told of a pulled cable or a restart, so it dials again.
            if time.monotonic() > self._heard + patience:
                self.hang_up()
            return self._unread
        if not data:
            raise ConnectionError("it closed the connection")
        self._heard = time.monotonic()
        return self._unread + data

    def _reading(self, record: Record) -> float:
        found = (record[name] * size for name, size in self._fields.items() if name in record)
        angstroms = next(found, math.nan)
        return angstroms / _ANGSTROMS.get(self.raw_unit, 1.0) if math.isfinite(angstroms) else math.nan


def _host_and_port(prefix: str) -> tuple[str, int]:
    try:
        parts = urlsplit(prefix if "://" in prefix else f"//{prefix}")
        if parts.hostname:
            return parts.hostname, parts.port or _PORT
    except ValueError:
        pass
    raise InputError(f"detector.prefix is {prefix!r}; give the ellipsometer's address, as host or host:port")
