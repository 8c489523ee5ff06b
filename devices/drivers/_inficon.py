"""The protocol of Inficon's SQM and SQC series: ``!``, a length byte, the body and two CRC bytes."""

import re
from collections.abc import Iterator

from satcurve.devices._deadlines import NoReply
from satcurve.devices.drivers._serial import SerialQCM, number
from satcurve.errors import ToolError

# What each kind of frame adds to its length. No byte but the first can then be a "!".
REQUEST, REPLY = 34, 35

_UNDERSTOOD = ("A", "B")  # B adds that the instrument was reset, on which no frequency depends.
_REFUSALS = {"C": "bad command", "D": "bad data", "E": "wrong mode", "F": "bad CRC", "G": "too long"}


def crc(data: bytes) -> bytes:
    value = 0x3FFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value, fell_out = divmod(value, 2)
            value ^= 0x2001 * fell_out
    high, low = divmod(value, 128)
    return bytes([low + 34, high + 34])


def frame(body: str, kind: int) -> bytes:
    counted = bytes([len(body) + kind]) + body.encode("ascii")
    return b"!" + counted + crc(counted)


def bodies(data: bytes, kind: int) -> Iterator[str]:
    """The body of each whole and sound frame, whatever noise lies between them."""
    for piece in data.split(b"!")[1:]:
        if piece and piece[0] > kind:
            end = 1 + piece[0] - kind
            if len(piece) >= end + 2 and piece[end : end + 2] == crc(piece[:end]):
                yield piece[1:end].decode("latin-1")


class InficonQCM(SerialQCM):
    usual_baudrate = 19200
    model: str
    version_pattern: str

    def ask(self, command: str) -> str:
        body = self.line.exchange(frame(command, REQUEST), lambda data: next(bodies(data, REPLY), None))
        status, answer = body[0], body[1:]
        if status not in _UNDERSTOOD:  # The request may have been garbled on its way.
            cause = _REFUSALS.get(status, f"status {status!r}")
            raise NoReply(f"the {self.model} refused {command!r} ({cause}); check the driver and channel")
        return answer.strip()

    def identify(self) -> str:
        version = self.ask("@")
        if not re.search(self.version_pattern, version):
            raise ToolError(
                f"the instrument on {self.prefix} calls itself {version!r}, which is no {self.model}; "
                "check the detector's driver and prefix"
            )
        if self.channel > (installed := number(self.ask("J"), most=16)):
            raise ToolError(
                f"channel is {self.channel}, and this {self.model} has {installed:g}; give one of those"
            )
        return f"Inficon {self.model} ({version}), channel {self.channel}"
