"""The Inficon STM-2 USB monitor. A frame is 02, an address, a code, text, two check bytes and 0D."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from satcurve.devices._deadlines import NoReply
from satcurve.devices._options import check_whole
from satcurve.devices.drivers._serial import SerialQCM, hertz
from satcurve.errors import ToolError

COMMAND, PRODUCT = 0x80, 0x30  # the codes of requests; a reply adds its status in the low three bits
GOOD = 1
PRODUCT_ID = 19

_ESCAPES = {b"\x02": b"\x07\x30", b"\x0d": b"\x07\x31", b"\x07": b"\x07\x32"}
_UNESCAPES = {escaped: byte for byte, escaped in _ESCAPES.items()}


class Packet(NamedTuple):
    address: int
    code: int
    text: str


def frame(packet: Packet) -> bytes:
    content = bytes([packet.address, packet.code]) + packet.text.encode("ascii")
    escaped = re.sub(rb"[\x02\x0d\x07]", lambda match: _ESCAPES[match[0]], content)
    return b"\x02" + escaped + _check(content) + b"\x0d"


def packets(data: bytes) -> Iterator[Packet]:
    """Each whole and sound frame, whatever noise lies between them."""
    for escaped, check in re.findall(rb"\x02([^\x02\x0d]+)([0-?]{2})\x0d", data):
        content = re.sub(rb"\x07[012]", lambda match: _UNESCAPES[match[0]], escaped)
        if len(content) >= 2 and check == _check(content):
            yield Packet(content[0], content[1], content[2:].decode("latin-1"))


def _check(content: bytes) -> bytes:
    return bytes(nibble + 0x30 for nibble in divmod(sum(content) % 256, 16))


class STM2(SerialQCM):
    usual_baudrate = 115200

    def __init__(self, prefix: str = "", *, address: int = 0x22, **kwargs: Any) -> None:
        check_whole("address", address, 0, 255)
        super().__init__(prefix, **kwargs)
        self.address = address

    def ask(self, command: str, code: int = COMMAND) -> str:
        request = frame(Packet(self.address, code, command))
        reply = self.line.exchange(request, lambda data: self._find_reply(data, code))
        # Bit 3, "power was lost", stays set until someone clears it, and no frequency depends on it.
        if (status := reply.code & 0b111) != GOOD:
            raise NoReply(f"the STM-2 refused {command!r} (status {status}); check the driver")
        return reply.text.strip()

    def identify(self) -> str:
        """No capture shows either reply, so only an id that is plainly another model's is refused."""
        with suppress(NoReply):
            if (product := self.ask("", PRODUCT)).isdecimal() and int(product) != PRODUCT_ID:
                raise ToolError(
                    f"the instrument on {self.prefix} has the product id {product}, and an STM-2 has "
                    f"{PRODUCT_ID}; check the detector's driver and prefix"
                )
        with suppress(NoReply):
            return f"Inficon STM-2, serial number {self.ask('@A')!r}"
        return "Inficon STM-2"

    def sample(self) -> float:
        return hertz(self.ask("U"))

    def crystal_ok(self) -> bool:
        if (flag := self.ask("M")) not in ("@", "!"):
            raise NoReply(f"{self.prefix} gives its crystal's state as {flag!r}; check that it is an STM-2")
        return flag == "@"

    def _find_reply(self, data: bytes, code: int) -> Packet | None:
        """Not the request's own echo, which has no status."""
        ours = (packet for packet in packets(data) if packet.address == self.address)
        return next((packet for packet in ours if code < packet.code <= code + 0b1111), None)
